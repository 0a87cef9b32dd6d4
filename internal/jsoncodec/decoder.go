package jsoncodec

import (
	"encoding/json"
	"fmt"
	"reflect"
)

// Decoder decodes into one struct type, some of whose fields are out of a document's reach.
// It is safe for concurrent use.
type Decoder struct {
	pointer reflect.Type
	skipped [][]int
	target  *target
	standIn *standIn // nil if nothing is skipped, or the type unmarshals itself
}

// NewDecoder plans the decoding of t. It asks skip, which may be nil, about each field of t and of the
// structs that t embeds, and about each embedded struct itself: skipping one skips all that it promotes.
func NewDecoder(t reflect.Type, skip func(index []int) bool) *Decoder {
	d := &Decoder{pointer: reflect.PointerTo(t), target: targetOf(t)}
	if skip == nil || t.Kind() != reflect.Struct {
		return d
	}
	fields := fieldsExcept(t, func(index []int) bool {
		skipped := skip(index)
		if skipped {
			d.skipped = append(d.skipped, index)
		}
		return skipped
	})
	if len(d.skipped) > 0 && !UnmarshalsItself(t) {
		if d.standIn = new(layOut(t, fields, 0)); !hasV2Tags(t) {
			d.target = new(structTarget(t, fields, targetOf))
		}
	}
	return d
}

// Decode is Unmarshal into dst, a pointer to the planned type, as if the skipped fields were not declared:
// they are never written, cause no error and shadow no other field. An error may not name the type as
// encoding/json would; it is for a caller that finds the cause by itself.
func (d *Decoder) Decode(data []byte, dst any) error {
	v := reflect.ValueOf(dst)
	switch {
	case reflect.TypeOf(dst) != d.pointer:
		return fmt.Errorf("jsoncodec: the decoder for %v was given a %T", d.pointer, dst)
	case v.IsNil():
		return &json.InvalidUnmarshalError{Type: d.pointer}
	case d.standIn == nil && len(d.skipped) > 0:
		return d.decodeByMethod(data, v)
	case planned && d.target.accepts(data, v.Elem()):
		return d.target.fill(data, v.Elem())
	case d.standIn != nil:
		return d.standIn.decode(data, v.Elem())
	}
	return referenceUnmarshal(data, dst)
}

// decodeByMethod is for a type with its own unmarshaler, whose writes to skipped fields can only be undone.
func (d *Decoder) decodeByMethod(data []byte, pointer reflect.Value) error {
	for _, index := range d.skipped {
		defer setAside(pointer.Elem(), index)()
	}
	return Unmarshal(data, pointer.Interface())
}

// setAside empties a field while the type's own unmarshaler runs, and returns the function that puts it back.
func setAside(v reflect.Value, index []int) (restore func()) {
	t := v.Type().FieldByIndex(index).Type
	saved := reflect.New(t).Elem()
	if field, err := v.FieldByIndexErr(index); err == nil {
		assign(saved, field)
		assign(field, reflect.Zero(t))
	}
	return func() {
		if field, err := v.FieldByIndexErr(index); err == nil {
			assign(field, saved)
		}
	}
}
