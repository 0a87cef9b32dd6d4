package validation

import (
	"reflect"

	"github.com/gibson/gibson/internal/wire"
)

// sampleDepth reaches the fields that a rule names in practice, and ends recursive types.
const sampleDepth = 4

// sample returns a value of type t with every exported part filled.
func sample(t reflect.Type, depth int) reflect.Value {
	v := reflect.New(t).Elem()
	fill(v, depth)
	return v
}

func fill(v reflect.Value, depth int) {
	t := v.Type()
	described := wire.Of(t)
	isOptional := described.Kind == wire.Optional
	switch kind := t.Kind(); {
	case kind == reflect.Struct && !isOptional:
		for _, field := range v.Fields() {
			fill(field, depth)
		}
	case depth == 0 || !v.CanSet():
	case isOptional:
		fill(described.Enter(v, described.Elem), depth)
	case kind == reflect.String, kind == reflect.Interface && t.NumMethod() == 0:
		v.Set(reflect.ValueOf("1").Convert(t))
	case kind == reflect.Bool:
		v.SetBool(true)
	case v.CanInt(), v.CanUint(), v.CanFloat():
		v.Set(reflect.ValueOf(1).Convert(t))
	case kind == reflect.Pointer:
		v.Set(sample(t.Elem(), depth-1).Addr())
	case kind == reflect.Slice:
		v.Set(reflect.Append(v, sample(t.Elem(), depth-1)))
	case kind == reflect.Map:
		v.Set(reflect.MakeMap(t))
		v.SetMapIndex(sample(t.Key(), depth-1), sample(t.Elem(), depth-1))
	}
}
