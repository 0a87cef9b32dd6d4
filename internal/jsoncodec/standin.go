package jsoncodec

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
)

// standIn hides fields from the reference codec. It is a struct type made at run time with just the
// wanted fields, embedded as in the original; values are copied in, decoded and copied back.
type standIn struct {
	typ    reflect.Type
	places []place // by field of typ
}

// place says where a stand-in's field is in the original.
type place struct {
	index    int
	embedded *standIn
}

// layOut makes the stand-in for t, which lies depth steps down the index of each of fields.
func layOut(t reflect.Type, fields []Field, depth int) standIn {
	var s standIn
	var members []reflect.StructField
	for i := range t.NumField() {
		within := slices.DeleteFunc(slices.Clone(fields), func(f Field) bool { return f.Index[depth] != i })
		if len(within) == 0 {
			continue
		}
		sf := t.Field(i)
		member, p := reflect.StructField{Name: sf.Name, Type: sf.Type, Tag: sf.Tag}, place{index: i}
		if !sf.IsExported() { // an embedded struct, whose name does not count
			member.Name = "Embedded_" + sf.Name
		}
		if len(within[0].Index) > depth+1 {
			p.embedded = new(layOut(pointee(member.Type), within, depth+1))
			member.Type, member.Anonymous = reflect.PointerTo(p.embedded.typ), true
		}
		members, s.places = append(members, member), append(s.places, p)
	}
	s.typ = reflect.StructOf(members)
	return s
}

func (s *standIn) decode(data []byte, dst reflect.Value) error {
	tmp := reflect.New(s.typ)
	s.load(tmp.Elem(), dst)
	return cmp.Or(referenceUnmarshal(data, tmp.Interface()), s.store(dst, tmp.Elem()))
}

func (s *standIn) load(tmp, original reflect.Value) {
	for i, p := range s.places {
		from, to := original.Field(p.index), tmp.Field(i)
		if p.embedded == nil {
			assign(to, from)
		} else if from = reflect.Indirect(from); from.IsValid() {
			to.Set(reflect.New(p.embedded.typ))
			p.embedded.load(to.Elem(), from)
		}
	}
}

func (s *standIn) store(original, tmp reflect.Value) (err error) {
	for i, p := range s.places {
		from, to := tmp.Field(i), original.Field(p.index)
		if p.embedded == nil {
			assign(to, from)
		} else if failed := p.embedded.storeEmbedded(to, from); err == nil {
			err = failed
		}
	}
	return err
}

func (s *standIn) storeEmbedded(to, from reflect.Value) error {
	if from.IsNil() {
		return nil
	}
	if to.Kind() == reflect.Pointer && to.IsNil() {
		if !to.CanSet() {
			return fmt.Errorf("json: cannot set embedded pointer to unexported struct: %v", to.Type().Elem())
		}
		to.Set(reflect.New(to.Type().Elem()))
	}
	return s.store(reflect.Indirect(to), from.Elem())
}

// assign is to.Set(from). An embedded struct of an unexported type can only be copied field by field.
func assign(to, from reflect.Value) {
	switch {
	case to.CanSet() && from.CanInterface():
		to.Set(from)
	case to.Kind() == reflect.Struct:
		for i := range to.NumField() {
			assign(to.Field(i), from.Field(i))
		}
	}
}
