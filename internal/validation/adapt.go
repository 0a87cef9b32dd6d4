package validation

import (
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// The validator judges by a value's kind: to it a UUID is 16 items, and any two decimals are the same. This file
// and related.go bring each rule to bear on what the value means, or say why that cannot be done.

// useView ends the doubts that a View resolves.
const useView = "; tell the rules what to see with framework.WithValueOf, or remove the rule"

// adapt fits the built-in rule of s to values of type t. It returns a doubt if the verdict will not be true.
func (c *compiler) adapt(s *step, t reflect.Type) (doubt string) {
	holds, _ := operator(s.Name)
	switch {
	case s.conditional():
		return c.adaptCondition(s)
	case isDynamic(t), s.Name == "required", s.Name == "isdefault":
		return ""
	case s.Name == "validateFn":
		return adaptMethod(s, t)
	case references(s.Rule, t) != nil:
		return c.adaptReference(s, t)
	case s.Name == "unique":
		return c.adaptUnique(s, t)
	case holds != nil:
		return adaptLiterals(s, t)
	}
	return adaptText(s, t)
}

// numberRules judge numbers as well as text; the last two of them take nothing but integers.
var numberRules = []string{
	"numeric", "number", "latitude", "longitude", "luhn_checksum", "country_code", "eu_country_code",
	"iso3166_1_alpha_numeric", "iso3166_1_alpha_numeric_eu", "iso4217_numeric", "port",
}

func adaptText(s *step, t reflect.Type) string {
	sentAsText := (s.Name == "numeric" || s.Name == "number") && readsItself(t) && hasText(t)
	switch {
	case t.Kind() == reflect.String,
		isNumber(t) && slices.Contains(numberRules, s.Name) && !sentAsText,
		s.Name == "boolean" && t.Kind() == reflect.Bool,
		s.Name == "json" && t.Kind() == reflect.Slice && t.ConvertibleTo(reflect.TypeFor[[]byte]()):
		return ""
	case !hasText(t):
		return fmt.Sprintf("rule %s checks text, and %s has none, so every value gets the same verdict", s.Name, t) + useView
	case slices.Contains(numberRules[len(numberRules)-2:], s.Name):
		s.as, s.show = reflect.TypeFor[int](), func(v reflect.Value) reflect.Value {
			n, _ := strconv.Atoi(asText(v).String()) // both rules refuse 0
			return reflect.ValueOf(n)
		}
	default:
		s.as, s.show = reflect.TypeFor[string](), asText
	}
	return ""
}

// adaptLiterals is for the rules that compare a value with their parameter.
func adaptLiterals(s *step, t reflect.Type) string {
	_, needs := operator(s.Name)
	list, now := strings.HasSuffix(s.Name, "oneof"), slices.Contains([]string{"", "0", "now"}, s.Param)
	counts := !list && (isCollection(t) && !isNotInteger(s.Param) || t.Kind() == reflect.String && s.Name != "eq" && s.Name != "ne")
	switch instant := instantOf(t); {
	case instant != nil && needs == ordered && now:
		if !isTime(t) {
			s.as, s.show = timeType, func(v reflect.Value) reflect.Value { return reflect.ValueOf(instant(v)) }
		}
	case counts && t == reflect.TypeFor[json.Number]():
		return fmt.Sprintf("rule %s counts the characters of a json.Number, and does not see its value", s.Name) + useView
	case counts && isCollection(t) && t.Elem().Kind() == reflect.Uint8 && t != reflect.TypeFor[json.RawMessage]() && readsItself(t) && hasText(t):
		return fmt.Sprintf("rule %s counts the bytes inside %s, and not the text that a client sends", s.Name, t) + useView
	case counts, t == timeType, s.Name == "len" && !isScalar(t):
	case readsItself(t) && (isNamed(t) || !isScalar(t)):
		return compareLiterals(s, t, list)
	case s.Name == "noneof" && isInteger(t) && slices.ContainsFunc(s.Words(), isNotInteger):
		return fmt.Sprintf("rule noneof compares %s as a number, so it refuses none of its other words; list whole numbers", t)
	}
	return ""
}

func compareLiterals(s *step, t reflect.Type, list bool) (doubt string) {
	holds, needs := operator(s.Name)
	c, words := comparerOf(t), []string{s.Param}
	if list {
		words = s.Words()
	}
	if c.grade < needs || len(words) == 0 {
		return ""
	}
	values := make([]reflect.Value, len(words))
	for i, word := range words {
		var ok bool
		if values[i], ok = literal(t, word, needs == ordered); !ok {
			if s.Name == "noneof" && isInteger(t) {
				return fmt.Sprintf("rule noneof has %q, which is no name of a %s, and may refuse none of its words; write what a client would send", word, t)
			}
			if list && isNotInteger(word) {
				s.mistake = fmt.Errorf("rule %s has %q, which %s does not read; write what a client would send", s.Name, word, t)
			}
			return ""
		}
		if !isNamed(t) {
			continue
		}
		if name, ok := nameOf(values[i]); ok {
			words[i] = name
		} else if needs != ordered && isInteger(t) && !isNotInteger(word) {
			doubt = fmt.Sprintf("rule %s will tell a client %s, which is no name of a %s; write the names, or give the type a MarshalText", s.Name, word, t)
		}
	}
	if s.words = words; !isScalar(t) {
		s.as = reflect.TypeFor[float64]() // worded as a value, and not as a length
	}
	s.direct = func(v reflect.Value) bool {
		if needs == ordered {
			return holds(c.compare(v, values[0]))
		}
		return holds(bit(!slices.ContainsFunc(values, func(want reflect.Value) bool { return c.compare(v, want) == 0 })))
	}
	return doubt
}

// maxUnsorted bounds a list under unique whose items have only Equal, so that each must be held against each.
const maxUnsorted = 1000

func (c *compiler) adaptUnique(s *step, t reflect.Type) string {
	item, field := t.Elem(), ""
	if _, ok, _ := elementField(s.Rule, t); ok {
		field = s.Param
	}
	key, err := c.reference(item, field)
	if err != nil || key.dynamic {
		return ""
	}
	compared := comparerOf(key.typ)
	switch {
	case compared.plain && !key.viewed():
		return ""
	case compared.grade == incomparable:
		return fmt.Sprintf("rule unique cannot tell whether two of %s are equal, and may accept duplicates", key.typ) + useView
	case compared.grade == equatable:
		s.limit = maxUnsorted
	}
	s.direct = func(v reflect.Value) bool {
		values := make([]reflect.Value, 0, v.Len())
		for _, item := range v.Seq2() {
			if found, ok := key.find(item); ok {
				values = append(values, found.inner)
			}
		}
		return v.Len()-len(values) <= 1 && compared.distinct(values) // as in the validator, two nils are duplicates
	}
	return ""
}

// adaptMethod calls the method of validateFn on the field itself, so that a pointer receiver is found.
func adaptMethod(s *step, t reflect.Type) string {
	name := s.Param
	if name == "" {
		name = "Validate"
	}
	m, ok := reflect.PointerTo(t).MethodByName(name)
	if !ok || m.Type.NumIn() != 1 || m.Type.NumOut() == 0 ||
		m.Type.Out(0).Kind() != reflect.Bool && (m.Type.Out(0).Kind() != reflect.Interface || !m.Type.Out(0).Implements(reflect.TypeFor[error]())) {
		return fmt.Sprintf("rule validateFn refuses every value, as %s has no method %s() that returns an error or a bool; add one", t, name)
	}
	s.related = func(v, _ reflect.Value) bool {
		result := m.Func.Call([]reflect.Value{exposed(v).Addr()})[0]
		return result.IsZero() != (result.Kind() == reflect.Bool)
	}
	return ""
}

// doubtPresence is for a rule about presence on a t that is no pointer, where a zero counts as absent.
func doubtPresence(rule Rule, t reflect.Type) string {
	if !isInteger(t) || !isNamed(t) {
		return ""
	}
	name, ok := nameOf(reflect.Zero(t))
	if _, err := strconv.ParseFloat(name, 64); err == nil || !ok && hasText(t) {
		return "" // its zero is written as a number, or is none of its names
	}
	if !ok {
		name = "the name of 0"
	}
	return fmt.Sprintf("rule %s cannot tell %s from a %s that was not sent, and takes it for absent; "+
		"use a pointer or framework.Optional, or count the names from 1", rule.Name, name, t)
}
