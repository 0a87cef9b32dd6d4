package validation

import (
	"reflect"
	"slices"
)

// ConfigOf returns the Config of a *framework.App. That package sets it, so that the OpenAPI document can follow
// an app's rules without their being public.
var ConfigOf func(app any) Config

// checkAlone judges a value that is in no struct by those of the rules that keep accepts.
func (e *Engine) checkAlone(v reflect.Value, rules Rules, keep func(Rule, reflect.Type) bool) []Failure {
	c := newCompiler(e)
	c.keep = func(rule Rule, t reflect.Type) bool {
		return controlOf(rule.text) != noControl || !e.Own(rule) && keep(rule, t)
	}
	root := c.node(v.Type(), rules, &site{owner: v.Type()})
	if len(c.mistakes) > 0 {
		return nil
	}
	return (&Plan{root: root}).Check(v, false)
}

// CheckValue returns the message of the first rule in tag that v breaks, judging only the common rules that need
// nothing but the value. It is how Build finds a default that every request would fail on.
func (e *Engine) CheckValue(v reflect.Value, tag string) (message string, broken bool) {
	rules, err := Parse(tag)
	if err != nil {
		return "", false
	}
	common := func(rule Rule, t reflect.Type) bool {
		s := step{Rule: rule}
		if holds, _ := operator(rule.Name); holds != nil && rule.Name != "unique" {
			adaptLiterals(&s, t)
		}
		return s.direct != nil || directCheck(rule, t) != nil
	}
	for _, failure := range e.checkAlone(v, rules, common) {
		return failure.wording.say("it" + failure.Field), true
	}
	return "", false
}

// RefusesZero reports whether rule refuses the zero t, leaving aside the fields inside it. One of the app's own
// rules, or one about another field, is taken to pass.
func (e *Engine) RefusesZero(t reflect.Type, rule Rule) (refuses bool) {
	defer func() { refuses = recover() != nil || refuses }() // a View that takes no zero
	failures := e.checkAlone(reflect.New(t).Elem(), Rules{List: []Rule{rule}}, func(rule Rule, t reflect.Type) bool {
		return !slices.ContainsFunc(rule.alternatives(), func(r Rule) bool { return references(r, t) != nil })
	})
	return len(failures) > 0 && failures[0].Field == ""
}

// Own reports whether the rule, or one of its alternatives, is the app's own.
func (e *Engine) Own(rule Rule) bool {
	return slices.ContainsFunc(rule.alternatives(), func(r Rule) bool { return e.custom[r.Name] != nil })
}

// Viewed reports whether the rules on a t see the result of one of the app's Views.
func (e *Engine) Viewed(t reflect.Type) bool {
	w, _ := e.wayInto(t, viewHop)
	return w.has(viewHop)
}

// ZeroIsAbsent reports whether a zero t is no value to the rules, as a nil pointer is, and if so whether only the
// rules about presence refuse it, as with an Optional.
func (e *Engine) ZeroIsAbsent(t reflect.Type, rules Rules) (absent, lenient bool) {
	defer func() { _ = recover() }() // a View that takes no zero
	w, end := e.wayInto(t, e.sight(rules)...)
	zero := reflect.New(t).Elem()
	s := subject{held: zero, inner: zero}
	return !s.follow(w) || end.Kind() == reflect.Interface && s.inner.IsNil(), w.has(optionalHop)
}

// Names returns the parameter of a rule such as oneof or gte on an enum of type t by the names that a client sends.
// It is nil for any other rule or type.
func Names(t reflect.Type, rule Rule) []string {
	s := step{Rule: rule}
	if holds, _ := operator(rule.Name); holds == nil || rule.Name == "unique" || !isNamed(t) || adaptLiterals(&s, t) != "" {
		return nil
	}
	return s.words
}

// ZeroName returns the name under which a client sends the zero of an enum, if it has one.
func ZeroName(t reflect.Type) (string, bool) { return nameOf(reflect.Zero(t)) }
