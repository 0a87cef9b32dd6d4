package jsonenc

import (
	"encoding"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/gibson/gibson/internal/wire"
)

// appendAny spares the types of loosely typed data the look-up of a plan.
func appendAny(dst []byte, v any, depth int) ([]byte, error) {
	switch v := v.(type) {
	case nil:
		return append(dst, "null"...), nil
	case string:
		return appendString(dst, v), nil
	case bool:
		return strconv.AppendBool(dst, v), nil
	case int:
		return appendInt(dst, int64(v)), nil
	case int64:
		return appendInt(dst, v), nil
	case float64:
		return appendFloat(dst, v, 64)
	}
	return encoderOf(reflect.TypeOf(v))(dst, reflect.ValueOf(v), depth)
}

type entry[V any] struct {
	key   string
	value V
}

func appendAnyMap(dst []byte, m map[string]any, depth int) ([]byte, error) {
	entries := make([]entry[any], 0, 16)
	for key, value := range m {
		entries = append(entries, entry[any]{key, value})
	}
	return appendEntries(dst, entries, appendAny, depth)
}

// keyEncoder returns the way to name the entries of a map, or nil where the versions of encoding/json differ.
func keyEncoder(t reflect.Type) func(reflect.Value) (string, error) {
	switch k, own := t.Kind(), wire.Of(t).Has(wire.WritesText); {
	case k == reflect.String && (!wire.OnJSONv2 || !marshalsItself(t)):
		return func(v reflect.Value) (string, error) { return v.String(), nil }
	case isInt(k) && !own:
		return func(v reflect.Value) (string, error) { return strconv.FormatInt(v.Int(), 10), nil }
	case isUint(k) && !own:
		return func(v reflect.Value) (string, error) { return strconv.FormatUint(v.Uint(), 10), nil }
	case k != reflect.String && own && t.Implements(reflect.TypeFor[encoding.TextMarshaler]()):
		return func(v reflect.Value) (string, error) {
			text, err := v.Interface().(encoding.TextMarshaler).MarshalText()
			return string(text), err
		}
	}
	return nil
}

func mapEncoder(nameOf func(reflect.Value) (string, error), elem *encoder) encoder {
	return func(dst []byte, v reflect.Value, depth int) ([]byte, error) {
		switch {
		case v.IsNil():
			return append(dst, "null"...), nil
		case depth > maxDepth:
			return encodeByReference(dst, v, depth)
		}
		if m, ok := reflect.TypeAssert[map[string]any](v); ok {
			return appendAnyMap(dst, m, depth)
		}
		entries := make([]entry[reflect.Value], 0, 8)
		key := reflect.New(v.Type().Key()).Elem()
		for it := v.MapRange(); it.Next(); {
			key.SetIterKey(it)
			name, err := nameOf(key)
			if err != nil {
				return encodeByReference(dst, v, depth) // which words the error
			}
			entries = append(entries, entry[reflect.Value]{name, it.Value()})
		}
		return appendEntries(dst, entries, *elem, depth)
	}
}

func appendEntries[V any](dst []byte, entries []entry[V], encode func([]byte, V, int) ([]byte, error), depth int) (_ []byte, err error) {
	slices.SortFunc(entries, func(a, b entry[V]) int { return strings.Compare(a.key, b.key) })
	dst = append(dst, '{')
	for i, e := range entries {
		if i > 0 {
			dst = append(dst, ',')
		}
		if dst, err = encode(append(appendString(dst, e.key), ':'), e.value, depth+1); err != nil {
			return dst, err
		}
	}
	return append(dst, '}'), nil
}
