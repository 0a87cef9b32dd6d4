package model

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/internal/jsonenc"
	"github.com/gibson/gibson/internal/wire"
)

// holdsAny reports whether encoding/json may choose the type of a number somewhere in a t.
func holdsAny(t reflect.Type, depth int) bool {
	described := wire.Of(t)
	inside := func(inner *wire.Type) bool {
		return inner != nil && depth < maxCloneDepth && holdsAny(inner.Go, depth+1)
	}
	return t.Kind() == reflect.Interface || inside(described.Elem) ||
		slices.ContainsFunc(described.Members, func(m wire.Member) bool { return inside(m.Type) })
}

var longNumber = regexp.MustCompile(`[0-9.]{16}|[0-9][eE][-+]?[0-9]{3}`)

// lossy reports whether JSON has a number that a float64 would spell as another. Only
// then are its numbers kept as json.Number, as hooks are written for the usual float64.
func lossy(data []byte) bool {
	if !longNumber.Match(data) {
		return false
	}
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	for {
		token, err := decoder.Token()
		if err != nil {
			return false
		}
		if n, ok := token.(json.Number); ok {
			f, _ := n.Float64()
			exact, _ := dialect.ParseNumber(string(n))
			if rounded, err := decimal.Convert(f); err != nil || rounded != exact {
				return true
			}
		}
	}
}

var rawJSON = reflect.TypeFor[json.RawMessage]()

// keepDigits reads JSON into out once more, with every digit. It goes round the methods of a map or a slice.
func keepDigits(out reflect.Value, data []byte) {
	t := pointee(out.Type())
	switch t.Kind() {
	case reflect.Map:
		t = reflect.MapOf(t.Key(), t.Elem())
	case reflect.Slice:
		t = reflect.SliceOf(t.Elem())
	default:
	}
	exact := reflect.New(t)
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	if decoder.Decode(exact.Interface()) == nil {
		for out.Kind() == reflect.Pointer {
			out.Set(reflect.New(out.Type().Elem()))
			out = out.Elem()
		}
		out.Set(exact.Elem().Convert(out.Type()))
	}
}

func (c *Column) readJSON(ctx context.Context, row Row, raw any) error {
	data, _ := raw.([]byte)
	if text, ok := raw.(string); ok {
		data = []byte(text)
	}
	switch {
	case lossy(data) && (c.Schema.Serializer != nil || c.base.Kind() != reflect.Struct):
		keepDigits(place(row.Value, c.index), data)
		return nil
	case c.Schema.Serializer != nil:
		return c.deserialize(ctx, row, raw)
	}
	return c.assign(ctx, row, raw)
}

// sentJSON returns the JSON that a client reads of v, or nil if there is none.
func sentJSON(v reflect.Value) []byte {
	if v.CanAddr() { // for the methods of a pointer
		v = v.Addr()
	}
	data, err := jsonenc.Append(nil, v.Interface())
	if err != nil {
		return nil
	}
	return data
}

// storedJSON returns the JSON that a type's own Value method gives the database, or nil for NULL.
func storedJSON(v reflect.Value) []byte {
	if value := bound(v); value != nil {
		return fmt.Append(nil, value)
	}
	return nil
}

// document is JSON that is parsed once at most.
type document struct {
	text   []byte
	parsed any
}

func (d *document) value() any {
	if d.parsed == nil {
		d.parsed = wire.Plain(json.RawMessage(d.text))
	}
	return d.parsed
}

func (d *document) equals(other *document) bool {
	return bytes.Equal(d.text, other.text) || sameJSON(d.value(), other.value())
}

// sameJSON reports whether two values are the same to a client, however their keys are ordered and their numbers spelled.
func sameJSON(a, b any) bool {
	switch a := wire.Plain(a).(type) {
	case map[string]any:
		b, ok := wire.Plain(b).(map[string]any)
		return ok && maps.EqualFunc(a, b, sameJSON)
	case []any:
		b, ok := wire.Plain(b).([]any)
		return ok && slices.EqualFunc(a, b, sameJSON)
	case json.Number:
		b, ok := wire.Plain(b).(json.Number)
		x, err := dialect.ParseNumber(string(a))
		y, _ := dialect.ParseNumber(string(b))
		return ok && (a == b || err == nil && x == y)
	default:
		return reflect.DeepEqual(a, wire.Plain(b))
	}
}

// Leads reports whether a path into c's JSON names no member that a struct on the way lacks, or hides.
func (c *Column) Leads(path []string) bool {
	t := wire.Of(c.base)
	for _, step := range path {
		switch t = t.Unwrap(); {
		case t.Has(wire.Marshalers):
			return true
		case t.Go.Kind() == reflect.Struct:
			member := t.Member(step)
			if member == nil || member.Name != step {
				return false
			}
			t = member.Type
		case t.Elem != nil:
			t = t.Elem
		}
	}
	return true
}
