package validation

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strconv"

	"github.com/gibson/gibson/internal/wire"
)

// walk is one run over a value. Paths are built on the way back from a failure, so a valid value pays for none.
type walk struct {
	form     bool
	nested   bool // inside a field that has a name
	failures []Failure
	depth    int
	visited  map[any]bool // pointers to structs
}

func (w *walk) value(n *node, v reflect.Value, in *scope) {
	s := subject{value: v}
	if (n.way != nil || n.dynamic) && !w.reach(n, &s, in) {
		return
	}
	for _, step := range n.steps {
		switch {
		case step.control != noControl:
			if s.omitted(step.control) {
				return
			}
		case step.direct != nil && step.direct(s.value):
		case step.direct != nil || !step.check(s, *in):
			w.fail(step.wording)
			return
		}
	}
	before := len(w.failures)
	if n.fields != nil || n.elem != nil || n.keys != nil || n.descends {
		w.inside(n, s.value, in)
	}
	if n.unviewed != nil && len(w.failures) == before {
		w.value(n.unviewed, v, in)
	}
}

// reach goes the node's way. If there is no value, it applies the rules about that and returns false.
func (w *walk) reach(n *node, s *subject, in *scope) bool {
	switch {
	case n.notNull != nil && n.way[0].wrapper.IsNull(s.value):
		w.fail(n.notNull.wording)
	case !s.follow(n.way):
		w.absent(n, in, n.way.has(optionalHop))
	case n.dynamic && !s.resolve():
		w.absent(n, in, false)
	default:
		return true
	}
	return false
}

// absent applies the rules to no value. As in the validator, a nil pointer fails a leading rule that needs a
// value; an Optional is lenient, and answers only to the rules about presence.
func (w *walk) absent(n *node, in *scope, lenient bool) {
	for _, step := range n.steps {
		first := step
		if step.choice != nil {
			first = step.choice[0]
		}
		switch {
		case step.control != noControl && step.control != stop, step.text == "isdefault":
			return
		case first.applies != nil:
			if !step.allowsNothing(*in) {
				w.fail(step.wording)
				return
			}
			lenient = true
		case !lenient:
			w.fail(n.missing)
			return
		}
	}
	if !lenient && n.dives {
		w.fail(n.missing)
	}
}

func (s *step) allowsNothing(in scope) bool {
	return s.applies != nil && (s.when.has(excludes) || !s.applies(in)) ||
		slices.ContainsFunc(s.choice, func(member *step) bool { return member.allowsNothing(in) })
}

var notAList = &wording{broken: parseRule("dive"), english: placeholder + " must be a list or an object"}

func (w *walk) inside(n *node, v reflect.Value, in *scope) {
	if w.depth++; w.depth < cycleDepth || w.firstVisit(v) {
		switch kind := v.Kind(); {
		case n.fields != nil:
			w.fields(n.fields, v, *in)
		case n.descends && kind == reflect.Struct:
			if plan, err := n.engine.Plan(v.Type()); err != nil {
				panic(err) // a mistake behind an interface, which Build could not see
			} else if plan.root != nil {
				w.value(plan.root, v, &scope{parent: in.parent, top: in.top, sent: wire.Whole})
			}
		case kind == reflect.Map && (n.elem != nil || n.keys != nil):
			w.entries(n, v, *in)
		case (kind == reflect.Slice || kind == reflect.Array) && n.elem != nil:
			w.elements(n.elem, v, *in)
		case n.dives && kind != reflect.Map && kind != reflect.Slice && kind != reflect.Array:
			w.fail(notAList)
		}
	}
	w.depth--
}

func (w *walk) fields(plan *structPlan, v reflect.Value, in scope) {
	sent := in.sent
	if v.CanInterface() {
		in.parent, in.parentSent = v, sent
	}
	form, nested := w.form, w.nested
	w.form = form && !nested // inside a form's part there is only JSON
	for i := 0; i < len(plan.fields) && len(w.failures) < wire.MaxFaults; i++ {
		f, from := &plan.fields[i], len(w.failures)
		field := v.Field(f.index)
		if f.plain && f.node.keeps(field) {
			continue
		}
		in.sent = sent.Item(f.index)
		w.nested = nested || f.name != ""
		w.value(f.node, field, &in)
		if len(w.failures) > from && f.name != "" {
			w.prefix(from, f.wireName(w.form), true)
		}
	}
	w.form, w.nested = form, nested
}

// keeps is the short way for a plain node, which tells only whether all is well.
func (n *node) keeps(v reflect.Value) bool {
	for _, step := range n.steps {
		if !step.direct(v) {
			return false
		}
	}
	return true
}

func (w *walk) elements(elem *node, v reflect.Value, in scope) {
	sent := in.sent
	for i := 0; i < v.Len() && len(w.failures) < wire.MaxFaults; i++ {
		from := len(w.failures)
		in.sent = sent.Item(i)
		w.value(elem, v.Index(i), &in)
		if len(w.failures) > from {
			w.prefix(from, "["+strconv.Itoa(i)+"]", false)
		}
	}
}

// entries goes in the order of the keys, so that the same input always gets the same answer.
func (w *walk) entries(n *node, v reflect.Value, in scope) {
	sent, keys := in.sent, v.MapKeys()
	slices.SortFunc(keys, compareKeys)
	for i := 0; i < len(keys) && len(w.failures) < wire.MaxFaults; i++ {
		from := len(w.failures)
		if n.keys != nil {
			in.sent = wire.Whole
			w.value(n.keys, keys[i], &in)
		}
		if n.elem != nil && len(w.failures) < wire.MaxFaults {
			in.sent = sent.Entry(keys[i])
			w.value(n.elem, v.MapIndex(keys[i]), &in)
		}
		if len(w.failures) > from {
			w.prefix(from, wire.KeyPath(keyText(keys[i])), false)
		}
	}
}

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
