package validation

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/gibson/gibson/internal/errs"
	"github.com/gibson/gibson/internal/wire"
)

// node checks one value: a field, an element or a key.
type node struct {
	engine   *Engine
	way      way
	dynamic  bool // an interface or a validator.Valuer: only the value tells its type
	steps    []*step
	missing  *wording // for a nil pointer under a rule that needs a value
	notNull  *step    // fails a null Optional
	unviewed *node    // the rules inside a value whose own rules see a View
	keys     *node
	elem     *node
	fields   *structPlan
	dives    bool // by its tag
	descends bool // into whatever struct a dynamic value holds
}

type structPlan struct{ fields []fieldPlan }

type fieldPlan struct {
	index          int
	name, formName string // empty for an embedded struct
	node           *node
	plain          bool // nothing but direct checks on the field itself
}

func (f *fieldPlan) wireName(form bool) string {
	if form {
		return f.formName
	}
	return f.name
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
	ruled    bool // it has met a rule
	asksSent bool // some rule needs to know what the request held

	// alone is for a value apart from any request. A rule that needs more than the value then passes,
	// and so does a field with a default.
	alone bool
}

func newCompiler(e *Engine) *compiler {
	return &compiler{engine: e, structs: map[[2]reflect.Type]*structPlan{}, lists: map[reflect.Type]*node{}}
}

func compile(e *Engine, t reflect.Type) *Plan {
	c := newCompiler(e)
	if len(e.custom) > 0 {
		if _, err := e.validator(); err != nil {
			c.mistakes = append(c.mistakes, err)
		}
	}
	root := c.node(t, Rules{}, &site{})
	return &Plan{root: root, asksSent: c.asksSent, ruled: c.ruled, err: errors.Join(c.mistakes...)}
}

func (c *compiler) mistake(at *site, err error) {
	for _, err := range errs.Split(err) {
		c.mistakes = append(c.mistakes, at.finding(err.Error()))
	}
}

func (at *site) finding(text string) error {
	key := "validate"
	if _, ok := at.field.Tag.Lookup(key); !ok {
		key = "binding"
	}
	return &Finding{Owner: at.owner, Field: at.field.Name, Text: fmt.Sprintf("%s:%q: %s", key, Tag(at.field.Tag), text)}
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
	inner := n.unwrap(t, c.engine.sight(rules)...)
	if bare && inner.Kind() != reflect.Struct {
		c.lists[t] = n
	}
	if n.way.has(viewHop) && !rules.Stops() {
		n.unviewed = c.node(t, Rules{}, at)
	}
	for i, rule := range rules.List {
		c.addRule(n, inner, rule, at)
		if c.engine.rowOf(rule.text).control == stop && (i < len(rules.List)-1 || rules.Elem != nil) {
			c.mistake(at, errors.New("no rule after "+rule.Name+" is checked; put it last"))
		}
	}
	missing := &step{Rule: parseRule("required"), row: table["required"], site: at, phrase: table["required"].says, typ: stringType}
	n.missing, n.dives = c.word(missing), rules.Elem != nil
	c.descend(n, inner, rules, at)
	return n
}

// sight is what rules see through, besides pointers and Optionals. The app's own rules and methods, and the rules
// about structs, are written for the declared type, so they keep a sql.NullString whole.
func (e *Engine) sight(rules Rules) []hopKind {
	switch {
	case len(rules.List) == 0 && rules.Elem == nil:
		return nil
	case slices.ContainsFunc(rules.List, func(r Rule) bool {
		return e.Own(r) || r.Name == "validateFn" || e.rowOf(r.text).control == stop || r.Name == "unique" && r.Param != ""
	}):
		return []hopKind{viewHop}
	}
	return []hopKind{viewHop, nullHop}
}

// unwrap records the way into t, and returns the type at its end.
func (n *node) unwrap(t reflect.Type, further ...hopKind) reflect.Type {
	n.way, t = n.engine.wayInto(t, further...)
	n.dynamic = isDynamic(t)
	return t
}

func (c *compiler) addRule(n *node, t reflect.Type, rule Rule, at *site) {
	if rule.text == "required" && n.way == nil && isRecord(t) && wire.Flattened(at.field) {
		return // it has no name that a request could leave out
	}
	s := c.step(n, t, rule, at)
	if s.maxItems > 0 {
		n.steps = append(n.steps, c.step(n, t, parseRule(fmt.Sprint("max=", s.maxItems)), at))
	}
	n.steps, c.ruled = append(n.steps, s), c.ruled || s.control == noControl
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
		at := &site{owner: t, parent: parent, field: f, name: wire.NameOf(f, false)}
		n := c.field(at)
		switch {
		case n == nil:
		case wire.Flattened(f):
			plan.fields = append(plan.fields, fieldPlan{index: f.Index[0], node: n})
		default:
			plan.fields = append(plan.fields, fieldPlan{
				index: f.Index[0], name: at.name, formName: wire.NameOf(f, true), node: n, plain: n.isPlain(),
			})
		}
	}
	return plan
}

func (n *node) isPlain() bool {
	holdsMore := n.way != nil || n.dynamic || n.fields != nil || n.elem != nil || n.keys != nil
	return !holdsMore && n.steps != nil && !slices.ContainsFunc(n.steps, func(s *step) bool { return s.direct == nil })
}

func (c *compiler) field(at *site) *node {
	f := at.field
	if !checked(f) || c.alone && hasDefault(f) {
		c.mistake(at, ignored(f))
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
	if wire.Provided(f) && rules.Elem == nil && !rules.Stops() {
		rules.List = append(rules.List, parseRule("structonly")) // what middleware provides is not the client's to fix
	}
	return c.node(f.Type, rules, at)
}
