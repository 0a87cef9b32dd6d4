package binding

import (
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/gibson/gibson/internal/binding/optional"
	"github.com/gibson/gibson/internal/binding/textvalue"
	"github.com/gibson/gibson/internal/brackets"
	"github.com/gibson/gibson/internal/jsoncodec"
	"github.com/gibson/gibson/internal/urlquery"
)

// Values stand in for the query and the body of a request, as the merged params of a resource do.
// A value is generic JSON, or any Go value that encodes as JSON.
type Values interface {
	// Param returns the value of a query parameter, or nil.
	Param(name string) any
	// SentFilter returns the client's own part of the [Conditions].
	SentFilter() Conditions
	Body() Body
}

// Names is a list to a list field, and "a,b" to any other. Param gives it by pointer.
type Names []string

// Conditions is the value of a filter. Merged filters stand side by side under $and, which a field
// that has no place for $and gets as one object.
type Conditions map[string]any

// Body is the value of a request's body.
type Body struct {
	Value  any
	Origin Origin
	Form   bool  // the client sent a URL-encoded form
	Err    error // the body cannot be bound
}

// Origin says how a Body's Value stands to what the client sent.
type Origin uint8

// The origins.
const (
	AsSent  Origin = iota // it says the same, so the bytes can be read in its place
	Instead               // it takes the place of the bytes
	Beside                // its members take the place of the parts with their names in a multipart form
)

// queryValues fixes the query fields, but for those whose own names have brackets, which no value has.
func (f *filler) queryValues(slots []slot, state []progress) {
	for i := range slots {
		s := &slots[i]
		if brackets.Name(s.key) != s.key {
			continue
		}
		value := f.values.Param(s.key)
		if filter, ok := value.(Conditions); ok {
			if s.Nested {
				f.requirePlaces(s, filter)
			}
			if value = map[string]any(filter); s.Nested && !s.nest.holds(and) {
				value = f.conjoin(s.nest, nil, value, place{path: s.Name})
			}
		}
		if !s.Nested || !f.queryGives(s.key, value) {
			state[i] = progress{fixed: true, filled: f.setValue(s, value)}
		}
	}
}

const and = "$and"

// requirePlaces refuses a condition that the field cannot hold, as the handler would reach more rows without it.
func (f *filler) requirePlaces(s *slot, filter Conditions) {
	at, found := f.unplaced(s.nest, filter, place{path: s.Name})
	if !found {
		return
	}
	if sent, byClient := f.unplaced(s.nest, f.values.SentFilter(), place{path: s.Name}); byClient {
		f.faultAt(sent, "is not a condition that this action takes", nil)
	} else {
		f.broken = fmt.Errorf("the defaults or a middleware set %s, which %v has no member for; add one, or make the field a map[string]any", at.path, s.nest.typ)
	}
}

// unplaced finds the first member of value that n has no place for.
func (f *filler) unplaced(n *nest, value any, at place) (place, bool) {
	switch value := f.generic(value).(type) {
	case []any:
		if n.kind == listNest {
			n = n.elem
		}
		for _, item := range value {
			if first, found := f.unplaced(n, item, at); found {
				return first, true
			}
		}
	case map[string]any:
		if n.kind != structNest && n.kind != mapNest {
			break
		}
		for _, key := range slices.Sorted(maps.Keys(value)) {
			name, inner := n.inside(key)
			within := at.member(name)
			if key == and && !n.holds(and) { // conjoin takes its parts as n's own
				inner, within = n, at
			}
			if inner == nil {
				return within, true
			}
			if first, found := f.unplaced(inner, value[key], within); found {
				return first, true
			}
		}
	}
	return at, false
}

// conjoin returns what a and b say together, without $and. Two values for one member are a fault, as
// choosing either would drop a condition.
func (f *filler) conjoin(n *nest, a, b any, at place) any {
	a, b = f.generic(a), f.generic(b)
	first, aFits := a.(map[string]any)
	second, bFits := b.(map[string]any)
	if !bFits || !aFits && a != nil || n.kind != structNest && n.kind != mapNest {
		if a != nil && !slices.Equal(f.textsOf(a), f.textsOf(b)) {
			f.faultAt(at, "has another value already, which the request cannot change", nil)
		}
		return b
	}
	both := map[string]any{}
	maps.Copy(both, first)
	parts, _ := f.generic(second[and]).([]any)
	for _, key := range slices.Sorted(maps.Keys(second)) {
		if name, inner := n.inside(key); key != and && inner != nil {
			both[name] = f.conjoin(inner, both[name], second[key], at.member(name))
		}
	}
	var all any = both
	for _, part := range parts {
		all = f.conjoin(n, all, part, at)
	}
	return all
}

// queryGives reports whether the query's own brackets give value. They then tell more: that the 2024 of
// sales[2024] is a key, where the value has the first item of a list.
func (f *filler) queryGives(name string, value any) bool {
	pairs, _ := urlquery.Parse(f.src.RawQuery(), f.plan.binder.maxParams)
	pairs = slices.DeleteFunc(pairs, func(p urlquery.Pair) bool { return brackets.Name(p.Key) != name })
	nested, _ := brackets.Nest(pairs, f.plan.binder.maxDepth)
	return value != nil && reflect.DeepEqual(nested[name], value)
}

// setValue fills a field of the query or a form, and reports whether value counts as one.
func (f *filler) setValue(s *slot, value any) bool {
	switch value := value.(type) {
	case string:
		if !s.Nested {
			return f.setAll(s, []string{value})
		}
	case *Names:
		if s.List {
			return f.setAll(s, *value)
		} else if !s.Nested {
			return f.setAll(s, []string{strings.Join(*value, ",")})
		}
	}
	field := f.dst.FieldByIndex(s.Index)
	if value == nil || setSame(field, value) {
		return value != nil
	}
	if !s.Nested {
		return f.setAll(s, f.textsOf(value))
	}
	if value = f.generic(value); s.part != nil {
		if text, ok := partJSON(s, value); ok {
			f.setPart(s, text)
			return true
		}
	}
	sent := f.fillNested(s.nest, field, value, place{path: s.Name})
	if sent != nil {
		text, _ := json.Marshal(sent) // it holds only maps, lists and true
		f.notePart(s, text)
	}
	return sent != nil
}

// setSame stores a value of the field's own type, such as a time.Time, whose text might not be in the field's format.
func setSame(field reflect.Value, value any) bool {
	v := reflect.ValueOf(value)
	inner, _ := optional.Unwrap(field.Type())
	if kind := v.Kind(); v.Type() != inner || kind == reflect.Slice || kind == reflect.Map || inner == reflect.TypeFor[string]() {
		return false
	}
	textvalue.Enter(field, inner).Set(v)
	return true
}

// generic returns value as JSON would give it back. What a map[string]any or a []any holds is left as it is.
func (f *filler) generic(value any) any {
	switch v := value.(type) {
	case nil, string, bool, json.Number, map[string]any, []any:
		return value
	case int:
		return json.Number(strconv.Itoa(v))
	}
	if v := reflect.ValueOf(value); v.Kind() == reflect.Map && v.Type().ConvertibleTo(reflect.TypeFor[map[string]any]()) {
		return v.Convert(reflect.TypeFor[map[string]any]()).Interface()
	}
	value, _ = jsoncodec.Generic(f.encode(value))
	return value
}

func (f *filler) encode(value any) []byte {
	text, err := json.Marshal(value)
	if err != nil {
		f.broken = fmt.Errorf("binding a value of type %T: %w", value, err)
	}
	return text
}

// textsOf writes a value as a query would: a list item by item, an object as JSON.
func (f *filler) textsOf(value any) (texts []string) {
	value = f.generic(value)
	items, isList := value.([]any)
	if !isList && value != nil {
		items = []any{value}
	}
	for _, item := range items {
		switch item := f.generic(item).(type) {
		case nil:
			texts = append(texts, "")
		case string:
			texts = append(texts, item)
		case json.Number:
			texts = append(texts, string(item))
		default:
			texts = append(texts, string(f.encode(item)))
		}
	}
	return texts
}
