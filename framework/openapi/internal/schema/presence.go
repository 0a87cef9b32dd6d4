package schema

import (
	"reflect"
	"slices"
	"strings"

	"github.com/gibson/gibson/internal/binding"
	"github.com/gibson/gibson/internal/binding/optional"
	"github.com/gibson/gibson/internal/validation"
)

// Required reports whether a request without the field is refused. That takes
// more than the rule required: an absent number is 0, which min=1 refuses too.
func (s *Set) Required(f binding.Field) bool { return s.required(f, input) }

func (s *Set) required(f binding.Field, m mode) bool {
	m = modeOf(f, m)
	return f.Default == "" && !m.has(partial) && s.refusesAbsence(f.Type, f.Rules, m)
}

func (s *Set) refusesAbsence(t reflect.Type, rules validation.Rules, m mode) bool {
	if m.has(unchecked) {
		return false
	}
	if absent, lenient := s.rules.ZeroIsAbsent(t, rules); absent {
		return refusesNil(rules, lenient)
	}
	for _, rule := range rules.List {
		switch {
		case rule.Name == "omitnil" && !isCollection(t):
		case steers(rule):
			return false
		case s.rules.RefusesZero(t, rule):
			return true
		}
	}
	return t.Kind() == reflect.Struct && !codesItself(t, m) &&
		slices.ContainsFunc(membersOf(t, m), func(f binding.Field) bool { return s.required(f, m) })
}

// refusesNil follows the validator: a nil pointer fails a leading rule that needs
// a value, while an Optional answers to the rules about presence alone.
func refusesNil(rules validation.Rules, lenient bool) bool {
	for _, rule := range rules.List {
		switch {
		case strings.HasPrefix(rule.Name, "omit"), rule.Name == "isdefault":
			return false
		case strings.HasPrefix(rule.Name, "required_"), strings.HasPrefix(rule.Name, "excluded_"), rule.Name == "skip_unless":
			lenient = true
		case rule.Name == "required" || !lenient:
			return true
		}
	}
	return !lenient && rules.Elem != nil
}

// refusesNull reports whether the rules hold notnull, which lets an Optional be absent all the same.
func (s *Set) refusesNull(rules validation.Rules) bool {
	return slices.ContainsFunc(rules.List, func(rule validation.Rule) bool { return rule.Name == "notnull" && !s.rules.Own(rule) })
}

// steers reports whether a rule says when to check, and cannot itself fail.
func steers(rule validation.Rule) bool {
	return slices.Contains([]string{"omitempty", "omitzero", "omitnil", "structonly", "nostructlevel"}, rule.Name)
}

func stopsChecking(rules validation.Rules) bool {
	return rules.Has("structonly") || rules.Has("nostructlevel")
}

func isCollection(t reflect.Type) bool { return t.Kind() == reflect.Slice || t.Kind() == reflect.Map }

// wrappers lists the pointers and Optionals around t's value, outermost first.
func wrappers(t reflect.Type) []reflect.Type {
	var around []reflect.Type
	for inner, _ := optional.Unwrap(t); t != inner; {
		around = append(around, t)
		if elem, ok := optional.Elem(t); ok {
			t = elem
		} else {
			t = t.Elem()
		}
	}
	return around
}

// Validated reports whether any of the fields, or any field inside them, has a rule.
func Validated(fields []binding.Field) bool { return validated(fields, map[reflect.Type]bool{}) }

func validated(fields []binding.Field, seen map[reflect.Type]bool) bool {
	return slices.ContainsFunc(fields, func(f binding.Field) bool {
		if len(f.Rules.List) > 0 || f.Rules.Elem != nil {
			return true
		}
		for t, _ := optional.Unwrap(f.Type); !seen[t]; t, _ = optional.Unwrap(t.Elem()) {
			seen[t] = true
			if !isCollection(t) && t.Kind() != reflect.Array {
				return t.Kind() == reflect.Struct && validated(binding.JSONFields(t), seen)
			}
		}
		return false
	})
}
