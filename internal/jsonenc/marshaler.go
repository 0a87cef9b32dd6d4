package jsonenc

import (
	"encoding"
	"encoding/json"
	"errors"
	"reflect"
	"time"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/gibson/gibson/internal/wire"
)

// withMarshalers returns the encoder of t: its MarshalJSON, else its MarshalText, else byKind's.
func withMarshalers(t reflect.Type, byKind func() encoder) encoder {
	if t == reflect.TypeFor[time.Time]() || t == reflect.TypeFor[*time.Time]() {
		return encodeTime
	}
	if inner := wire.Of(pointee(t)); inner.Has(wire.MarshalJSONTo) || inner.Has(wire.AppendText) && !inner.Go.Implements(reflect.TypeFor[json.Marshaler]()) {
		return encodeInPlace
	}
	if wire.OnJSONv2 && t.Kind() == reflect.Interface { // the value inside decides, whatever the interface promises
		return byKind()
	}
	return methodEncoder(t, appendMarshaled, func() encoder { return methodEncoder(t, appendText, byKind) })
}

// methodEncoder uses t's method of the interface M where there is one. A method of *t counts only for
// a value that has an address.
func methodEncoder[M any](t reflect.Type, call func([]byte, M, reflect.Type) ([]byte, error), otherwise func() encoder) encoder {
	var byValue encoder
	if t.Implements(reflect.TypeFor[M]()) {
		byValue = func(dst []byte, v reflect.Value, _ int) ([]byte, error) {
			m, ok := reflect.TypeAssert[M](v)
			if !ok || v.Kind() == reflect.Pointer && v.IsNil() {
				return append(dst, "null"...), nil
			}
			return call(dst, m, t)
		}
	} else {
		byValue = otherwise()
	}
	if !pointerImplements[M](t) {
		return byValue
	}
	return func(dst []byte, v reflect.Value, depth int) ([]byte, error) {
		if !v.CanAddr() {
			return byValue(dst, v, depth)
		}
		m, _ := reflect.TypeAssert[M](v.Addr())
		return call(dst, m, t)
	}
}

// encodeTime writes a time without the allocation of its MarshalJSON, and leaves nil and errors to encoding/json.
func encodeTime(dst []byte, v reflect.Value, depth int) ([]byte, error) {
	if elem := reflect.Indirect(v); elem.IsValid() {
		t, _ := reflect.TypeAssert[time.Time](elem)
		if out, err := t.AppendText(append(dst, '"')); err == nil {
			return append(out, '"'), nil
		}
	}
	return encodeByReference(dst, v, depth)
}

func appendMarshaled(dst []byte, m json.Marshaler, t reflect.Type) ([]byte, error) {
	b, err := m.MarshalJSON()
	if err == nil {
		if out, err := jsontext.AppendFormat(dst, b, asInJSON...); err == nil {
			return out, nil
		}
	}
	return replay(dst, marshaledJSON{b, err}, t)
}

func appendText(dst []byte, m encoding.TextMarshaler, t reflect.Type) ([]byte, error) {
	b, err := m.MarshalText()
	if err == nil {
		return appendString(dst, string(b)), nil
	}
	return replay(dst, marshaledText{b, err}, t)
}

// asInJSON compacts and escapes what a marshaler gives as encoding/json does.
var asInJSON = []jsontext.Options{
	jsontext.EscapeForHTML(true), jsontext.EscapeForJS(true), jsontext.PreserveRawStrings(true),
	jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true),
}

// replay lets encoding/json deal with what a marshaler of type t returned, without calling it again.
func replay(dst []byte, result any, t reflect.Type) ([]byte, error) {
	dst, err := referenceAppend(dst, result)
	if failed, ok := errors.AsType[*json.MarshalerError](err); ok {
		if failed.Type = t; wire.OnJSONv2 {
			failed.Type = reflect.PointerTo(pointee(t))
		}
	}
	return dst, err
}

type marshaledJSON struct {
	data []byte
	err  error
}

func (m marshaledJSON) MarshalJSON() ([]byte, error) { return m.data, m.err }

type marshaledText marshaledJSON

func (m marshaledText) MarshalText() ([]byte, error) { return m.data, m.err }
