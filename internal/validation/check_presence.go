package validation

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/gibson/gibson/internal/wire"
)

// condition says when a rule about presence asks for a value, or against one.
type condition uint8

const (
	always     condition = 1 << iota
	allOf                // the fields that it names are there
	anyOf                // one of them is
	haveValues           // each field is followed by the value that it must have to count
	negated              // a field counts if it is not there, or has another value
	excludes             // the rule then refuses a value
	zeroCounts           // any value that was sent is one
)

func (c condition) has(flag condition) bool { return c&flag != 0 }

// evidence is what shows that a field has a value.
type evidence uint8

const (
	byValue      evidence = iota // it is not zero, or is behind a pointer
	filledOrSent                 // a struct, whose zero is also what {} gives
	sentOnly                     // a struct that defaults put values in, sent or not
	zeroIsValue                  // such as an enum whose 0 has a name
	evident                      // the same with a default
)

// evidence is that of a field f, whose rules see a t at the end of the way w.
func (c *compiler) evidence(f reflect.StructField, w way, t reflect.Type) evidence {
	e := byValue
	switch {
	case w != nil || isDynamic(t):
	case isRecord(t) && hasDefaults(t) && !hasDefault(f):
		e = sentOnly
	case isRecord(t):
		e = filledOrSent
	case namesZero(t) && hasDefault(f) && f.Type == t:
		return evident
	case namesZero(t):
		e = zeroIsValue
	}
	c.asksSent = c.asksSent || e != byValue
	return e
}

// shows reports whether there is a value. With no request to look in, a zero struct is none.
func (e evidence) shows(v subject, sent *wire.Sent) bool {
	switch e {
	case byValue:
		return v.hasValue()
	case evident:
		return true
	}
	has, known := sent.Has()
	if !known {
		return e == zeroIsValue || !v.value.IsZero()
	}
	return has || e != sentOnly && !v.value.IsZero()
}

func hasDefault(f reflect.StructField) bool {
	return f.Tag.Get("default") != "" || wire.TextOption(f.Tag, "default") != ""
}

// hasDefaults reports whether a struct of type t gets values when a request leaves it out.
func hasDefaults(t reflect.Type) bool {
	for f := range t.Fields() {
		if hasDefault(f) || f.Type.Kind() == reflect.Struct && hasDefaults(f.Type) {
			return true
		}
	}
	return false
}

// fitPresence is for required, and for its kin that look at other fields first.
func fitPresence(c *compiler, s *step, t reflect.Type) (err error) {
	plain := s.node.way == nil && !isDynamic(t)
	shown := c.evidence(s.site.field, s.node.way, t)
	s.applies = func(scope) bool { return s.when.has(always) }
	switch {
	case s.when.has(zeroCounts) && (!plain || hasDefault(s.site.field)):
		shown = evident
	case s.when.has(zeroCounts):
		shown, c.asksSent = max(shown, zeroIsValue), true
	case s.when != always && !c.alone:
		s.applies, err = c.condition(s)
	case s.when != always:
	case plain && isBool(t):
		return errors.New("required on a plain bool refuses false; use *bool or framework.Optional[bool], or eq=true if it must be true")
	case plain && shown == byValue:
		s.direct = func(v reflect.Value) bool { return !v.IsZero() }
	}
	refuses := s.when.has(excludes)
	s.check = func(v subject, in scope) bool {
		if !s.applies(in) {
			return true
		}
		if refuses && shown >= zeroIsValue && v.value.IsZero() {
			has, _ := in.sent.Has()
			return !has || shown == evident
		}
		there := v.optional && v.value.Kind() != reflect.String || shown.shows(v, in.sent)
		return there != refuses
	}
	return err
}

// condition plans the look at the fields that a rule names.
func (c *compiler) condition(s *step) (func(scope) bool, error) {
	words, size := s.Words(), 1+bit(s.when.has(haveValues))
	var mistakes []error
	if len(words) == 0 {
		return nil, noParameter(s)
	}
	if len(words)%size != 0 {
		mistakes = append(mistakes, fmt.Errorf("rule %s takes a value after each field; write %[1]s=Field value", s.Name))
	}
	var facts []func(scope) bool
	var inJSON, inForm []string
	for part := range slices.Chunk(words, size) {
		o, err := c.reference(s.site.parent, part[0])
		if err != nil {
			return nil, errors.Join(append(mistakes, err)...)
		}
		inJSON, inForm = append(inJSON, o.name(false)), append(inForm, o.name(true))
		if len(part) == 1 {
			facts = append(facts, c.isThere(o))
			continue
		}
		fact, name, err := c.hasValue(s, o, part[1])
		facts, mistakes = append(facts, fact), append(mistakes, err)
		inJSON, inForm = append(inJSON, name), append(inForm, name)
		if s.when&(allOf|negated) == allOf && slices.Contains(inJSON[:len(inJSON)-2], o.name(false)) {
			mistakes = append(mistakes, fmt.Errorf("rule %s names %s twice, and no field has two values; write the rule once for each value", s.Name, part[0]))
		}
	}
	s.words = func(form bool) []string { return map[bool][]string{false: inJSON, true: inForm}[form] }
	counts, all := !s.when.has(negated), s.when.has(allOf)
	return func(in scope) bool {
		for _, fact := range facts {
			if (fact(in) == counts) != all {
				return !all
			}
		}
		return all
	}, errors.Join(mistakes...)
}

func (c *compiler) isThere(o *other) func(scope) bool {
	shown := c.evidence(o.field, o.way, o.typ)
	return func(in scope) bool {
		v, ok := o.find(in.parent)
		return ok && (v.optional || shown.shows(v, o.findSent(in.parentSent)))
	}
}

// hasValue plans the test that the field o is word, and returns that word as a client knows it.
func (c *compiler) hasValue(s *step, o *other, word string) (fact func(scope) bool, name string, err error) {
	equal := c.newStep(s.node, o.typ, Rule{Name: "eq", Param: word}, s.site)
	equal.row = table["eq"]
	switch {
	case word == "nil" && o.typ.Kind() != reflect.String:
		equal.direct = func(v reflect.Value) bool { return (v.Kind() == reflect.Slice || v.Kind() == reflect.Map) && v.IsNil() }
	case isDynamic(o.typ):
		equal.check = c.dynamic(equal)
	case fitLiteral(c, equal, o.typ) != nil:
		err = fmt.Errorf("rule %s cannot read its parameter %q as a %s; write what a client would send, or use framework.WithValueOf", s.Name, word, o.typ)
	}
	if name = word; equal.words != nil {
		name = equal.words(false)[0]
	}
	return func(in scope) bool {
		if v, ok := o.find(in.parent); ok {
			return equal.passes(v, in)
		}
		return word == "nil"
	}, name, err
}

func fitDefault(_ *compiler, s *step, _ reflect.Type) error {
	s.check = func(v subject, _ scope) bool { return !v.hasValue() }
	return nil
}

// fitNotNull has nothing to ask of a value: the walk fails a null before it comes to the steps.
func fitNotNull(_ *compiler, s *step, _ reflect.Type) error {
	s.check = passAll
	switch w := s.node.way; {
	case s.text != s.Name:
		return standsAlone(s.Name)
	case w == nil || w[0].kind != optionalHop:
		return errors.New("notnull needs a framework.Optional, as only that tells null from absent; change the type, or use required to refuse both")
	}
	s.node.notNull = s
	return nil
}
