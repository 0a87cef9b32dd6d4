package validation

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/gibson/gibson/internal/schema"
	"github.com/gibson/gibson/internal/suggest"
)

// step is one rule on one field, fitted to the field's type.
type step struct {
	Rule
	*row
	site *site
	node *node

	direct  func(v reflect.Value) bool     // if the value is all that it needs
	check   func(v subject, in scope) bool // otherwise
	applies func(in scope) bool            // of a rule about presence: whether it asks anything
	choice  []*step
	// maxItems is the longest list that it can judge, and 0 for any.
	maxItems int

	phrase   string                   // what it says of this type
	typ      reflect.Type             // that a translation is worded for
	words    func(form bool) []string // the parameter as a client knows it, if that may differ
	keywords *schema.Schema           // nil if JSON Schema cannot say it
	byName   bool                     // the keywords speak of the names of an enum
	wording  *wording
}

// control marks the rules that steer checking and cannot fail.
type control uint8

const (
	noControl control = iota
	omitEmpty
	omitNil
	omitZero
	stop
	grammar // Parse has taken it
)

func (s *step) passes(v subject, in scope) bool {
	if s.direct != nil {
		return s.direct(v.value)
	}
	return s.check(v, in)
}

// step plans a rule on the node n, whose values are of type t.
func (c *compiler) step(n *node, t reflect.Type, rule Rule, at *site) *step {
	if rule.Or == nil {
		return c.single(n, t, rule, at)
	}
	s := &step{Rule: rule, row: &row{}, site: at, node: n, typ: t}
	for _, alternative := range rule.Or {
		member := c.single(n, t, alternative, at)
		if member.control != noControl || member.Name == "notnull" {
			c.mistake(at, standsAlone(member.Name))
		}
		s.choice = append(s.choice, member)
	}
	s.check = func(v subject, in scope) bool {
		return slices.ContainsFunc(s.choice, func(member *step) bool { return member.passes(v, in) })
	}
	s.keywords, s.wording = choiceKeywords(s.choice), c.word(s)
	return s
}

func (c *compiler) single(n *node, t reflect.Type, rule Rule, at *site) *step {
	s := c.newStep(n, t, rule, at)
	switch {
	case s.control != noControl && rule.text != rule.Name:
		c.mistake(at, standsAlone(rule.Name))
	case s.control != noControl:
	case c.alone && (c.engine.Own(rule) || s.outside):
		s.check = passAll
	default:
		c.mistake(at, s.fit(c, s, t))
		if s.direct == nil && s.check == nil { // only a value can tell its type
			s.check = c.dynamic(s)
		}
	}
	s.wording = c.word(s)
	return s
}

func (c *compiler) newStep(n *node, t reflect.Type, rule Rule, at *site) *step {
	r := c.engine.rowOf(rule.Name)
	return &step{Rule: rule, row: r, site: at, node: n, phrase: r.says, typ: t}
}

func passAll(subject, scope) bool { return true }

// dynamic fits the rule to each type that turns up in an interface or a validator.Valuer. The client chose
// the value, so one that the rule cannot judge, such as a bool under max, fails it.
func (c *compiler) dynamic(generic *step) func(subject, scope) bool {
	var fitted sync.Map // reflect.Type to *step
	engine := c.engine
	return func(v subject, in scope) bool {
		t := v.value.Type()
		cached, ok := fitted.Load(t)
		if !ok {
			c := newCompiler(engine)
			s := c.newStep(generic.node, t, generic.Rule, generic.site)
			if s.fit(c, s, t) != nil {
				s.direct = func(reflect.Value) bool { return false }
			}
			cached, _ = fitted.LoadOrStore(t, s)
		}
		return cached.(*step).passes(v, in)
	}
}

// fitsSome is the fit of a rule on a dynamic value: it has to suit one of the types that JSON puts there.
func fitsSome(c *compiler, s *step) (err error) {
	for _, t := range []reflect.Type{timeType, reflect.TypeFor[[]any](), reflect.TypeFor[float64](), stringType} {
		trial := *s
		if err = s.fit(c, &trial, t); err == nil {
			return nil
		}
	}
	return err
}

// useView is the fix for a type that a rule cannot judge.
const useView = "change the rule or the type, or tell the rules what to see with framework.WithValueOf"

func doesNotWork(s *step, t reflect.Type, why string) error {
	return fmt.Errorf("rule %s does not work on %s (%s); %s", s.Name, t, why, useView)
}

func noParameter(s *step) error {
	return fmt.Errorf("rule %s has no parameter; add one after =", s.Name)
}

func standsAlone(name string) error {
	return fmt.Errorf("%s takes no parameter and is no alternative; put it alone between commas", name)
}

func (e *Engine) unknownRule(name string) error {
	if strings.TrimSpace(name) != name {
		return fmt.Errorf("unknown rule %q; remove the space", name)
	}
	known := slices.Concat(slices.Sorted(maps.Keys(table)), slices.Sorted(maps.Keys(e.custom)))
	return fmt.Errorf("unknown rule %q; %s", name, advise(name, known, "use a rule of go-playground/validator, or register your own"))
}

// advise proposes the candidate that name is a misspelling of, or else the general advice.
func advise(name string, candidates []string, advice string) string {
	if closest := suggest.Closest(name, candidates); closest != "" {
		return fmt.Sprintf("did you mean %q?", closest)
	}
	return advice
}
