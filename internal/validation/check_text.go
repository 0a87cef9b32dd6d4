package validation

import (
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"time"
)

// fitText has the validator judge a value's text, as a client sees it.
func fitText(c *compiler, s *step, t reflect.Type) error {
	return c.delegate(s, t, stringType, asText)
}

// fitLayout refuses a layout in another notation than Go's, such as YYYY-MM-DD, which no time has.
func fitLayout(c *compiler, s *step, t reflect.Type) error {
	if (time.Time{}).Format(s.Param) == s.Param {
		return fmt.Errorf("rule %s has %q, which is not a layout of Go; write one such as 2006-01-02", s.Name, s.Param)
	}
	return fitText(c, s, t)
}

// fitEmail spares an everyday address the validator's pattern, which takes longer than the rest of a request.
func fitEmail(c *compiler, s *step, t reflect.Type) error {
	err := fitText(c, s, t)
	if slow := s.direct; slow != nil && t.Kind() == reflect.String {
		s.direct = func(v reflect.Value) bool { return isPlainEmail(v.String()) || slow(v) }
	}
	return err
}

// isPlainEmail is true only of addresses that the validator takes: words of ASCII letters and digits with single
// marks between them, and a last part of letters.
func isPlainEmail(text string) bool {
	const maxLength = 254
	local, domain, _ := strings.Cut(text, "@")
	dot := strings.LastIndexByte(domain, '.')
	return len(text) <= maxLength && dot >= 0 && isWords(local, ".+-_") && isWords(domain, ".-") &&
		!strings.ContainsAny(domain[dot:], "-0123456789")
}

func isWords(text, marks string) bool {
	inWord := false
	for _, c := range text {
		letter := 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9'
		if !letter && (!inWord || !strings.ContainsRune(marks, c)) {
			return false
		}
		inWord = letter
	}
	return inWord
}

// fitInteger is for the rules that the validator has for integers alone.
func fitInteger(c *compiler, s *step, t reflect.Type) error {
	return c.delegate(s, t, reflect.TypeFor[int](), func(v reflect.Value) reflect.Value {
		n, _ := strconv.Atoi(asText(v).String()) // each of these rules refuses 0
		return reflect.ValueOf(n)
	})
}

// delegate gives the validator a t that the rule takes as it is, and any other as show makes it one of type shown.
func (c *compiler) delegate(s *step, t, shown reflect.Type, show func(reflect.Value) reflect.Value) error {
	taken := s.takes != nil && s.takes(t)
	if taken {
		shown, show = t, func(v reflect.Value) reflect.Value { return v }
	}
	if s.joins != "" && s.Param == "" {
		return noParameter(s)
	}
	if err := c.try(s, shown); err != nil || isDynamic(t) {
		return err
	}
	switch {
	case taken || hasText(t):
	case isCollection(t) && !isBytes(t):
		return fmt.Errorf("rule %s checks text, not %s; put dive before it", s.Name, t)
	default:
		return fmt.Errorf("rule %s checks text, not %s; %s", s.Name, t, useView)
	}
	engine := c.engine
	s.typ, s.direct = shown, func(v reflect.Value) bool { return engine.ask(show(v).Interface(), nil, s.text) }
	if t.Kind() == reflect.String && t != numberType && s.ofText != nil {
		s.keywords = s.ofText(s.Param)
	} else if isNumber(t) && s.ofNumber != nil {
		s.keywords = s.ofNumber()
	}
	return nil
}

// try runs the rule on a sample, and turns the validator's panic into a mistake.
func (c *compiler) try(s *step, t reflect.Type) (err error) {
	defer func() {
		switch cause := recover(); {
		case cause == nil:
		case strings.HasPrefix(fmt.Sprint(cause), "Undefined validation function"):
			err = c.engine.unknownRule(s.Name)
		default:
			err = doesNotWork(s, t, fmt.Sprint(cause))
		}
	}()
	validate, _ := c.engine.validator()
	_ = validate.Var(sample(t, 1).Interface(), s.text) // whether the sample passes is of no interest
	return nil
}

// ask has the validator decide one rule. A client's text that makes it panic has not passed.
func (e *Engine) ask(value, other any, tag string) (ok bool) {
	defer func() { ok = recover() == nil && ok }()
	validate, _ := e.validator()
	return validate.VarWithValue(value, other, tag) == nil
}
