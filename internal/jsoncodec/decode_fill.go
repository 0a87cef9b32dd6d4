package jsoncodec

import (
	"cmp"
	"encoding"
	"encoding/json"
	"reflect"
	"strconv"
)

// filler is the second pass, over a document that the checker accepted. Only an unmarshaler can fail it.
type filler struct {
	scanner
	tail    string // a copy of the end of the document
	err     error
	located bool // err names its struct
}

func (p *target) fill(data []byte, v reflect.Value) error {
	f := filler{scanner: scanner{data: data}}
	f.store(p, v)
	return f.err
}

// store reads the next value into v, and reports whether to go on.
func (f *filler) store(p *target, v reflect.Value) bool {
	if f.peek() == 'n' && p.kind != toUnmarshaler {
		switch v.Kind() {
		case reflect.Interface, reflect.Pointer, reflect.Map, reflect.Slice:
			if !onJSONv2 || p.kind != toTextUnmarshaler {
				v.SetZero()
			}
		}
		return f.keyword("null")
	}
	switch p.kind {
	case toPointer:
		return f.store(p.elem, allocated(v))
	case toSlice:
		return f.storeSlice(p, v)
	case toMap:
		return f.storeMap(p, v)
	case toStruct:
		return f.storeStruct(p, v)
	case toUnmarshaler:
		start := f.pos
		f.skip(0)
		u, _ := reflect.TypeAssert[json.Unmarshaler](v.Addr())
		f.err = cmp.Or(f.err, u.UnmarshalJSON(f.data[start:f.pos:f.pos]))
	case toTextUnmarshaler, toTime:
		text, _ := f.text()
		u, _ := reflect.TypeAssert[encoding.TextUnmarshaler](v.Addr())
		f.err = cmp.Or(f.err, u.UnmarshalText(text[:len(text):len(text)]))
	default:
		f.storeLeaf(p, v)
	}
	return f.goesOn()
}

// goesOn is false after an unmarshaler's error, which the second version of encoding/json only keeps for the end.
func (f *filler) goesOn() bool { return onJSONv2 || f.err == nil }

func (f *filler) storeLeaf(p *target, v reflect.Value) {
	switch p.kind {
	case toString:
		v.SetString(f.string())
	case toBool:
		v.SetBool(f.bool())
	case toInt:
		n, _ := parseInt(f.number(), p.bits)
		v.SetInt(n)
	case toUint:
		n, _ := parseUint(f.number(), p.bits)
		v.SetUint(n)
	case toFloat:
		v.SetFloat(f.float(p.bits))
	case toNumber:
		v.SetString(string(f.number()))
	case toAny:
		v.Set(reflect.ValueOf(f.any()))
	}
}

// shortTail is the length up to which the rest of a document is copied once for all its strings. It bounds
// what keeping one of them keeps alive.
const shortTail = 256

func (f *filler) string() string {
	raw, plain, _ := f.quoted()
	end := len(f.data) - f.pos + len(`"`) // counted back from the end of the document, as is start
	start := end + len(raw)
	switch {
	case !plain:
		return string(unescape(raw))
	case len(raw) == 0 || start > shortTail:
		return string(raw)
	case f.tail == "":
		f.tail = string(f.data[len(f.data)-start:])
	}
	return f.tail[len(f.tail)-start : len(f.tail)-end]
}

func (f *filler) bool() bool { return !f.keyword("false") && f.keyword("true") }

func (f *filler) float(bits int) float64 {
	n, _ := strconv.ParseFloat(string(f.number()), bits)
	return n
}

func (f *filler) any() any {
	switch f.peek() {
	case '{':
		object := map[string]any{}
		f.sequence('}', 0, func() bool {
			key := f.string()
			f.take(':')
			object[key] = f.any()
			return true
		})
		return object
	case '[':
		list := []any{}
		f.sequence(']', 0, func() bool {
			list = append(list, f.any())
			return true
		})
		return list
	case '"':
		return f.string()
	case 't', 'f':
		return f.bool()
	case 'n':
		f.keyword("null")
		return nil
	}
	return f.float(64)
}

// allocated returns what the pointer v points to, which is new if v was nil.
func allocated(v reflect.Value) reflect.Value {
	if v.IsNil() {
		v.Set(reflect.New(v.Type().Elem()))
	}
	return v.Elem()
}

// storeSlice decodes over the elements that v already has, as encoding/json does.
func (f *filler) storeSlice(p *target, v reflect.Value) bool {
	n := 0
	ok := f.sequence(']', 0, func() bool {
		if n++; n > v.Len() {
			v.Grow(1)
			v.SetLen(n)
		}
		return f.store(p.elem, v.Index(n-1))
	})
	if n == 0 {
		v.Set(reflect.MakeSlice(p.typ, 0, 0))
	} else if ok {
		v.SetLen(n)
	}
	return ok
}

func (f *filler) storeMap(p *target, v reflect.Value) bool {
	if v.IsNil() {
		v.Set(reflect.MakeMap(p.typ))
	}
	key, elem := reflect.New(p.typ.Key()).Elem(), reflect.New(p.typ.Elem()).Elem()
	return f.sequence('}', 0, func() bool {
		key.SetString(f.string())
		f.take(':')
		elem.SetZero()
		if !f.store(p.elem, elem) {
			return false
		}
		v.SetMapIndex(key, elem)
		return true
	})
}

func (f *filler) storeStruct(p *target, v reflect.Value) bool {
	i := unknownKey
	return f.sequence('}', 0, func() bool {
		if i, _ = p.nextSlot(&f.scanner, i); i == unknownKey {
			return f.skip(0)
		}
		s, field := &p.slots[i], v
		for _, step := range s.index {
			if field.Kind() == reflect.Pointer {
				field = allocated(field)
			}
			field = field.Field(step)
		}
		if !f.store(s.target, field) {
			f.locate(p, s)
		}
		return f.goesOn()
	})
}

// locate adds a field to the path of an unmarshaler's type error, as the error passes outwards.
func (f *filler) locate(p *target, s *slot) {
	mismatch, ok := f.err.(*json.UnmarshalTypeError) //nolint:errorlint // encoding/json locates only a bare one
	if !ok {
		return
	}
	if !f.located {
		mismatch.Struct, f.located = p.typ.Name(), true
	}
	if mismatch.Field != "" {
		mismatch.Field = "." + mismatch.Field
	}
	mismatch.Field = s.errorPath + mismatch.Field
}
