// Package optional recognises framework.Optional for the packages that framework imports.
package optional

import (
	"encoding/json"
	"reflect"
)

// The positions of the fields of an Optional.
const (
	valueField = iota
	setField
	nullField
)

// Elem returns T if t is framework.Optional[T], which marks its Value field with a tag.
func Elem(t reflect.Type) (reflect.Type, bool) {
	if t.Kind() != reflect.Struct || t.NumField() != nullField+1 {
		return nil, false
	}
	value := t.Field(valueField)
	if value.Tag.Get("gibson") != "optional" || !reflect.PointerTo(t).Implements(reflect.TypeFor[json.Unmarshaler]()) {
		return nil, false
	}
	return value.Type, true
}

// Get returns the Value of the Optional v, and whether it is set and not null.
func Get(v reflect.Value) (reflect.Value, bool) {
	return v.Field(valueField), v.Field(setField).Bool() && !v.Field(nullField).Bool()
}

// IsNull reports whether the Optional v was sent as null.
func IsNull(v reflect.Value) bool { return v.Field(nullField).Bool() }

// Fill marks the Optional v as set and not null, and returns its Value for the caller to fill.
func Fill(v reflect.Value) reflect.Value {
	v.Field(setField).SetBool(true)
	v.Field(nullField).SetBool(false)
	return v.Field(valueField)
}

// Unwrap strips every pointer and Optional from t, and reports whether there was one.
func Unwrap(t reflect.Type) (inner reflect.Type, nullable bool) {
	// The bound ends a pointer type that points to itself.
	for range 16 {
		if elem, ok := Elem(t); ok {
			t, nullable = elem, true
		} else if t.Kind() == reflect.Pointer {
			t, nullable = t.Elem(), true
		} else {
			break
		}
	}
	return t, nullable
}
