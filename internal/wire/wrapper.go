package wire

import (
	"encoding/json"
	"reflect"
)

// The positions of the fields of a framework.Optional.
const (
	optionalValue = iota
	optionalSet
	optionalNull
)

func isOptional(t reflect.Type) bool {
	return t.NumField() == optionalNull+1 && t.Field(optionalValue).Tag.Get("gibson") == "optional" && implements[json.Unmarshaler](t)
}

// nullPair returns the struct of a value and its flag Valid that t is or only embeds, or nil.
func nullPair(t reflect.Type) reflect.Type {
	for t.NumField() == 1 && t.Field(0).Anonymous && t.Field(0).IsExported() && t.Field(0).Type.Kind() == reflect.Struct {
		t = t.Field(0).Type
	}
	if t.NumField() != 2 || !t.Field(0).IsExported() || t.Field(1).Name != "Valid" || t.Field(1).Type.Kind() != reflect.Bool {
		return nil
	}
	return t
}

func pairIn(v reflect.Value) (value, valid reflect.Value) {
	for v.NumField() == 1 {
		v = v.Field(0)
	}
	return v.Field(0), v.Field(1)
}

// Unwrap returns t without its pointers and Optionals.
func (t *Type) Unwrap() *Type {
	for t.Kind == Pointer || t.Kind == Optional {
		t = t.Elem
	}
	return t
}

// Base returns t without any wrapper.
func (t *Type) Base() *Type {
	for t.Kind >= Pointer {
		t = t.Elem
	}
	return t
}

// Nullable reports whether a t can hold null.
func (t *Type) Nullable() bool {
	k := t.Go.Kind()
	return t.Kind >= Pointer || k == reflect.Slice || k == reflect.Map || k == reflect.Interface
}

// Get returns what v, a value of the wrapper t, holds, and false if it is nil, absent or null.
func (t *Type) Get(v reflect.Value) (reflect.Value, bool) {
	switch t.Kind {
	case Pointer:
		return v.Elem(), !v.IsNil()
	case Optional:
		return v.Field(optionalValue), v.Field(optionalSet).Bool() && !v.Field(optionalNull).Bool()
	}
	value, valid := pairIn(v)
	return value, valid.Bool()
}

// IsNull reports whether v, a value of t, is an Optional that was sent as null.
func (t *Type) IsNull(v reflect.Value) bool {
	return t.Kind == Optional && v.Field(optionalNull).Bool()
}

// Enter marks v, a value of t, as present in each wrapper around inner, and returns the inner value to be filled.
func (t *Type) Enter(v reflect.Value, inner *Type) reflect.Value {
	for ; t != inner; t = t.Elem {
		switch t.Kind {
		case Pointer:
			v = pointee(v)
		case Optional:
			v.Field(optionalSet).SetBool(true)
			v.Field(optionalNull).SetBool(false)
			v = v.Field(optionalValue)
		default:
			value, valid := pairIn(v)
			valid.SetBool(true)
			v = value
		}
	}
	return v
}

// setNull stores null in v. As in encoding/json, a type that cannot hold it stays as it is.
func (t *Type) setNull(v reflect.Value) {
	if t.Nullable() {
		v.SetZero()
	}
	if t.Kind == Optional {
		v.Field(optionalSet).SetBool(true)
		v.Field(optionalNull).SetBool(true)
	}
}

// pointee returns what the pointer v points to, which is new if v was nil.
func pointee(v reflect.Value) reflect.Value {
	if v.IsNil() {
		v.Set(reflect.New(v.Type().Elem()))
	}
	return v.Elem()
}

// Place returns the field at index in the struct v, and makes the embedded structs on the way. It is invalid behind
// a nil pointer that is not exported.
func Place(v reflect.Value, index []int) reflect.Value {
	for _, i := range index {
		if v.Kind() == reflect.Pointer {
			if v.IsNil() && !v.CanSet() {
				return reflect.Value{}
			}
			v = pointee(v)
		}
		v = v.Field(i)
	}
	return v
}
