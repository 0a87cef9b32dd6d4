package jsonbody_test

import (
	"reflect"
	"strings"
	"testing"

	"github.com/gibson/gibson/internal/binding/jsonbody"
	"github.com/gibson/gibson/internal/jsoncodec"
)

// BenchmarkComplete is the pass that a body takes after decoding if its type has defaults.
func BenchmarkComplete(b *testing.B) {
	type line struct {
		Title string `json:"title"`
		Count int    `json:"count"`
	}
	planner := jsonbody.Planner{Inspect: func(reflect.Type, jsoncodec.Field) jsonbody.Default {
		return func(field reflect.Value) { field.SetZero() }
	}}
	shape, lines := planner.Value(reflect.TypeFor[[]line]()), reflect.ValueOf(make([]line, 20))
	data := []byte("[" + strings.Repeat(`{"title":"The Strange Case of Dr Jekyll and Mr Hyde","year":1886},`, 19) + "{}]")
	b.ReportAllocs()
	for b.Loop() {
		shape.Complete(data, lines)
	}
}
