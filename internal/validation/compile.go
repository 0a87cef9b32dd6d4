package validation

import (
	"encoding"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"time"

	"github.com/go-playground/validator/v10"

	"github.com/gibson/gibson/internal/binding/optional"
	"github.com/gibson/gibson/internal/binding/sourcetag"
	"github.com/gibson/gibson/internal/errs"
)

// node checks one value: a field, an element or a key.
type node struct {
	engine   *Engine
	hops     []hop // from the declared type to the value
	dynamic  bool  // an interface or a validator.Valuer: only the value tells its type
	steps    []step
	missing  *wording // for a nil pointer under a rule that needs a value
	keys     *node
	elem     *node
	fields   *structPlan
	dives    bool // by its tag
	descends bool // into whatever struct a dynamic value holds
}

type hop uint8

const (
	pointerHop hop = iota
	optionalHop
)

type structPlan struct{ fields []fieldPlan }

type fieldPlan struct {
	index          int
	name, formName string // empty for an embedded struct
	node           *node
	plain          bool // nothing but direct checks on the field itself
}

// step is one rule on one field.
type step struct {
	Rule
	control     control
	direct      func(reflect.Value) bool // nil if the validator decides
	presence    bool
	custom      bool
	needsParent bool
	site        *site
	wording     *wording
}

// control marks the rules that steer checking and cannot fail.
type control uint8

const (
	noControl control = iota
	omitEmpty
	omitNil
	omitZero
	stop
)

func controlOf(name string) control {
	switch name {
	case "omitempty":
		return omitEmpty
	case "omitnil":
		return omitNil
	case "omitzero":
		return omitZero
	case "structonly", "nostructlevel":
		return stop
	}
	return noControl
}

// site is the field that a rule is written on.
type site struct {
	owner  reflect.Type // declares the field
	parent reflect.Type // where the names of other fields are looked up
	field  reflect.StructField
	name   string
}

type compiler struct {
	engine   *Engine
	structs  map[[2]reflect.Type]*structPlan // by owner and parent
	lists    map[reflect.Type]*node          // without rules of their own, as these may hold themselves
	mistakes []error

	directOnly bool // leave out the rules that the validator decides
}

func newCompiler(e *Engine) *compiler {
	return &compiler{engine: e, structs: map[[2]reflect.Type]*structPlan{}, lists: map[reflect.Type]*node{}}
}

func compile(e *Engine, t reflect.Type) *Plan {
	c := newCompiler(e)
	if len(e.custom) > 0 {
		_, err := e.validator()
		c.mistakes = append(c.mistakes, err)
	}
	root := c.node(t, Rules{}, &site{})
	return &Plan{root: root, err: errors.Join(c.mistakes...)}
}

func (c *compiler) mistake(at *site, err error) {
	key := "validate"
	if _, ok := at.field.Tag.Lookup(key); !ok {
		key = "binding"
	}
	where := fmt.Sprintf("%s: field %s: %s:%q", TypeName(at.owner), at.field.Name, key, Tag(at.field.Tag))
	c.mistakes = append(c.mistakes, errs.Split(errs.Prefix(where, err))...)
}

// TypeName names t in a mistake, where the declaration of an unnamed struct would drown the message.
func TypeName(t reflect.Type) string {
	if t.Name() == "" && t.Kind() == reflect.Struct {
		return "struct{…}"
	}
	return t.String()
}

// node returns nil if there is nothing to check in a value of type t.
func (c *compiler) node(t reflect.Type, rules Rules, at *site) *node {
	bare := len(rules.List) == 0 && rules.Elem == nil
	if bare && !holdsRules(t, map[reflect.Type]bool{}) {
		return nil
	}
	if known := c.lists[t]; bare && known != nil {
		return known
	}
	n := &node{engine: c.engine}
	inner := n.unwrap(t)
	if bare && inner.Kind() != reflect.Struct {
		c.lists[t] = n
	}
	for i, rule := range rules.List {
		if i == 0 && rule.Name == "required" && len(n.hops) == 0 && !n.dynamic && isRecord(inner) {
			continue // as in the validator, the fields of the struct say what is missing
		}
		if c.directOnly && controlOf(rule.text) == noControl && directCheck(rule, inner) == nil {
			continue
		}
		n.steps = append(n.steps, c.step(n, t, inner, rule, at))
	}
	n.missing, n.dives = requiredWording(), rules.Elem != nil
	n.missing.prepare(at.name)
	c.descend(n, inner, rules, at)
	return n
}

// unwrap records the way through pointers and Optionals, and returns the type at its end.
func (n *node) unwrap(t reflect.Type) reflect.Type {
	inner, _ := optional.Unwrap(t)
	for t != inner {
		if elem, ok := optional.Elem(t); ok {
			n.hops, t = append(n.hops, optionalHop), elem
			continue
		}
		if _, wraps := optional.Elem(t.Elem()); !wraps && t.Implements(reflect.TypeFor[validator.Valuer]()) {
			break
		}
		n.hops, t = append(n.hops, pointerHop), t.Elem()
	}
	n.dynamic = isDynamic(t)
	return t
}

func (c *compiler) step(n *node, declared, inner reflect.Type, rule Rule, at *site) step {
	s := step{Rule: rule, control: controlOf(rule.text), presence: rule.aboutPresence(), site: at}
	if s.control != noControl {
		return s
	}
	for _, alternative := range rule.alternatives() {
		_, custom := c.engine.custom[alternative.Name]
		s.custom = s.custom || custom
		s.needsParent = s.needsParent || custom || len(references(alternative, inner)) > 0
	}
	switch {
	case n.dynamic || s.custom:
	case rule.text == "required" && n.hops == nil:
		s.direct = func(v reflect.Value) bool { return !v.IsZero() }
	default:
		s.direct = directCheck(rule, inner)
	}
	if err := c.probe(&s, declared, inner); err != nil {
		c.mistake(at, err)
		return s
	}
	s.wording = c.word(rule, inner, at, false)
	if s.needsParent {
		s.wording.inForm = c.word(rule, inner, at, true)
	}
	s.wording.prepare(at.name)
	return s
}

func (c *compiler) descend(n *node, t reflect.Type, rules Rules, at *site) {
	key, elem := t, t
	switch kind := t.Kind(); {
	case n.dynamic:
		n.descends = true
		key, elem = reflect.TypeFor[any](), reflect.TypeFor[any]()
	case kind == reflect.Map:
		key, elem = t.Key(), t.Elem()
	case rules.Keys != nil:
		c.mistake(at, fmt.Errorf("keys needs a map, not %s; remove keys,…,endkeys", t))
		return
	case kind == reflect.Slice || kind == reflect.Array:
		elem = t.Elem()
	case rules.Elem != nil:
		c.mistake(at, fmt.Errorf("dive needs a slice, an array or a map, not %s; remove dive", t))
		return
	default:
		if kind == reflect.Struct && !isTime(t) {
			n.fields = c.structPlan(t, t)
		}
		return
	}
	if rules.Keys != nil {
		n.keys = c.node(key, *rules.Keys, at)
	}
	if rules.Elem != nil {
		n.elem = c.node(elem, *rules.Elem, at)
	} else if elem.Kind() != reflect.Interface {
		n.elem = c.node(elem, Rules{}, at)
	}
}

func (c *compiler) structPlan(t, parent reflect.Type) *structPlan {
	key := [2]reflect.Type{t, parent}
	if plan, ok := c.structs[key]; ok {
		return plan
	}
	plan := &structPlan{}
	c.structs[key] = plan
	for f := range t.Fields() {
		at := &site{owner: t, parent: parent, field: f, name: sourcetag.WireName(f, false)}
		n := c.field(at)
		switch {
		case n == nil:
		case sourcetag.Flattened(f):
			plan.fields = append(plan.fields, fieldPlan{index: f.Index[0], node: n})
		default:
			plan.fields = append(plan.fields, fieldPlan{f.Index[0], at.name, sourcetag.WireName(f, true), n, n.isPlain()})
		}
	}
	return plan
}

func (n *node) isPlain() bool {
	holdsMore := n.hops != nil || n.dynamic || n.fields != nil || n.elem != nil || n.keys != nil
	return !holdsMore && n.steps != nil && !slices.ContainsFunc(n.steps, func(s step) bool { return s.direct == nil })
}

func (c *compiler) field(at *site) *node {
	f := at.field
	if !checked(f) {
		return nil
	}
	if !f.IsExported() {
		// Reflection cannot hand an unexported embedded struct to the validator, so the outer one stands in.
		n := &node{engine: c.engine}
		if inner := n.unwrap(f.Type); inner.Kind() == reflect.Struct && !n.dynamic {
			n.fields = c.structPlan(inner, at.parent)
			return n
		}
		return nil
	}
	rules, err := Parse(Tag(f.Tag))
	if err != nil {
		c.mistake(at, err)
	}
	if _, provided := f.Tag.Lookup("provided"); provided && rules.Elem == nil {
		rules.List = append(rules.List, parseRule("structonly")) // what middleware provides is not the client's to fix
	}
	return c.node(f.Type, rules, at)
}

// checked leaves out what the validator leaves out, and fields without rules that no client can fill.
func checked(f reflect.StructField) bool {
	tag := Tag(f.Tag)
	if tag == "-" || (!f.IsExported() && !f.Anonymous) {
		return false
	}
	if _, provided := f.Tag.Lookup("provided"); provided {
		return tag != "" // its own rules hold, and field keeps out of what it holds
	}
	return tag != "" || f.Anonymous || f.Tag.Get("json") != "-"
}

// holdsRules reports whether any field inside t may have a rule.
func holdsRules(t reflect.Type, seen map[reflect.Type]bool) bool {
	t, _ = optional.Unwrap(t)
	if seen[t] {
		return false
	}
	seen[t] = true
	switch kind := t.Kind(); {
	case isDynamic(t):
		return true
	case kind == reflect.Slice || kind == reflect.Array || kind == reflect.Map:
		return t.Elem().Kind() != reflect.Interface && holdsRules(t.Elem(), seen)
	case kind == reflect.Struct:
		for f := range t.Fields() {
			if checked(f) && (Tag(f.Tag) != "" || holdsRules(f.Type, seen)) {
				return true
			}
		}
	}
	return false
}

func isDynamic(t reflect.Type) bool {
	return t.Kind() == reflect.Interface || t.Implements(reflect.TypeFor[validator.Valuer]())
}

func isTime(t reflect.Type) bool {
	return t.Kind() == reflect.Struct && t.ConvertibleTo(reflect.TypeFor[time.Time]())
}

// isRecord tells a struct that is sent field by field from one that is sent as a whole, such as netip.Addr.
func isRecord(t reflect.Type) bool {
	if t.Kind() != reflect.Struct || isTime(t) {
		return false
	}
	p := reflect.PointerTo(t)
	whole := p.Implements(reflect.TypeFor[encoding.TextUnmarshaler]()) || p.Implements(reflect.TypeFor[json.Unmarshaler]())
	return !whole || holdsRules(t, map[reflect.Type]bool{})
}
