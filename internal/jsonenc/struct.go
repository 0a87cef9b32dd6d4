package jsonenc

import (
	"reflect"
	"strconv"

	"github.com/gibson/gibson/internal/wire"
)

// object is the plan for encoding a struct.
type object []member

type member struct {
	key    string   // with the comma before it and the colon after it
	short  [24]byte // the start of key
	first  int      // the first step of the field's index
	rest   []int
	omit   func(reflect.Value) bool // nil if the field is always there
	encode *encoder

	plain  reflect.Kind // of a field that is always there, and can be read at its offset; else Invalid
	offset uintptr
}

func newObject(pl *planner, t reflect.Type) object {
	var o object
	for _, f := range wire.Of(t).Members {
		if f.Secret {
			continue
		}
		m := member{
			key:   string(appendString([]byte(","), f.Name)) + ":",
			first: f.Index[0], rest: f.Index[1:], omit: omission(f), encode: pl.of(f.Type.Go),
		}
		switch {
		case f.Always:
			m.omit, m.encode = nil, new(alwaysEncoder(wire.EmptyFor(f.Type.Go, f.Tag), m.encode))
		case f.Quoted:
			m.encode = new(quotedEncoder(pl, f.Type.Go))
		case m.omit == nil && !f.Type.Has(wire.Marshalers) && f.Type.Kind != wire.Number:
			m.plain, m.offset = plainField(t, f.Index)
		}
		copy(m.short[:], m.key)
		o = append(o, m)
	}
	return o
}

// plainField returns Invalid for a field of another kind than the usual ones, or behind an embedded pointer.
func plainField(t reflect.Type, index []int) (kind reflect.Kind, offset uintptr) {
	for _, i := range index {
		if t.Kind() != reflect.Struct {
			return reflect.Invalid, 0
		}
		t, offset = t.Field(i).Type, offset+t.Field(i).Offset
	}
	if kind = t.Kind(); kind != reflect.String && kind != reflect.Int && kind != reflect.Int64 && kind != reflect.Bool {
		return reflect.Invalid, 0
	}
	return kind, offset
}

func (m *member) appendKey(dst []byte) []byte {
	if n, size := len(dst), len(m.short); len(m.key) <= size && n+size <= cap(dst) { // a copy of a fixed size needs no call
		*(*[len(m.short)]byte)(dst[n : n+size]) = m.short
		return dst[:n+len(m.key)]
	}
	return append(dst, m.key...)
}

func (o object) encode(dst []byte, v reflect.Value, depth int) (_ []byte, err error) {
	start := len(dst)
	at, addressed := addressOf(v)
	for i := range o {
		m := &o[i]
		if m.plain != reflect.Invalid && addressed {
			switch dst = m.appendKey(dst); m.plain {
			case reflect.String:
				dst = appendString(dst, fieldAt[string](at, m.offset))
			case reflect.Int:
				dst = appendInt(dst, int64(fieldAt[int](at, m.offset)))
			case reflect.Int64:
				dst = appendInt(dst, fieldAt[int64](at, m.offset))
			default:
				dst = strconv.AppendBool(dst, fieldAt[bool](at, m.offset))
			}
			continue
		}
		field := v.Field(m.first)
		if len(m.rest) > 0 {
			if field = promoted(field, m.rest); !field.IsValid() {
				continue
			}
		}
		if m.omit != nil && m.omit(field) {
			continue
		}
		if dst, err = (*m.encode)(m.appendKey(dst), field, depth); err != nil {
			return dst, err
		}
	}
	if len(dst) == start {
		return append(dst, "{}"...), nil
	}
	dst[start] = '{' // over the first comma
	return append(dst, '}'), nil
}

// encodePointer saves the commonest body a call through a second plan.
func (o object) encodePointer(dst []byte, v reflect.Value, depth int) ([]byte, error) {
	switch {
	case v.IsNil():
		return append(dst, "null"...), nil
	case depth > maxDepth:
		return encodeByReference(dst, v, depth)
	}
	return o.encode(dst, v.Elem(), depth+1)
}

// promoted returns the field at index below an embedded struct, or the zero Value behind a nil pointer.
func promoted(v reflect.Value, index []int) reflect.Value {
	for _, i := range index {
		if v = reflect.Indirect(v); !v.IsValid() {
			break
		}
		v = v.Field(i)
	}
	return v
}

// quotedEncoder is for the option "string", which a marshaler overrides.
func quotedEncoder(pl *planner, t reflect.Type) encoder {
	return withMarshalers(t, func() encoder {
		if t.Kind() == reflect.Pointer {
			elem := quotedEncoder(pl, t.Elem())
			return func(dst []byte, v reflect.Value, depth int) ([]byte, error) {
				if v.IsNil() {
					return append(dst, "null"...), nil
				}
				return elem(dst, v.Elem(), depth)
			}
		}
		bare := kindEncoder(pl, t)
		return func(dst []byte, v reflect.Value, depth int) ([]byte, error) {
			out, err := bare(dst, v, depth)
			if err != nil {
				return dst, err
			}
			return appendString(out[:len(dst)], string(out[len(dst):])), nil
		}
	})
}

func omission(f wire.Member) func(reflect.Value) bool {
	switch {
	case f.OmitEmpty && f.OmitZero:
		isZero := zeroTest(f.Type.Go)
		return func(v reflect.Value) bool { return isEmpty(v) || isZero(v) }
	case f.OmitEmpty:
		return isEmpty
	case f.OmitZero:
		return zeroTest(f.Type.Go)
	}
	return nil
}

func isEmpty(v reflect.Value) bool {
	switch v.Kind() {
	case reflect.String, reflect.Slice, reflect.Map, reflect.Array:
		return v.Len() == 0
	case reflect.Struct, reflect.Chan, reflect.Func, reflect.Complex64, reflect.Complex128, reflect.UnsafePointer:
		return false
	}
	return v.IsZero()
}

type zeroer interface{ IsZero() bool }

// zeroTest prefers the type's own IsZero, and never calls it on a nil pointer.
func zeroTest(t reflect.Type) func(reflect.Value) bool {
	switch {
	case t.Implements(reflect.TypeFor[zeroer]()):
		return func(v reflect.Value) bool {
			if v.Kind() == reflect.Interface {
				v = v.Elem()
			} else if v.Kind() == reflect.Struct && v.CanAddr() {
				v = v.Addr() // a copy would be allocated
			}
			return !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil() || v.Interface().(zeroer).IsZero()
		}
	case pointerImplements[zeroer](t):
		return func(v reflect.Value) bool {
			if !v.CanAddr() {
				addressable := reflect.New(t).Elem()
				addressable.Set(v)
				v = addressable
			}
			return v.Addr().Interface().(zeroer).IsZero()
		}
	}
	return reflect.Value.IsZero
}
