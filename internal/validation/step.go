package validation

import (
	"errors"
	"reflect"

	"github.com/go-playground/validator/v10"
)

// step is one rule on one field. The first of direct, choice, custom and related that it has decides it,
// and without them the validator does.
type step struct {
	Rule
	control control
	site    *site
	wording *wording

	direct  func(v reflect.Value) bool
	choice  []step
	custom  validator.Func
	related func(v, parent reflect.Value) bool

	// What the validator is asked.
	tag         string
	show        func(reflect.Value) reflect.Value // in place of the value
	needsParent bool
	standIn     func(parent reflect.Value) any // in place of the parent

	presence bool
	record   presenceTest

	// What adapt found out.
	as      reflect.Type // the type that the rule is worded for
	words   []string     // the parameter as a client would write it, if that differs
	limit   int          // the longest list that the rule can judge; 0 for any
	mistake error
}

// presenceTest is how required judges a struct that is no pointer.
type presenceTest uint8

const (
	noRecord     presenceTest = iota
	filledOrSent              // a value in it shows that it was sent
	sentOnly                  // defaults put values in it, sent or not
)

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

// step plans a rule on the node n, whose values are of type t.
func (c *compiler) step(n *node, t reflect.Type, rule Rule, at *site) step {
	s := step{Rule: rule, control: controlOf(rule.text), site: at, as: t}
	switch {
	case s.control != noControl:
		return s
	case rule.Or != nil:
		for _, alternative := range rule.Or {
			s.choice = append(s.choice, c.single(n, t, alternative, at))
		}
	case rule.text == "required" && n.way == nil && t.Kind() == reflect.Bool:
		c.mistake(at, errors.New("required on a plain bool refuses false; use *bool or framework.Optional[bool], or eq=true if it must be true"))
	default:
		s = c.single(n, t, rule, at)
	}
	if len(c.mistakes) == 0 {
		s.wording = c.word(&s)
	}
	return s
}

func (c *compiler) single(n *node, t reflect.Type, rule Rule, at *site) step {
	s := step{Rule: rule, site: at, as: t, tag: rule.text, custom: c.engine.custom[rule.Name], presence: rule.aboutPresence()}
	s.needsParent = references(rule, t) != nil
	byValue, doubt := n.way == nil && !n.dynamic, ""
	switch {
	case s.custom != nil:
	case rule.text == "required" && byValue && isRecord(t):
		if s.record = filledOrSent; hasDefaults(t) && at.field.Tag.Get("default") == "" {
			s.record = sentOnly
		}
	case rule.text == "required" && byValue:
		s.direct = func(v reflect.Value) bool { return !v.IsZero() }
	default:
		doubt = c.adapt(&s, t)
	}
	if s.presence && byValue && doubt == "" {
		doubt = doubtPresence(rule, t)
	}
	if s.direct == nil && s.related == nil {
		if s.mistake == nil {
			s.mistake = c.probe(&s, n.declared, t)
		}
		if s.custom == nil && s.show == nil && !n.dynamic {
			s.direct = directCheck(rule, t)
		}
	}
	if s.mistake != nil {
		c.mistake(at, s.mistake)
	} else if doubt != "" {
		c.doubt(at, doubt)
	}
	return s
}

// hasDefaults reports whether a struct of type t gets values when a request leaves it out.
func hasDefaults(t reflect.Type) bool {
	for f := range t.Fields() {
		if f.Tag.Get("default") != "" || f.Type.Kind() == reflect.Struct && hasDefaults(f.Type) {
			return true
		}
	}
	return false
}
