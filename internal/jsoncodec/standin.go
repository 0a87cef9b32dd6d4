package jsoncodec

import (
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// standIn hides fields from the reference codec. It is a struct type made at run time with just the
// wanted fields, embedded as in the original; values are copied in, decoded and copied back.
type standIn struct {
	original reflect.Type
	fields   []Field
	root     layout
}

// layout is the stand-in for one struct, the original or one that it embeds.
type layout struct {
	typ    reflect.Type
	places []place // by field of typ
}

// place says where a stand-in's field is in the original.
type place struct {
	index    int
	embedded *layout
}

func newStandIn(t reflect.Type, fields []Field) *standIn {
	return &standIn{original: t, fields: fields, root: layOut(t, fields, 0)}
}

// layOut makes the stand-in for t, which lies depth steps down the index of each of fields.
func layOut(t reflect.Type, fields []Field, depth int) layout {
	var l layout
	var members []reflect.StructField
	for i := range t.NumField() {
		within := slices.DeleteFunc(slices.Clone(fields), func(f Field) bool { return f.Index[depth] != i })
		if len(within) == 0 {
			continue
		}
		member, p := reflect.StructField{Name: "F" + strconv.Itoa(i), Type: t.Field(i).Type}, place{index: i}
		if len(within[0].Index) == depth+1 {
			member.Tag = standInTag(within[0])
		} else {
			p.embedded = new(layOut(pointee(member.Type), within, depth+1))
			member.Type, member.Anonymous = reflect.PointerTo(p.embedded.typ), true
		}
		members, l.places = append(members, member), append(l.places, p)
	}
	l.typ = reflect.StructOf(members)
	return l
}

func standInTag(f Field) reflect.StructTag {
	tag := f.Name + ","
	if f.Quoted {
		tag += "string"
	}
	return reflect.StructTag("json:" + strconv.Quote(tag))
}

func (s *standIn) decode(data []byte, dst reflect.Value) error {
	tmp := reflect.New(s.root.typ)
	s.root.load(tmp.Elem(), dst)
	err := referenceUnmarshal(data, tmp.Interface())
	if storeErr := s.root.store(dst, tmp.Elem()); err == nil {
		return storeErr
	}
	if mismatch, ok := err.(*json.UnmarshalTypeError); ok { //nolint:errorlint // encoding/json locates only a bare one
		s.rename(mismatch)
	}
	return err
}

func (l *layout) load(tmp, original reflect.Value) {
	for i, p := range l.places {
		from, to := original.Field(p.index), tmp.Field(i)
		if p.embedded == nil {
			assign(to, from)
		} else if from = reflect.Indirect(from); from.IsValid() {
			to.Set(reflect.New(p.embedded.typ))
			p.embedded.load(to.Elem(), from)
		}
	}
}

func (l *layout) store(original, tmp reflect.Value) (err error) {
	for i, p := range l.places {
		from, to := tmp.Field(i), original.Field(p.index)
		if p.embedded == nil {
			assign(to, from)
		} else if failed := p.embedded.storeEmbedded(to, from); err == nil {
			err = failed
		}
	}
	return err
}

func (l *layout) storeEmbedded(to, from reflect.Value) error {
	if from.IsNil() {
		return nil
	}
	if to.Kind() == reflect.Pointer && to.IsNil() {
		if !to.CanSet() {
			return fmt.Errorf("json: cannot set embedded pointer to unexported struct: %v", to.Type().Elem())
		}
		to.Set(reflect.New(to.Type().Elem()))
	}
	return l.store(reflect.Indirect(to), from.Elem())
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

// rename makes err speak of the original type.
func (s *standIn) rename(err *json.UnmarshalTypeError) {
	if err.Type == s.root.typ {
		err.Type = s.original
	}
	var at Field
	var prefix string
	for _, f := range s.fields {
		path := standInPath(f)
		if len(path) > len(prefix) && strings.HasPrefix(err.Field+".", path+".") {
			at, prefix = f, path
		}
	}
	if prefix == "" {
		return
	}
	if err.Struct == "" && (err.Field == prefix || unmarshalsItself(pointee(at.Type))) {
		err.Struct = s.original.Name()
	}
	err.Field = errorPath(s.original, at) + err.Field[len(prefix):]
}

func standInPath(f Field) string {
	var path strings.Builder
	for _, i := range f.Index[:len(f.Index)-1] {
		path.WriteString("F" + strconv.Itoa(i) + ".")
	}
	return path.String() + f.Name
}
