package jsonenc

import (
	"reflect"
	"sync"

	"github.com/gibson/gibson/internal/wire"
)

func isNil(v reflect.Value) bool { return v.IsNil() || v.Kind() == reflect.Pointer && v.Elem().IsNil() }

func alwaysEncoder(empty reflect.Value, encode *encoder) encoder {
	return func(dst []byte, v reflect.Value, depth int) ([]byte, error) {
		if isNil(v) {
			v = empty
		}
		return (*encode)(dst, v, depth)
	}
}

// withEmpties keeps the promise of openapi:"always" in a value that encoding/json will encode, which does
// not know the tag, and blanks its secrets. It copies the parts that it changes.
func withEmpties(v any) any {
	if v == nil || !mayPromise(reflect.TypeOf(v)) {
		return v
	}
	var f emptier
	if filled, changed := f.fill(reflect.ValueOf(v), 0); changed && !f.tooDeep {
		return filled.Interface()
	}
	return v
}

// cycleDepth is where a value is taken to hold itself, which encoding/json then reports.
const cycleDepth = 20_000

type emptier struct{ tooDeep bool }

// fill returns v, or else a changed copy that has an address.
func (f *emptier) fill(v reflect.Value, depth int) (_ reflect.Value, changed bool) {
	if f.tooDeep = f.tooDeep || depth > cycleDepth; f.tooDeep || !v.IsValid() || !mayPromise(v.Type()) {
		return v, false
	}
	out := reflect.New(v.Type()).Elem()
	out.Set(v)
	switch v.Kind() {
	case reflect.Interface, reflect.Pointer:
		var elem reflect.Value
		if elem, changed = f.fill(v.Elem(), depth+1); changed && v.Kind() == reflect.Pointer {
			out.Set(elem.Addr())
		} else if changed {
			out.Set(elem)
		}
	case reflect.Struct:
		changed = f.fillFields(out, depth)
	case reflect.Map:
		out.Set(reflect.MakeMapWithSize(v.Type(), v.Len()))
		for key, value := range v.Seq2() {
			filled, differs := f.fill(value, depth+1)
			out.SetMapIndex(key, filled)
			changed = changed || differs
		}
	default:
		if v.Kind() == reflect.Slice {
			out.Set(reflect.MakeSlice(v.Type(), v.Len(), v.Len()))
		}
		for i := range v.Len() {
			filled, differs := f.fill(v.Index(i), depth+1)
			out.Index(i).Set(filled)
			changed = changed || differs
		}
	}
	if !changed {
		return v, false
	}
	return out, true
}

func (f *emptier) fillFields(v reflect.Value, depth int) (changed bool) {
	for sf, field := range v.Fields() {
		if !isSent(sf) {
			continue
		}
		field = reflect.NewAt(sf.Type, field.Addr().UnsafePointer()).Elem() // an embedded struct may be unexported
		filled, differs := f.fill(field, depth+1)
		if empty := wire.EmptyFor(sf.Type, sf.Tag); empty.IsValid() && isNil(field) {
			filled, differs = empty, true
		}
		if wire.IsSecret(sf.Tag) {
			filled, differs = reflect.Zero(sf.Type), true
		}
		field.Set(filled)
		changed = changed || differs
	}
	return changed
}

func isSent(sf reflect.StructField) bool {
	return (sf.IsExported() || sf.Anonymous) && sf.Tag.Get("json") != "-"
}

var promises sync.Map // reflect.Type to bool

// mayPromise reports whether a t may hold a field that is secret, or that wire.EmptyFor has a value for.
func mayPromise(t reflect.Type) bool {
	known, ok := promises.Load(t)
	if !ok {
		known, _ = promises.LoadOrStore(t, holdsPromise(t, map[reflect.Type]bool{}))
	}
	return known.(bool)
}

func holdsPromise(t reflect.Type, seen map[reflect.Type]bool) bool {
	if seen[t] || marshalsItself(t) {
		return false
	}
	seen[t] = true
	switch t.Kind() {
	case reflect.Interface:
		return true
	case reflect.Pointer, reflect.Slice, reflect.Array, reflect.Map:
		return holdsPromise(t.Elem(), seen)
	case reflect.Struct:
		for sf := range t.Fields() {
			if isSent(sf) && (wire.EmptyFor(sf.Type, sf.Tag).IsValid() || wire.IsSecret(sf.Tag) || holdsPromise(sf.Type, seen)) {
				return true
			}
		}
	}
	return false
}
