package binding

import (
	"fmt"
	"maps"
	"slices"

	"github.com/gibson/gibson/internal/wire"
)

// Conditions is the value of a filter. Merged filters stand side by side under $and, which a field
// that has no place for $and gets as one object.
type Conditions struct {
	All  map[string]any
	Sent map[string]any // the client's own part
}

const and = "$and"

// conditions returns what s is to hold of a filter. It refuses a condition that the field has no place for, as the
// handler would reach more rows without it.
func (f *filler) conditions(s *slot, filter Conditions) any {
	if !s.Nested {
		return filter.All
	}
	t, top := s.Type.Unwrap(), spot{path: s.Name}
	if at, found := unplaced(t, filter.All, top); found {
		if sent, byClient := unplaced(t, filter.Sent, top); byClient {
			f.faultAt(sent, "is not a condition that this action takes")
		} else {
			f.broken = fmt.Errorf("the defaults or a middleware set %s, which %v has no member for; add one, or make the field a map[string]any", at.path, t.Go)
		}
	}
	if holdsAnd(t) {
		return filter.All
	}
	return f.conjoin(t, nil, filter.All, top)
}

// spot names a nested value as the rules do: the path is filter.price.min, and a message calls it min.
type spot struct{ path, name string }

func (s spot) member(name string) spot { return spot{s.path + "." + name, name} }

func (f *filler) faultAt(at spot, problem string) {
	if at.name == "" {
		at.name = at.path
	}
	f.add(FieldError{Field: at.path, Message: at.name + " " + problem})
}

// takesAnything reports whether a value of any shape fits t, as far as Gibson can tell.
func takesAnything(t *wire.Type) bool { return t.Kind == wire.Any || t.ReadsItself() }

func isObject(t *wire.Type) bool {
	return !t.ReadsItself() && (t.Kind == wire.Struct || t.Kind == wire.Map)
}

// holdsAnd reports whether t has a place for a list of objects under $and.
func holdsAnd(t *wire.Type) bool {
	return takesAnything(t) || t.Kind == wire.Map && takesAnything(t.Elem.Unwrap()) || t.Param(and) != nil
}

// inside returns the name that a struct or a map has for key, and the type there, which is nil if there is none.
func inside(t *wire.Type, key string) (string, *wire.Type) {
	if t.Kind == wire.Map {
		return key, t.Elem.Unwrap()
	}
	if m := t.Param(key); m != nil {
		return m.Name, m.Type.Unwrap()
	}
	return key, nil
}

// unplaced finds the first member of value that t has no place for.
func unplaced(t *wire.Type, value any, at spot) (spot, bool) {
	switch value := wire.Plain(value).(type) {
	case []any:
		if t.Kind == wire.List && !t.ReadsItself() {
			t = t.Elem.Unwrap()
		}
		for _, item := range value {
			if first, found := unplaced(t, item, at); found {
				return first, true
			}
		}
	case map[string]any:
		if !isObject(t) {
			break
		}
		for _, key := range slices.Sorted(maps.Keys(value)) {
			name, inner := inside(t, key)
			within := at.member(name)
			if key == and && !holdsAnd(t) { // conjoin takes its parts as t's own
				inner, within = t, at
			}
			if inner == nil {
				return within, true
			}
			if first, found := unplaced(inner, value[key], within); found {
				return first, true
			}
		}
	}
	return at, false
}

// conjoin returns what a and b say together, without $and. Two values for one member are a fault, as
// choosing either would drop a condition.
func (f *filler) conjoin(t *wire.Type, a, b any, at spot) any {
	a, b = wire.Plain(a), wire.Plain(b)
	first, aFits := a.(map[string]any)
	second, bFits := b.(map[string]any)
	if !bFits || !aFits && a != nil || !isObject(t) {
		if a != nil && !slices.Equal(f.textsOf(a), f.textsOf(b)) {
			f.faultAt(at, "has another value already, which the request cannot change")
		}
		return b
	}
	both := map[string]any{}
	maps.Copy(both, first)
	parts, _ := wire.Plain(second[and]).([]any)
	for _, key := range slices.Sorted(maps.Keys(second)) {
		if name, inner := inside(t, key); key != and && inner != nil {
			both[name] = f.conjoin(inner, both[name], second[key], at.member(name))
		}
	}
	var all any = both
	for _, part := range parts {
		all = f.conjoin(t, all, part, at)
	}
	return all
}
