package container

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
)

// Inject fills the inject fields of a value that is not itself a component, and builds the
// container first if need be. It does nothing for nil or a value without such fields.
//
// A field that already holds its component is not written, so a value in use may be injected
// again. The error matches [ErrNotBuilt] only when broken components are all that is wrong.
func (c *Container) Inject(v any) error {
	defer c.lock()()
	c.build()
	var mistakes, consequences []error
	for _, err := range c.fill(reflect.TypeOf(v), reflect.ValueOf(v)) {
		err = &mistake{fmt.Sprintf("%T", v), err}
		if errors.Is(err, ErrNotBuilt) {
			consequences = append(consequences, err)
		} else {
			mistakes = append(mistakes, err)
		}
	}
	if len(mistakes) > 0 {
		return errors.Join(mistakes...)
	}
	return errors.Join(consequences...)
}

// fill injects v, of type t. If a constructor gave no v, it checks what t alone can tell.
func (c *Container) fill(t reflect.Type, v reflect.Value) []error {
	slots := slotsOf(t)
	var errs []error
	if i := slices.IndexFunc(slots, func(s slot) bool { return s.fault == nil }); i >= 0 {
		if err := checkFillable(t, v); err != nil {
			errs, v = append(errs, slots[i].wrap(err)), reflect.Value{}
		}
	}
	for _, s := range slots {
		if err := c.fillSlot(s, v); err != nil {
			errs = append(errs, s.wrap(err))
		}
	}
	return errs
}

func checkFillable(t reflect.Type, v reflect.Value) error {
	switch {
	case t.Kind() != reflect.Pointer:
		return fmt.Errorf("a struct passed by value cannot be filled; pass a pointer, &%s{}", t)
	case v.IsValid() && v.IsNil():
		return fmt.Errorf("a nil pointer cannot be filled; pass &%s{}", t.Elem())
	}
	return nil
}

func (c *Container) fillSlot(s slot, v reflect.Value) error {
	if s.fault != nil {
		return s.fault
	}
	e, err := c.match(s)
	if errors.Is(err, ErrUnknown) && (!v.IsValid() || s.isSet(v)) {
		return nil // the user has set it or, for all we know, the constructor would have
	}
	if err != nil {
		return err
	}
	if err := c.require(e, s.typ); err != nil || !v.IsValid() {
		return err
	}
	field, err := s.reach(v)
	if err == nil {
		c.set(field, e.value)
	}
	return err
}

func (c *Container) match(s slot) (*entry, error) {
	if s.name == "" {
		return c.fitting(s.typ, "name one of them in the tag")
	}
	return c.named(s.name)
}

// set writes only what differs, as requests may be reading the field. Go cannot compare
// functions, or structs that hold them, so for those it remembers the fields that it has written.
func (c *Container) set(field, value reflect.Value) {
	held := field
	if held.Kind() == reflect.Interface {
		held = held.Elem()
	} else {
		value = value.Convert(field.Type())
	}
	if id, ok := identity(value); ok {
		if heldID, _ := identity(held); heldID != id {
			field.Set(value)
		}
		return
	}
	if address := field.Addr().Interface(); !c.written[address] || field.IsZero() {
		field.Set(value)
		put(&c.written, address, true)
	}
}

// reference identifies a map or a slice by the memory that it shares with its copies.
type reference struct {
	typ    reflect.Type
	data   uintptr
	length int
}

// identity returns a comparable key that is equal for copies of one value, if v has such a key.
func identity(v reflect.Value) (any, bool) {
	switch {
	case !v.IsValid():
		return nil, false
	case v.Kind() == reflect.Map:
		return reference{v.Type(), v.Pointer(), 0}, true
	case v.Kind() == reflect.Slice:
		return reference{v.Type(), v.Pointer(), v.Len()}, true
	case v.Comparable():
		return v.Interface(), true
	}
	return nil, false
}
