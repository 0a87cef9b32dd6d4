package validation

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strconv"

	"github.com/go-playground/validator/v10"

	"github.com/gibson/gibson/internal/binding/optional"
)

// walk is one run over a value. Paths are built on the way back from a failure, so a valid value pays for none.
type walk struct {
	top      reflect.Value
	form     bool
	failures []Failure
	depth    int
	visited  map[any]bool // pointers to structs
}

// subject is a value under a node's rules.
type subject struct {
	held     reflect.Value // what the validator is given: the field, or the Value of its Optional
	inner    reflect.Value // held without its pointers
	wrapper  reflect.Value // the Optional, if any
	nullable bool          // held is a pointer or an interface
}

func (w *walk) value(n *node, v, parent reflect.Value) {
	s := subject{held: v, inner: v}
	if (n.hops != nil || n.dynamic) && !w.reach(n, &s, parent) {
		return
	}
	for i := range n.steps {
		step := &n.steps[i]
		switch {
		case step.direct != nil:
			if !step.direct(s.inner) {
				w.fail(step.wording)
				return
			}
		case step.control != noControl:
			if s.omitted(step.control) {
				return
			}
		case !w.passes(n, step, &s, parent):
			w.fail(step.wording)
			return
		}
	}
	if n.fields != nil || n.elem != nil || n.keys != nil || n.descends {
		w.inside(n, s.inner, parent)
	}
}

// reach follows pointers and Optionals. If there is no value, it applies the rules about that and returns false.
func (w *walk) reach(n *node, s *subject, parent reflect.Value) bool {
	for _, hop := range n.hops {
		if hop == optionalHop {
			value, ok := optional.Get(s.inner)
			if !ok {
				w.absent(n, s.inner, parent, true)
				return false
			}
			*s = subject{held: value, inner: value, wrapper: s.inner}
			continue
		}
		if s.inner.IsNil() {
			w.absent(n, s.inner, parent, slices.Contains(n.hops, optionalHop))
			return false
		}
		s.inner, s.nullable = s.inner.Elem(), true
	}
	if n.dynamic && !s.resolve() {
		w.absent(n, reflect.Zero(reflect.TypeFor[*string]()), parent, false)
		return false
	}
	return true
}

// resolve finds the value behind interfaces and Valuers, as the validator does.
func (s *subject) resolve() bool {
	for s.inner.IsValid() {
		indirect := s.inner.Kind() == reflect.Pointer || s.inner.Kind() == reflect.Interface
		if indirect && s.inner.IsNil() {
			return false
		}
		s.nullable = s.nullable || indirect
		if valuer, ok := reflect.TypeAssert[validator.Valuer](s.inner); ok && s.inner.Kind() != reflect.Interface {
			s.inner = reflect.ValueOf(valuer.ValidatorValue())
		} else if indirect {
			s.inner = s.inner.Elem()
		} else {
			return true
		}
	}
	return false
}

// absent applies the rules to no value. As in the validator, a nil pointer fails a leading rule that needs a
// value; an Optional is lenient, and answers only to the rules about presence.
func (w *walk) absent(n *node, v, parent reflect.Value, lenient bool) {
	for i := range n.steps {
		step := &n.steps[i]
		switch {
		case step.control != noControl && step.control != stop, step.text == "isdefault":
			return
		case step.alternatives()[0].conditional():
			if !n.engine.ask(step, v, parent, w.top) {
				w.fail(step.wording)
				return
			}
			lenient = true
		case step.presence || !lenient:
			w.fail(n.missing)
			return
		}
	}
	if !lenient && n.dives {
		w.fail(n.missing)
	}
}

func (w *walk) passes(n *node, step *step, s *subject, parent reflect.Value) bool {
	sent := step.presence && s.wrapper.IsValid() && s.inner.Kind() != reflect.String
	switch {
	case step.text == "required":
		return sent || s.hasValue()
	case sent:
		return n.engine.ask(step, s.wrapper, parent, w.top)
	}
	return n.engine.ask(step, s.held, parent, w.top)
}

func (s *subject) hasValue() bool {
	if kind := s.inner.Kind(); kind == reflect.Slice || kind == reflect.Map {
		return !s.inner.IsNil()
	}
	return s.nullable || !s.inner.IsZero()
}

func (s *subject) omitted(c control) bool {
	kind := s.inner.Kind()
	collection := kind == reflect.Slice || kind == reflect.Map
	switch c {
	case omitEmpty:
		return !s.hasValue()
	case omitNil:
		return collection && s.inner.IsNil()
	case omitZero:
		return s.inner.IsZero() || (collection && s.inner.Len() == 0)
	default:
		return true
	}
}

func (w *walk) inside(n *node, v, parent reflect.Value) {
	if w.depth++; w.depth < cycleDepth || w.firstVisit(v) {
		switch kind := v.Kind(); {
		case n.fields != nil:
			w.fields(n.fields, v, parent)
		case n.descends && kind == reflect.Struct:
			if plan, err := n.engine.Plan(v.Type()); err != nil {
				panic(err) // a mistake behind an interface, which Build could not see
			} else if plan.root != nil {
				w.value(plan.root, v, parent)
			}
		case kind == reflect.Map && (n.elem != nil || n.keys != nil):
			w.entries(n, v, parent)
		case (kind == reflect.Slice || kind == reflect.Array) && n.elem != nil:
			w.elements(n.elem, v, parent)
		case n.dives && kind != reflect.Map && kind != reflect.Slice && kind != reflect.Array:
			w.fail(&wording{broken: parseRule("dive"), english: " must be a list or an object"})
		}
	}
	w.depth--
}

func (w *walk) fields(plan *structPlan, v, parent reflect.Value) {
	if v.CanInterface() {
		parent = v
	}
	for i := 0; i < len(plan.fields) && len(w.failures) < MaxFailures; i++ {
		f, from := &plan.fields[i], len(w.failures)
		field := v.Field(f.index)
		if f.plain && f.node.keeps(field) {
			continue
		}
		w.value(f.node, field, parent)
		if len(w.failures) == from || f.name == "" {
			continue
		}
		if w.form {
			w.prefix(from, f.formName, true)
		} else {
			w.prefix(from, f.name, true)
		}
	}
}

// keeps is the short way for a plain node, which tells only whether all is well.
func (n *node) keeps(v reflect.Value) bool {
	for i := range n.steps {
		if !n.steps[i].direct(v) {
			return false
		}
	}
	return true
}

func (w *walk) elements(elem *node, v, parent reflect.Value) {
	for i := 0; i < v.Len() && len(w.failures) < MaxFailures; i++ {
		from := len(w.failures)
		if w.value(elem, v.Index(i), parent); len(w.failures) > from {
			w.prefix(from, "["+strconv.Itoa(i)+"]", false)
		}
	}
}

// entries goes in the order of the keys, so that the same input always gets the same answer.
func (w *walk) entries(n *node, v, parent reflect.Value) {
	keys := v.MapKeys()
	slices.SortFunc(keys, compareKeys)
	for i := 0; i < len(keys) && len(w.failures) < MaxFailures; i++ {
		from := len(w.failures)
		if n.keys != nil {
			w.value(n.keys, keys[i], parent)
		}
		if n.elem != nil && len(w.failures) < MaxFailures {
			w.value(n.elem, v.MapIndex(keys[i]), parent)
		}
		if len(w.failures) > from {
			w.prefix(from, KeyPath(fmt.Sprint(keys[i])), false)
		}
	}
}

// KeyPath is the part of a path that names a map key, cut short as a client chooses its length.
func KeyPath(key string) string { return fmt.Sprintf("[%.64s]", key) }

func compareKeys(a, b reflect.Value) int {
	switch {
	case a.Kind() == reflect.String:
		return cmp.Compare(a.String(), b.String())
	case a.CanInt():
		return cmp.Compare(a.Int(), b.Int())
	case a.CanUint():
		return cmp.Compare(a.Uint(), b.Uint())
	}
	return cmp.Compare(fmt.Sprint(a), fmt.Sprint(b))
}

func (w *walk) fail(wording *wording) {
	if w.form && wording.inForm != nil {
		wording = wording.inForm
	}
	if w.failures == nil {
		w.failures = make([]Failure, 0, 4)
	}
	w.failures = append(w.failures, Failure{wording: wording})
}

// prefix puts a field's name or an index before the paths of the failures found inside it.
func (w *walk) prefix(from int, part string, isName bool) {
	for i := from; i < len(w.failures); i++ {
		f := &w.failures[i]
		switch {
		case f.Field == "":
			f.Field = part
		case f.Field[0] == '[':
			f.Field = part + f.Field
		default:
			f.Field = part + "." + f.Field
		}
		if isName && f.label == 0 {
			f.label = len(f.Field)
		}
	}
}

// cycleDepth is where a walk starts to remember its way: models built in code may point back at each other.
const cycleDepth = 32

func (w *walk) firstVisit(v reflect.Value) bool {
	if v.Kind() != reflect.Struct || !v.CanAddr() || !v.CanInterface() {
		return true
	}
	here := v.Addr().Interface()
	if w.visited[here] {
		return false
	}
	if w.visited == nil {
		w.visited = map[any]bool{}
	}
	w.visited[here] = true
	return true
}
