package wire

import (
	"encoding"
	"encoding/json"
	"errors"
	"reflect"

	jsonv2 "github.com/go-json-experiment/json"
	jsonv1 "github.com/go-json-experiment/json/v1"
)

// Methods is a set of the methods by which a type reads or writes itself. They are those of its pointer, so a
// Pointer has none. Nor has json.Number, whose methods depend on the version of Go and add nothing to its Kind.
type Methods uint16

// The methods.
const (
	UnmarshalJSON Methods = 1 << iota
	UnmarshalJSONFrom
	UnmarshalText
	UnmarshalParam // Gin's binding.BindUnmarshaler
	MarshalJSON
	MarshalJSONTo
	MarshalText
	AppendText // it counts only where encoding/json calls it
	// V2Tags stands for a tag that only json/v2 knows, such as embed, where encoding/json rests on that version.
	// Such a struct is left to encoding/json as a whole.
	V2Tags

	ReadsJSON    = UnmarshalJSON | UnmarshalJSONFrom
	WritesJSON   = MarshalJSON | MarshalJSONTo
	WritesText   = MarshalText | AppendText
	Unmarshalers = ReadsJSON | UnmarshalText // those that JSON is read by
	Marshalers   = WritesJSON | WritesText   // those that JSON is written by
)

// Has reports whether t has any of the methods.
func (t *Type) Has(methods Methods) bool { return t.Methods&methods != 0 }

type paramUnmarshaler interface{ UnmarshalParam(param string) error }

func methodsOf(t reflect.Type) (methods Methods) {
	if t == numberType {
		return 0
	}
	for method, has := range map[Methods]bool{
		UnmarshalJSON:     implements[json.Unmarshaler](t),
		UnmarshalJSONFrom: implements[jsonv2.UnmarshalerFrom](t),
		UnmarshalText:     implements[encoding.TextUnmarshaler](t),
		UnmarshalParam:    implements[paramUnmarshaler](t),
		MarshalJSON:       implements[json.Marshaler](t),
		MarshalJSONTo:     implements[jsonv2.MarshalerTo](t),
		MarshalText:       implements[encoding.TextMarshaler](t),
		AppendText:        OnJSONv2 && implements[encoding.TextAppender](t),
		V2Tags:            OnJSONv2 && hasV2Tags(t, nil),
	} {
		if has {
			methods |= method
		}
	}
	return methods
}

func implements[I any](t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[I]())
}

// ReadsItself reports whether JSON becomes a t by a method of its own. This package reads time.Time and Optional.
func (t *Type) ReadsItself() bool {
	return t.Has(Unmarshalers) && t.Kind != Optional && t.Go != timeType
}

var errNoString = errors.New("the value is no string")

// unmarshal gives one valid JSON value to t's own method, for v.
func (t *Type) unmarshal(v reflect.Value, raw []byte) error {
	if !v.CanInterface() {
		return ErrInvalid // an embedded struct that has a name and is not exported
	}
	switch target := v.Addr().Interface(); {
	case t.Has(UnmarshalJSONFrom):
		return jsonv2.Unmarshal(raw, target, jsonv1.DefaultOptionsV1())
	case t.Has(UnmarshalJSON):
		return target.(json.Unmarshaler).UnmarshalJSON(raw)
	case !t.Has(UnmarshalText):
		return json.Unmarshal(raw, target)
	case raw[0] == '"':
		return target.(encoding.TextUnmarshaler).UnmarshalText(unquote(raw))
	case raw[0] == 'n':
		t.setNull(v)
		return nil
	}
	return errNoString
}

// respell is for a Null or a Time whose method has refused a value. If read takes that for the type inside, the
// method gets it once more in its usual spelling, and so still judges it.
func (t *Type) respell(v reflect.Value, read func(inner *Type, v reflect.Value) error) bool {
	inner := t.Elem
	if t.Kind == Time {
		inner = Of(timeType)
	} else if t.Kind != Null {
		return false
	}
	value := reflect.New(inner.Go)
	if !inner.Kind.IsScalar() || inner.ReadsItself() || read(inner, value.Elem()) != nil {
		return false
	}
	raw, err := json.Marshal(value.Interface())
	return err == nil && t.unmarshal(v, raw) == nil
}

// Marshal is json.Marshal, but that v's MarshalJSONTo counts on every version of Go.
func Marshal(v any) ([]byte, error) {
	if _, streams := v.(jsonv2.MarshalerTo); streams && !OnJSONv2 {
		return jsonv2.Marshal(v, jsonv1.DefaultOptionsV1())
	}
	return json.Marshal(v)
}
