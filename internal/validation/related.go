package validation

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/go-playground/validator/v10"
)

// other is a field that a rule names, as rules see it.
type other struct {
	finder  validator.FieldLevel
	path    string
	found   reflect.Type // at the path, without its pointers and Optionals
	way     way          // on from there
	typ     reflect.Type // at the end of the way
	dynamic bool
}

// reference plans the look-up of a path in a value of type from. The empty path is that value itself.
func (c *compiler) reference(from reflect.Type, path string) (other, error) {
	o := other{finder: finder(), path: path}
	_, o.found = c.engine.wayInto(from)
	var err error
	if path != "" {
		_, o.found, err = resolve(from, path, false)
	}
	if err != nil {
		return o, err
	}
	o.way, o.typ = c.engine.wayInto(o.found, viewHop, nullHop)
	o.dynamic = isDynamic(o.typ) || isDynamic(o.found) || pointerImplements[validator.Valuer](o.found)
	return o, nil
}

// viewed reports whether the validator would see another value than rules do.
func (o other) viewed() bool { return o.way != nil && !o.dynamic }

func (o other) find(from reflect.Value) (subject, bool) {
	v, kind, nullable, found := o.finder.GetStructFieldOKAdvanced2(from, o.path)
	if !found || kind == reflect.Pointer || kind == reflect.Interface {
		return subject{}, false
	}
	if v.CanAddr() {
		v = exposed(v)
	}
	s := subject{held: v, inner: v, nullable: nullable}
	return s, v.CanInterface() && (o.dynamic || s.follow(o.way))
}

// alone has the validator find nothing but show's result for the field, as the only item of a list.
func (s *step) alone(o other, show func(reflect.Value) reflect.Value) {
	s.tag = s.Name + "=[0]"
	s.standIn = func(parent reflect.Value) any {
		if found, ok := o.find(parent); ok {
			return []any{show(found.inner).Interface()}
		}
		return []any{}
	}
}

// adaptReference is for the rules that hold a value against one other field.
func (c *compiler) adaptReference(s *step, t reflect.Type) string {
	o, err := c.reference(s.site.parent, s.Param)
	switch {
	case err != nil, o.dynamic && (isTime(t) || !comparesFields(s.Name) || !readsItself(t) && t.Kind() != reflect.Struct):
		return ""
	case o.dynamic:
		o.typ = t // anything else that it holds is unequal
	}
	if comparesFields(s.Name) || s.Name == "unique" {
		return compareFields(s, t, o)
	}
	switch {
	case t.Kind() == reflect.String && o.typ.Kind() == reflect.String && !o.viewed():
	case hasText(t) && hasText(o.typ):
		s.as, s.show = reflect.TypeFor[string](), asText
		s.alone(o, asText)
	default:
		return fmt.Sprintf("rule %s needs text on both sides, and cannot judge %s against %s", s.Name, t, o.typ) + useView
	}
	return ""
}

func compareFields(s *step, t reflect.Type, o other) (doubt string) {
	name, acrossStructs := strings.CutSuffix(strings.TrimSuffix(s.Name, "field"), "cs")
	holds, needs := operator(name)
	compared := comparerOf(t)
	byKind := methodComparer(t).grade < needs && (isScalar(t) || t.Kind() == reflect.Map || t.Kind() == reflect.Slice && !readsItself(t))
	if mine, theirs := instantOf(t), instantOf(o.typ); mine != nil && theirs != nil {
		if s.as = timeType; t != o.typ {
			compared.compare = func(a, b reflect.Value) int { return mine(a).Compare(theirs(b)) }
		}
	} else if t != o.typ {
		compared, byKind = comparer{}, byKind || isScalar(t)
	}
	if !byKind && compared.grade >= needs {
		s.related = func(v, parent reflect.Value) bool {
			if found, ok := o.find(parent); ok && found.inner.Type() == o.typ {
				return holds(compared.compare(v, found.inner))
			}
			return name == "ne" || name == "unique"
		}
		return ""
	}
	if o.viewed() && t.Kind() == o.typ.Kind() {
		s.alone(o, func(v reflect.Value) reflect.Value { return v })
		s.tag = strings.Replace(s.tag, "unique", "nefield", 1)
	}
	switch {
	case t.Kind() != o.typ.Kind():
	case isNumber(t), byKind && isScalar(t) && needs == equatable, byKind && acrossStructs && needs == ordered && t.Kind() != reflect.Bool:
		return ""
	case byKind && (t.Kind() == reflect.String || isCollection(t) && needs == equatable):
		return fmt.Sprintf("rule %s compares only the length of %s with that of %s", s.Name, t, s.Param) + useView
	}
	return fmt.Sprintf("rule %s cannot compare %s with %s, so its verdict does not depend on them", s.Name, t, o.typ) + useView
}

// adaptCondition is for required_if and its kin. If the validator would misread one of the fields that they name,
// it is given a list that says of each whether its condition holds.
func (c *compiler) adaptCondition(s *step) (doubt string) {
	var facts []func(parent reflect.Value) bool
	var places []string
	words, size, misread := s.Words(), 1+bit(takesPairs(s.Name)), false
	for condition := range slices.Chunk(words, size) {
		o, err := c.reference(s.site.parent, condition[0])
		if err != nil || len(condition) < size {
			return ""
		}
		place := fmt.Sprintf("[%d]", len(facts))
		fact := func(parent reflect.Value) bool {
			found, ok := o.find(parent)
			return ok && found.hasValue()
		}
		if size == 2 {
			m := c.matcher(s, o, condition[1])
			if m.doubt != "" {
				doubt = m.doubt
			}
			place, condition[1], misread = place+" true", m.name, misread || m.own
			fact = func(parent reflect.Value) bool {
				if found, ok := o.find(parent); ok {
					return m.matches(found.inner)
				}
				return m.name == "nil"
			}
		}
		facts, places, misread = append(facts, fact), append(places, place), misread || o.viewed()
	}
	if misread {
		s.words, s.tag = words, s.Name+"="+strings.Join(places, " ")
		s.standIn = func(parent reflect.Value) any {
			truths := make([]bool, len(facts))
			for i, fact := range facts {
				truths[i] = fact(parent)
			}
			return truths
		}
	}
	return doubt
}

// matcher tells whether a field has the value that a condition names.
type matcher struct {
	matches func(reflect.Value) bool
	name    string // of the value, for a client
	own     bool   // the validator could not tell
	doubt   string
}

func (c *compiler) matcher(s *step, o other, word string) matcher {
	t := o.typ
	equal := step{Rule: Rule{Name: "eq", Param: word}}
	if !o.dynamic && word != "nil" && readsItself(t) && (isNamed(t) || !isScalar(t)) && (!isCollection(t) || isNotInteger(word)) {
		if compareLiterals(&equal, t, false); equal.direct != nil {
			return matcher{matches: equal.direct, name: equal.words[0], own: true}
		}
	}
	excluded := step{tag: "excluded_if='' '" + escapeParam(word) + "'", needsParent: true}
	m := matcher{name: word, matches: func(v reflect.Value) bool { return !c.engine.run(&excluded, reflect.ValueOf(true), v) }}
	switch {
	case o.dynamic:
	case word == "nil" && o.viewed() && t.Kind() != reflect.Slice && t.Kind() != reflect.Map:
		m.matches = func(reflect.Value) bool { return false }
	case word == "nil":
	case t.Kind() == reflect.Struct, t.Kind() == reflect.Array && readsItself(t),
		o.viewed() && (isNumber(t) || isCollection(t)) && directCheck(equal.Rule, t) == nil:
		m.matches = func(reflect.Value) bool { return false }
		m.doubt = fmt.Sprintf("rule %s cannot tell whether %s, a %s, is %q", s.Name, o.path, t, word) + useView
	case t.Kind() == reflect.Bool && word != "true" && word != "false":
		m.doubt = fmt.Sprintf("rule %s reads %q as false; write true or false", s.Name, word)
	}
	return m
}
