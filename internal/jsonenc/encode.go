package jsonenc

import (
	"encoding/base64"
	"encoding/json"
	"errors"
	"reflect"
	"strconv"
	"sync/atomic"

	"github.com/gibson/gibson/internal/wire"
)

// encoder appends the values of one type. depth counts the pointers, slices and maps above v.
type encoder func(dst []byte, v reflect.Value, depth int) ([]byte, error)

// errStartOver asks for the whole value to be given to encoding/json.
var errStartOver = errors.New("jsonenc: start over")

// recent stands before encoders, as hashing a type costs as much as encoding a small value.
var recent [251]atomic.Pointer[typedEncoder]

type typedEncoder struct {
	id     uintptr // the address of the type, which encoders keeps alive
	encode encoder
}

func encoderOf(t reflect.Type) encoder {
	id := reflect.ValueOf(t).Pointer()
	slot := &recent[id%uintptr(len(recent))]
	known := slot.Load()
	if known != nil && known.id == id {
		return known.encode
	}
	encode := *planOf(t)
	if known == nil { // two types that share a slot do not take turns
		slot.Store(&typedEncoder{id, encode})
	}
	return encode
}

func draftEncoder(pl *planner, t reflect.Type) encoder {
	return withMarshalers(t, func() encoder { return kindEncoder(pl, t) })
}

func kindEncoder(pl *planner, t reflect.Type) encoder {
	switch k := t.Kind(); {
	case k == reflect.Bool:
		return encodeBool
	case isInt(k):
		return encodeInt
	case isUint(k):
		return encodeUint
	case k == reflect.Float32, k == reflect.Float64:
		return encodeFloat
	case t == reflect.TypeFor[json.Number]():
		return encodeNumber
	case k == reflect.String:
		return encodeString
	case k == reflect.Interface:
		return encodeInterface
	case wire.Of(pointee(t)).Has(wire.V2Tags):
		return encodeInPlace
	case k == reflect.Struct:
		return newObject(pl, t).encode
	case k == reflect.Pointer && t.Elem().Kind() == reflect.Struct && !marshalsItself(t.Elem()):
		return newObject(pl, t.Elem()).encodePointer
	case k == reflect.Pointer:
		return pointerEncoder(pl.of(t.Elem()))
	case k == reflect.Slice && isByte(t.Elem()):
		return encodeBytes
	case k == reflect.Slice, k == reflect.Array:
		return listEncoder(pl.of(t.Elem()), k == reflect.Slice)
	case k == reflect.Map && keyEncoder(t.Key()) != nil:
		return mapEncoder(keyEncoder(t.Key()), pl.of(t.Elem()))
	}
	return encodeByReference
}

func isInt(k reflect.Kind) bool  { return reflect.Int <= k && k <= reflect.Int64 }
func isUint(k reflect.Kind) bool { return reflect.Uint <= k && k <= reflect.Uintptr }

func isByte(t reflect.Type) bool { return t.Kind() == reflect.Uint8 && !marshalsItself(t) }

// encodeByReference leaves v alone to encoding/json, so that no marshaler before it runs twice.
func encodeByReference(dst []byte, v reflect.Value, _ int) ([]byte, error) {
	if !v.CanInterface() {
		return dst, errStartOver
	}
	out, err := referenceAppend(dst, v.Interface())
	if _, ok := err.(*json.UnsupportedValueError); ok { //nolint:errorlint // a wrapped one is a marshaler's own
		// It may be a cycle, and the type that the error names depends on where the walk began.
		return dst, errStartOver
	}
	return out, err
}

// encodeInPlace is encodeByReference for a value whose address decides which methods count.
func encodeInPlace(dst []byte, v reflect.Value, depth int) ([]byte, error) {
	if v.CanAddr() {
		v = v.Addr()
	}
	return encodeByReference(dst, v, depth)
}

func encodeBool(dst []byte, v reflect.Value, _ int) ([]byte, error) {
	return strconv.AppendBool(dst, v.Bool()), nil
}

func encodeInt(dst []byte, v reflect.Value, _ int) ([]byte, error) {
	return appendInt(dst, v.Int()), nil
}

func encodeUint(dst []byte, v reflect.Value, _ int) ([]byte, error) {
	return strconv.AppendUint(dst, v.Uint(), 10), nil
}

func encodeFloat(dst []byte, v reflect.Value, _ int) ([]byte, error) {
	if v.Kind() == reflect.Float32 {
		return appendFloat(dst, v.Float(), 32)
	}
	return appendFloat(dst, v.Float(), 64)
}

func encodeString(dst []byte, v reflect.Value, _ int) ([]byte, error) {
	return appendString(dst, v.String()), nil
}

func encodeNumber(dst []byte, v reflect.Value, depth int) ([]byte, error) {
	if !wire.IsNumber(v.String()) {
		return encodeByReference(dst, v, depth)
	}
	return append(dst, v.String()...), nil
}

func encodeBytes(dst []byte, v reflect.Value, _ int) ([]byte, error) {
	if v.IsNil() {
		return append(dst, "null"...), nil
	}
	return append(base64.StdEncoding.AppendEncode(append(dst, '"'), v.Bytes()), '"'), nil
}

func encodeInterface(dst []byte, v reflect.Value, depth int) ([]byte, error) {
	return appendAny(dst, v.Interface(), depth)
}

func pointerEncoder(elem *encoder) encoder {
	return func(dst []byte, v reflect.Value, depth int) ([]byte, error) {
		switch {
		case v.IsNil():
			return append(dst, "null"...), nil
		case depth > maxDepth:
			return encodeByReference(dst, v, depth)
		}
		return (*elem)(dst, v.Elem(), depth+1)
	}
}

func listEncoder(elem *encoder, slice bool) encoder {
	return func(dst []byte, v reflect.Value, depth int) (_ []byte, err error) {
		switch {
		case slice && v.IsNil():
			return append(dst, "null"...), nil
		case slice && depth > maxDepth:
			return encodeByReference(dst, v, depth)
		}
		dst = append(dst, '[')
		for i := range v.Len() {
			if i > 0 {
				dst = append(dst, ',')
			}
			if dst, err = (*elem)(dst, v.Index(i), depth+1); err != nil {
				return dst, err
			}
		}
		return append(dst, ']'), nil
	}
}
