package model

import (
	"bytes"
	"context"
	"encoding/json"
	"maps"
	"reflect"
	"regexp"
	"slices"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/internal/jsoncodec"
)

// holdsAny reports whether encoding/json may choose the type of a number somewhere in a t.
func holdsAny(t reflect.Type, depth int) bool {
	switch t.Kind() {
	case reflect.Interface:
		return true
	case reflect.Pointer, reflect.Slice, reflect.Array, reflect.Map:
		return depth < maxCloneDepth && holdsAny(t.Elem(), depth+1)
	case reflect.Struct:
		return depth < maxCloneDepth && slices.ContainsFunc(jsoncodec.Fields(t), func(f jsoncodec.Field) bool { return holdsAny(f.Type, depth+1) })
	default:
		return false
	}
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

var decimal = &dialect.Column{Kind: dialect.Decimal}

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
		return c.Schema.Serializer.Scan(ctx, c.Schema, row.Value, raw)
	}
	return c.assign(ctx, row, raw)
}

// sameJSON reports whether two values are the same to a client, however their keys are ordered and their numbers spelled.
func sameJSON(a, b any) bool {
	switch a := Plain(a).(type) {
	case map[string]any:
		b, ok := Plain(b).(map[string]any)
		return ok && maps.EqualFunc(a, b, sameJSON)
	case []any:
		b, ok := Plain(b).([]any)
		return ok && slices.EqualFunc(a, b, sameJSON)
	case json.Number:
		b, ok := Plain(b).(json.Number)
		x, err := dialect.ParseNumber(string(a))
		y, _ := dialect.ParseNumber(string(b))
		return ok && (a == b || err == nil && x == y)
	default:
		return reflect.DeepEqual(a, Plain(b))
	}
}

// Leads reports whether a path into c's JSON names no member that a struct on the way lacks, or hides.
func (c *Column) Leads(path []string) bool {
	t := c.base
	for _, step := range path {
		switch t = pointee(t); {
		case encodesItself(t):
			return true
		case t.Kind() == reflect.Struct:
			fields := jsoncodec.Fields(t)
			i := slices.IndexFunc(fields, func(f jsoncodec.Field) bool { return f.Name == step })
			if i < 0 {
				return false
			}
			t = fields[i].Type
		case t.Kind() == reflect.Map, t.Kind() == reflect.Slice, t.Kind() == reflect.Array:
			t = t.Elem()
		}
	}
	return true
}
