package validation

import (
	"cmp"
	"reflect"
	"slices"
	"strconv"
	"time"
	"unicode/utf8"
)

// directCheck compiles the common rules for values of type t. It returns nil for the rest, a parameter that it
// cannot read included, which leaves them to the validator.
func directCheck(rule Rule, t reflect.Type) func(reflect.Value) bool {
	zero := reflect.Zero(t)
	switch kind := t.Kind(); {
	case rule.Name == "oneof":
		return oneOf(rule.Words(), zero)
	case kind == reflect.String && (rule.Name == "eq" || rule.Name == "ne"):
		want := rule.Name == "eq"
		return func(v reflect.Value) bool { return (v.String() == rule.Param) == want }
	case zero.CanUint():
		limit, err := strconv.ParseUint(rule.Param, 0, 64)
		return comparison(rule.Name, reflect.Value.Uint, limit, err)
	case zero.CanFloat():
		limit, err := strconv.ParseFloat(rule.Param, t.Bits())
		return comparison(rule.Name, reflect.Value.Float, limit, err)
	default:
		return signedCheck(rule, t)
	}
}

func signedCheck(rule Rule, t reflect.Type) func(reflect.Value) bool {
	limit, err := strconv.ParseInt(rule.Param, 0, 64)
	if d, durationErr := time.ParseDuration(rule.Param); durationErr == nil && t == reflect.TypeFor[time.Duration]() {
		limit, err = int64(d), nil
	}
	switch {
	case reflect.Zero(t).CanInt():
		return comparison(rule.Name, reflect.Value.Int, limit, err)
	case t.Kind() == reflect.String:
		return lengthCheck(rule.Name, limit, err)
	case isCollection(t):
		return comparison(rule.Name, func(v reflect.Value) int64 { return int64(v.Len()) }, limit, err)
	}
	return nil
}

// lengthCheck counts characters, unless the bytes, of which there are no fewer, are already within a maximum.
func lengthCheck(name string, limit int64, err error) func(reflect.Value) bool {
	check := comparison(name, func(v reflect.Value) int64 { return int64(utf8.RuneCountInString(v.String())) }, limit, err)
	if check == nil || (name != "max" && name != "lte") {
		return check
	}
	return func(v reflect.Value) bool { return int64(len(v.String())) <= limit || check(v) }
}

func comparison[N cmp.Ordered](name string, measure func(reflect.Value) N, limit N, err error) func(reflect.Value) bool {
	if err != nil {
		return nil
	}
	switch name {
	case "min", "gte":
		return func(v reflect.Value) bool { return measure(v) >= limit }
	case "max", "lte":
		return func(v reflect.Value) bool { return measure(v) <= limit }
	case "gt":
		return func(v reflect.Value) bool { return measure(v) > limit }
	case "lt":
		return func(v reflect.Value) bool { return measure(v) < limit }
	case "len", "eq":
		return func(v reflect.Value) bool { return measure(v) == limit }
	case "ne":
		return func(v reflect.Value) bool { return measure(v) != limit }
	}
	return nil
}

func oneOf(words []string, zero reflect.Value) func(reflect.Value) bool {
	switch {
	case zero.Kind() == reflect.String:
		return func(v reflect.Value) bool { return slices.Contains(words, v.String()) }
	case zero.CanInt():
		return func(v reflect.Value) bool { return slices.Contains(words, strconv.FormatInt(v.Int(), 10)) }
	case zero.CanUint() && zero.Kind() != reflect.Uintptr:
		return func(v reflect.Value) bool { return slices.Contains(words, strconv.FormatUint(v.Uint(), 10)) }
	}
	return nil
}
