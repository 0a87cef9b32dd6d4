package validation

import (
	"cmp"
	"math/big"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"
)

// comparer compares two values of one type by what they mean.
type comparer struct {
	compare func(a, b reflect.Value) int
	grade   grade
}

// grade is how much the result of a comparer says.
type grade uint8

const (
	incomparable grade = iota
	equatable          // only whether it is 0
	sortable           // an order that finds duplicates, and means nothing to a client
	ordered
)

// comparerOf prefers t's own method, then a time inside it, then its parts, and last its text.
func comparerOf(t reflect.Type, outer ...reflect.Type) comparer {
	if instant := instantOf(t); instant != nil && (isTime(t) || methodComparer(t).grade != ordered) {
		return comparer{grade: ordered, compare: func(a, b reflect.Value) int { return instant(a).Compare(instant(b)) }}
	}
	if t == numberType {
		return comparer{grade: ordered, compare: func(a, b reflect.Value) int { return compareNumbers(a.String(), b.String()) }}
	}
	c := methodComparer(t)
	if c.grade == incomparable && !slices.Contains(outer, t) {
		c = partsComparer(t, append(outer, t))
	}
	if c.grade == incomparable && readsItself(t) && hasText(t) {
		c = comparer{grade: sortable, compare: func(a, b reflect.Value) int { return strings.Compare(asText(a).String(), asText(b).String()) }}
	}
	return c
}

// compareNumbers orders two JSON numbers by their values, at a cost that no exponent or run of digits can raise.
func compareNumbers(a, b string) int {
	const maxDigits, precision = 300, 1024
	x, _ := strconv.ParseFloat(a, 64)
	y, _ := strconv.ParseFloat(b, 64)
	if x != y || max(len(a), len(b)) > maxDigits {
		return cmp.Compare(x, y)
	}
	exactA, _, errA := big.ParseFloat(a, 10, precision, big.ToNearestEven)
	exactB, _, errB := big.ParseFloat(b, 10, precision, big.ToNearestEven)
	if errA != nil || errB != nil { // as for the empty one, which is 0
		return 0
	}
	return exactA.Cmp(exactB)
}

// methodComparer uses Compare, Cmp or Equal, whose receiver and argument may each be a pointer.
func methodComparer(t reflect.Type) comparer {
	pointer := reflect.PointerTo(t)
	for _, name := range []string{"Compare", "Cmp", "Equal"} {
		m, ok := pointer.MethodByName(name)
		if !ok || m.Type.NumIn() != 2 || m.Type.NumOut() != 1 || m.Type.In(1) != t && m.Type.In(1) != pointer {
			continue
		}
		call := func(a, b reflect.Value) reflect.Value {
			if b = exposed(b); m.Type.In(1) == pointer {
				b = b.Addr()
			}
			return m.Func.Call([]reflect.Value{exposed(a).Addr(), b})[0]
		}
		switch result := m.Type.Out(0).Kind(); {
		case name != "Equal" && result == reflect.Int:
			return comparer{grade: ordered, compare: func(a, b reflect.Value) int { return int(call(a, b).Int()) }}
		case name == "Equal" && result == reflect.Bool:
			return comparer{grade: equatable, compare: func(a, b reflect.Value) int { return bit(!call(a, b).Bool()) }}
		}
	}
	return comparer{}
}

// instantOf returns the time in a t, which is defined as one, embeds one, or holds nothing else. It is nil for any other t.
func instantOf(t reflect.Type) func(reflect.Value) time.Time {
	if isTime(t) {
		return func(v reflect.Value) time.Time {
			instant, _ := reflect.TypeAssert[time.Time](exposed(v).Convert(timeType))
			return instant
		}
	}
	if t.Kind() != reflect.Struct {
		return nil
	}
	for f := range t.Fields() {
		if inner := instantOf(f.Type); inner != nil && (t.NumField() == 1 || f.Anonymous && isTime(f.Type)) {
			return func(v reflect.Value) time.Time { return inner(exposed(v).Field(f.Index[0])) }
		}
	}
	return nil
}

func partsComparer(t reflect.Type, outer []reflect.Type) comparer {
	switch zero := reflect.Zero(t); {
	case zero.CanInt():
		return scalarComparer(reflect.Value.Int, ordered)
	case zero.CanUint():
		return scalarComparer(reflect.Value.Uint, ordered)
	case zero.CanFloat():
		return scalarComparer(reflect.Value.Float, ordered)
	case t.Kind() == reflect.String:
		return scalarComparer(reflect.Value.String, sortable)
	case t.Kind() == reflect.Bool:
		return scalarComparer(func(v reflect.Value) int { return bit(v.Bool()) }, sortable)
	case t.Kind() == reflect.Struct:
		return structComparer(t, outer)
	case t.Kind() == reflect.Pointer:
		elem := comparerOf(t.Elem(), outer...)
		return comparer{grade: elem.grade, compare: func(a, b reflect.Value) int {
			if a.IsNil() || b.IsNil() {
				return bit(b.IsNil()) - bit(a.IsNil())
			}
			return elem.compare(a.Elem(), b.Elem())
		}}
	case t.Kind() == reflect.Array, t.Kind() == reflect.Slice:
		elem := comparerOf(t.Elem(), outer...)
		return comparer{grade: min(elem.grade, sortable), compare: func(a, b reflect.Value) int {
			order := cmp.Compare(a.Len(), b.Len())
			for i := 0; order == 0 && i < a.Len(); i++ {
				order = elem.compare(a.Index(i), b.Index(i))
			}
			return order
		}}
	}
	return comparer{}
}

func scalarComparer[T cmp.Ordered](get func(reflect.Value) T, g grade) comparer {
	return comparer{grade: g, compare: func(a, b reflect.Value) int { return cmp.Compare(get(a), get(b)) }}
}

func structComparer(t reflect.Type, outer []reflect.Type) comparer {
	c := comparer{grade: sortable}
	var parts []comparer
	for f := range t.Fields() {
		part := comparerOf(f.Type, outer...)
		switch {
		case t.NumField() == 1 && !isScalar(f.Type):
			c.grade = ordered // a wrapper has the order of what it wraps
		case !f.IsExported() && f.Type.Kind() == reflect.Pointer:
			return comparer{} // such as a decimal's digits, which differ for 1.0 and 1.00
		}
		parts, c.grade = append(parts, part), min(c.grade, part.grade)
	}
	c.compare = func(a, b reflect.Value) int {
		a, b = exposed(a), exposed(b)
		for i, part := range parts {
			if order := part.compare(a.Field(i), b.Field(i)); order != 0 {
				return order
			}
		}
		return 0
	}
	return c
}

func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}

// distinct reports whether no two of the values are equal.
func (c comparer) distinct(values []reflect.Value) bool {
	if c.grade > equatable {
		slices.SortFunc(values, c.compare)
	}
	for i, v := range values {
		rivals := values[:i]
		if c.grade > equatable {
			rivals = rivals[max(i-1, 0):]
		}
		if slices.ContainsFunc(rivals, func(rival reflect.Value) bool { return c.compare(rival, v) == 0 }) {
			return false
		}
	}
	return true
}
