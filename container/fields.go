package container

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/gibson/gibson/internal/tags"
)

// slot is a field with an inject tag.
type slot struct {
	path  string // Store, or Base.Store through an embedded struct
	index []int
	typ   reflect.Type
	name  string // "" asks by type
	fault error
}

func (s slot) wrap(err error) error {
	if s.fault != nil {
		return fmt.Errorf("field %s: %w", s.path, err)
	}
	return fmt.Errorf("field %s `inject:%q`: %w", s.path, s.name, err)
}

// slotsOf lists the inject fields of t and of the structs that it embeds. Enclosing holds the
// structs on the way to t, as one may embed a pointer to itself.
func slotsOf(t reflect.Type, enclosing ...reflect.Type) []slot {
	if t = structOf(t); t == nil || slices.Contains(enclosing, t) {
		return nil
	}
	var slots []slot
	for field := range t.Fields() {
		name, tagged, err := tags.Inject(string(field.Tag))
		if name == tags.NoInject && err == nil {
			continue
		}
		if tagged && !field.IsExported() {
			err = fmt.Errorf("it is tagged `inject:%q` but unexported; export it", name)
		}
		if tagged || err != nil {
			slots = append(slots, slot{path: field.Name, index: field.Index, typ: field.Type, name: name, fault: err})
		} else if field.Anonymous {
			for _, inner := range slotsOf(field.Type, append(enclosing, t)...) {
				inner.path, inner.index = field.Name+"."+inner.path, slices.Concat(field.Index, inner.index)
				slots = append(slots, inner)
			}
		}
	}
	return slots
}

// isSet reports whether the field of v already holds something.
func (s slot) isSet(v reflect.Value) bool {
	field, err := v.Elem().FieldByIndexErr(s.index)
	return err == nil && !field.IsZero()
}

// reach returns the field of v, and makes the nil embedded structs on the way to it.
func (s slot) reach(v reflect.Value) (reflect.Value, error) {
	for _, i := range s.index {
		if v.Kind() == reflect.Pointer && v.IsNil() {
			if !v.CanSet() {
				return v, fmt.Errorf("the embedded %s is nil and unexported; set it, or embed it by value", v.Type())
			}
			v.Set(reflect.New(v.Type().Elem()))
		}
		v = reflect.Indirect(v).Field(i)
	}
	return v, nil
}
