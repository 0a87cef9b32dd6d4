package validation

import (
	"encoding/json"
	"math/big"
	"reflect"
	"slices"
	"strings"

	"github.com/gibson/gibson/internal/schema"
	"github.com/gibson/gibson/internal/wire"
)

// CheckValue returns the message of the first rule in tag that v breaks, of those that need nothing but the
// value. It is how Build finds a default that every request would fail on.
func (e *Engine) CheckValue(v reflect.Value, tag string) (message string, broken bool) {
	rules, err := Parse(tag)
	d := e.Describer()
	plan := Plan{root: d.node(v.Type(), rules)}
	if err != nil || d.compiler.mistakes != nil {
		return "", false // the plan of its struct reports them
	}
	for _, failure := range plan.Failures(v, false, wire.Whole) {
		return failure.wording.say("it" + failure.Field), true
	}
	return "", false
}

// Describer tells a schema what rules ask, by running them. It is for one goroutine.
type Describer struct{ compiler *compiler }

// Describer returns a new Describer.
func (e *Engine) Describer() Describer {
	c := newCompiler(e)
	c.alone = true
	return Describer{c}
}

func (d Describer) node(t reflect.Type, rules Rules) *node {
	return d.compiler.node(t, rules, &site{owner: t})
}

// Terms are what the rules of a field ask of a request.
type Terms struct {
	Required bool // it is refused without the field, as an absent number is under min=1
	NotNull  bool

	node *node
	typ  reflect.Type // that the rules see
}

// Terms returns those of rules on a field of type t.
func (d Describer) Terms(t reflect.Type, rules Rules) Terms {
	n := d.node(t, rules)
	if n == nil {
		return Terms{}
	}
	_, seen := n.engine.wayInto(t, n.engine.sight(rules)...)
	required := refuses(func() bool { return (&Plan{root: n}).Failures(reflect.New(t).Elem(), false, nil) == nil })
	return Terms{Required: required, NotNull: required || n.notNull != nil, node: n, typ: seen}
}

// refuses takes a panic for a refusal, as from a View that takes no zero.
func refuses(passes func() bool) (refused bool) {
	defer func() { refused = recover() != nil || refused }()
	return !passes()
}

// Constrain adds the rules to s as keywords, and names those that have none in its description. literal says that
// the value travels as its kind does. In a parameter, inText, it goes unsaid that a zero passes omitempty, as a
// client leaves the parameter out instead.
func (t Terms) Constrain(s *schema.Schema, literal, inText bool) {
	if t.node == nil {
		return
	}
	var (
		zero, zeroSchema = t.zero(literal)
		excused          bool             // the zero value skips the rules from here on
		unlessZero       []*schema.Schema // the keywords that it is excused from
		needed, said     bool             // that it is refused: by required, and by some keyword
		unsaid           []string
	)
	for _, step := range t.node.steps {
		if step.control != noControl {
			excused = excused || step.control != stop && (!inText || !literal) && zero.omitted(step.control)
			continue
		}
		refusesZero := refuses(func() bool { return step.passes(zero, scope{sent: wire.Whole}) })
		switch keywords := t.keywords(step, s, literal); {
		case step.when.has(always), step == t.node.notNull:
			needed = needed || refusesZero && !excused
		case keywords == nil, excused && refusesZero && zeroSchema == nil && !step.byName:
			unsaid = append(unsaid, "`"+step.spell()+"`")
		case excused && refusesZero && zeroSchema != nil:
			unlessZero = append(unlessZero, keywords)
		default:
			s.And(keywords)
			said = said || refusesZero && (keywords.Enum != nil || t.typ.Kind() != reflect.String)
		}
	}
	if unlessZero != nil {
		s.AndUnless(unlessZero, zeroSchema)
	}
	if needed && !said && literal && zeroSchema != nil {
		s.And(t.nonZero(zeroSchema))
	}
	if unsaid != nil {
		s.Opaque = true
		s.Explain("Also checked: " + strings.Join(unsaid, ", ") + ".")
	}
}

// keywords returns those of a step, if they hold for a value that is sent as s.
func (t Terms) keywords(step *step, s *schema.Schema, literal bool) *schema.Schema {
	switch {
	case t.node.way.has(viewHop):
	case step.byName:
		// A type with its own UnmarshalJSON may take such a name as a number, and not as a string.
		isJSON := func(name string) bool { return json.Valid([]byte(name)) }
		if s.Is(schema.String) || !slices.ContainsFunc(step.words(false), isJSON) {
			return step.keywords
		}
	case literal, (t.typ == numberType || t.typ == reflect.TypeFor[big.Int]()) && !s.Is(schema.String):
		return step.keywords
	}
	return nil
}

// zero returns the zero value as a request gives it, and its schema if JSON has one such value.
func (t Terms) zero(literal bool) (subject, *schema.Schema) {
	v := subject{value: reflect.New(t.typ).Elem(), optional: t.node.way.has(optionalHop)}
	v.pointed = t.node.way != nil && t.node.way[len(t.node.way)-1].kind != optionalHop
	var s *schema.Schema
	switch kind := t.typ.Kind(); {
	case t.node.way.has(viewHop):
	case !literal && isNamed(t.typ):
		if name, ok := nameOf(v.value); ok {
			s = schema.Enum(name)
		}
	case !literal:
	case kind == reflect.String:
		s = schema.Enum("")
	case kind == reflect.Bool:
		s = schema.Enum(false)
	case isNumber(t.typ):
		s = schema.Enum(0)
	case kind == reflect.Slice:
		v.value, s = reflect.MakeSlice(t.typ, 0, 0), &schema.Schema{MaxItems: "0"}
	case kind == reflect.Map:
		v.value, s = reflect.MakeMap(t.typ), &schema.Schema{MaxProperties: "0"}
	}
	return v, s
}

func (t Terms) nonZero(zero *schema.Schema) *schema.Schema {
	switch {
	case t.typ.Kind() == reflect.String:
		return &schema.Schema{MinLength: "1"}
	case reflect.Zero(t.typ).CanUint():
		return &schema.Schema{Minimum: "1"}
	}
	return &schema.Schema{Not: zero}
}

// spell writes a rule for a client, who knows an enum by its names.
func (s *step) spell() string {
	if s.words != nil && s.op != 0 && isNamed(s.typ) && !s.node.way.has(viewHop) {
		return s.Name + "=" + strings.Join(s.words(false), " ")
	}
	return s.text
}
