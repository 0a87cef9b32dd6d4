package validation

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strconv"

	"github.com/gibson/gibson/internal/binding/optional"
)

// walk is one run over a value. Paths are built on the way back from a failure, so a valid value pays for none.
type walk struct {
	top      reflect.Value
	form     bool
	nested   bool   // inside a field that has a name
	trail    *trail // nil if no rule asks what was sent
	failures []Failure
	depth    int
	visited  map[any]bool // pointers to structs
}

func (w *walk) value(n *node, v, parent reflect.Value) {
	s := subject{held: v, inner: v}
	if (n.way != nil || n.dynamic) && !w.reach(n, &s, parent) {
		return
	}
	for i := range n.steps {
		step := &n.steps[i]
		switch {
		case step.control != noControl:
			if s.omitted(step.control) {
				return
			}
		case !w.passes(n, step, &s, parent):
			w.fail(step.wording)
			return
		}
	}
	before := len(w.failures)
	if n.fields != nil || n.elem != nil || n.keys != nil || n.descends {
		w.inside(n, s.inner, parent)
	}
	if n.unviewed != nil && len(w.failures) == before {
		w.value(n.unviewed, v, parent)
	}
}

// reach goes the node's way. If there is no value, it applies the rules about that and returns false.
func (w *walk) reach(n *node, s *subject, parent reflect.Value) bool {
	switch {
	case n.notNull != nil && optional.IsNull(s.inner):
		w.fail(n.notNull)
	case !s.follow(n.way):
		w.absent(n, parent, n.way.has(optionalHop))
	case n.dynamic && !s.resolve():
		w.absent(n, parent, false)
	default:
		return true
	}
	return false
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
			w.fail(&wording{broken: parseRule("dive"), english: placeholder + " must be a list or an object"})
		}
	}
	w.depth--
}

func (w *walk) fields(plan *structPlan, v, parent reflect.Value) {
	if v.CanInterface() {
		parent = v
	}
	form, nested := w.form, w.nested
	w.form = form && !nested // inside a form's part there is only JSON
	for i := 0; i < len(plan.fields) && len(w.failures) < MaxFailures; i++ {
		f, from := &plan.fields[i], len(w.failures)
		field := v.Field(f.index)
		if f.plain && f.node.keeps(field) {
			continue
		}
		w.nested = nested || f.name != ""
		w.trail.enter(turn{field: f})
		w.value(f.node, field, parent)
		w.trail.leave()
		if len(w.failures) > from && f.name != "" {
			w.prefix(from, f.wireName(w.form), true)
		}
	}
	w.form, w.nested = form, nested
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
		w.trail.enter(turn{index: i})
		w.value(elem, v.Index(i), parent)
		if w.trail.leave(); len(w.failures) > from {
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
			w.trail.enter(turn{key: keys[i]})
			w.value(n.elem, v.MapIndex(keys[i]), parent)
			w.trail.leave()
		}
		if len(w.failures) > from {
			w.prefix(from, KeyPath(keyText(keys[i])), false)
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
