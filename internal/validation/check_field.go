package validation

import (
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"strings"
	"time"

	"github.com/gibson/gibson/internal/schema"
)

// namedField plans the look-up of the one field that the parameter names. It is nil if that settles the fit.
func (c *compiler) namedField(s *step, t reflect.Type) (*other, error) {
	if c.alone {
		s.check = passAll
		return nil, nil
	}
	o, err := c.reference(s.site.parent, s.Param)
	if err != nil {
		return nil, err
	}
	s.words = func(form bool) []string { return []string{o.name(form)} }
	if isDynamic(t) {
		return nil, nil
	}
	return o, nil
}

// fitField is for the rules that compare a value with another field. One that is absent is unequal, and has no order.
func fitField(c *compiler, s *step, t reflect.Type) error {
	o, err := c.namedField(s, t)
	if o == nil {
		return err
	}
	theirs := o.typ
	if isDynamic(theirs) {
		theirs = t
	}
	compare, err := fieldComparer(s, t, theirs, o)
	s.check = func(v subject, in scope) bool {
		found, ok := o.find(in.parent)
		if !ok || found.value.Type() != theirs || isNaN(v.value) || isNaN(found.value) {
			return s.op == unequal
		}
		return s.op.holds(compare(v.value, found.value))
	}
	return err
}

func isNaN(v reflect.Value) bool { return v.CanFloat() && math.IsNaN(v.Float()) }

func fieldComparer(s *step, t, u reflect.Type, o *other) (func(a, b reflect.Value) int, error) {
	mine, theirs := timeIn(t, s.site.field), timeIn(u, o.field)
	compared := comparerFor(t, s.op)
	switch {
	case mine != nil && theirs != nil && (t.Kind() != reflect.String || s.op.orders()):
		if s.op.orders() {
			s.phrase, s.typ = s.saysOfTime, timeType
		}
		if t != u || t.Kind() == reflect.String {
			return func(a, b reflect.Value) int { return mine(a).Compare(theirs(b)) }, nil
		}
	case t != u && (t.Kind() != u.Kind() || !isScalar(t) || t == numberType || u == numberType):
		return nil, fmt.Errorf("rule %s cannot compare %s with %s, which is %s; give both the same type", s.Name, t, s.Param, u)
	case t != u:
		compared = partsComparer(t, nil)
	}
	switch {
	case compared.grade >= s.op.needs(), t.Kind() == reflect.String && strings.HasSuffix(s.Name, "csfield"):
		return compared.compare, nil
	case t.Kind() == reflect.String:
		return nil, fmt.Errorf("rule %s cannot know the order of two texts; make both a time.Time or a number, or give both a rule such as datetime=2006-01-02", s.Name)
	case isCollection(t) && s.op.orders() && !readsItself(t):
		return func(a, b reflect.Value) int { return a.Len() - b.Len() }, nil
	}
	return nil, fmt.Errorf("rule %s cannot compare %s with %s; %s", s.Name, t, u, useView)
}

// timeIn returns the time in a t, which may be the text of a field f with the rule datetime. It is nil if there is none.
func timeIn(t reflect.Type, f reflect.StructField) func(reflect.Value) time.Time {
	rules, _ := Parse(Tag(f.Tag)) // its own field reports a bad tag
	for _, rule := range rules.List {
		if rule.Name == "datetime" && t.Kind() == reflect.String {
			return func(v reflect.Value) time.Time {
				instant, _ := time.Parse(rule.Param, v.String()) // that rule refuses what is no time
				return instant
			}
		}
	}
	return instantOf(t)
}

// fitFieldText has the validator judge a value's text beside that of another field.
func fitFieldText(c *compiler, s *step, t reflect.Type) error {
	o, err := c.namedField(s, t)
	if o == nil {
		return err
	}
	if !hasText(t) || !isDynamic(o.typ) && !hasText(o.typ) {
		return fmt.Errorf("rule %s needs text on both sides, and cannot judge %s against %s; %s", s.Name, t, o.typ, useView)
	}
	engine, tag := c.engine, s.Name+"=[0]"
	s.typ, s.check = stringType, func(v subject, in scope) bool {
		var texts []string
		if found, ok := o.find(in.parent); ok {
			texts = []string{asText(found.value).String()}
		}
		return engine.ask(asText(v.value).String(), texts, tag)
	}
	return nil
}

// maxUnsorted bounds a list under unique whose items have only Equal, so that each must be held against each.
const maxUnsorted = 1000

// fitUnique compares the items of a list, or the field of each that the parameter names. On one value it is nefield.
func fitUnique(c *compiler, s *step, t reflect.Type) error {
	switch {
	case isDynamic(t):
		return nil
	case !isCollection(t) && s.Param == "":
		return doesNotWork(s, t, "it is no list")
	case !isCollection(t):
		s.phrase = "must differ from %s"
		return fitField(c, s, t)
	}
	key, err := c.reference(t.Elem(), s.Param)
	if err != nil {
		return err
	}
	if s.Param != "" {
		s.phrase, s.words = "must not repeat the same %s", func(bool) []string { return []string{key.name(false)} }
	} else if t.Kind() != reflect.Map {
		s.keywords = &schema.Schema{UniqueItems: true}
	}
	compared, show := comparerOf(key.typ), func(v reflect.Value) reflect.Value { return v }
	if isDynamic(key.typ) {
		compared, show = comparerOf(stringType), asJSON
	}
	switch compared.grade {
	case incomparable:
		return fmt.Errorf("rule unique cannot tell whether two of %s are equal; %s", key.typ, useView)
	case equatable:
		s.maxItems = maxUnsorted
	}
	s.direct = func(v reflect.Value) bool {
		values := make([]reflect.Value, 0, v.Len())
		for _, item := range v.Seq2() {
			if found, ok := key.find(item); ok {
				values = append(values, show(found.value))
			}
		}
		return v.Len()-len(values) <= 1 && compared.distinct(values) // as in the validator, two nils are duplicates
	}
	return nil
}

func asJSON(v reflect.Value) reflect.Value {
	data, _ := json.Marshal(v.Interface()) // values with no JSON count as the same
	return reflect.ValueOf(string(data))
}
