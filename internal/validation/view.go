package validation

import (
	"database/sql/driver"
	"reflect"
	"slices"

	"github.com/go-playground/validator/v10"

	"github.com/gibson/gibson/internal/binding/optional"
)

// View makes rules see another value in place of one of a given type.
type View struct {
	from, to reflect.Type
	call     func(reflect.Value) reflect.Value
}

// NewView returns the View that shows f's result for a T. T may be a pointer, or an interface.
func NewView[T, V any](f func(T) V) View {
	return View{reflect.TypeFor[T](), reflect.TypeFor[V](), func(v reflect.Value) reflect.Value {
		arg, _ := reflect.TypeAssert[T](v)
		return reflect.ValueOf(new(f(arg))).Elem()
	}}
}

// viewOf returns the app's View for t. The last one for the very type wins, and then the last for an interface.
func (e *Engine) viewOf(t reflect.Type) (View, bool) {
	if t.Kind() == reflect.Pointer {
		return View{}, false // nil is no value, so a pointer is followed first
	}
	_, isOptional := optional.Elem(t)
	for _, exact := range []bool{true, false} {
		for _, view := range slices.Backward(e.views) {
			fits := func(t reflect.Type) bool {
				return t == view.from || !exact && !isOptional && view.from.Kind() == reflect.Interface && t.Implements(view.from)
			}
			if fits(t) {
				return view, true
			}
			if call := view.call; fits(reflect.PointerTo(t)) {
				view.call = func(v reflect.Value) reflect.Value { return call(exposed(v).Addr()) }
				return view, true
			}
		}
	}
	return View{}, false
}

// hop is one step from a declared type towards the value that rules see.
type hop struct {
	kind hopKind
	see  func(reflect.Value) (reflect.Value, bool) // of a viewHop or a nullHop
}

type hopKind uint8

const (
	pointerHop hopKind = iota
	optionalHop
	viewHop
	nullHop // into a type such as sql.NullString
)

// way leads from a declared type to the value that rules see.
type way []hop

func (w way) has(kind hopKind) bool {
	return slices.ContainsFunc(w, func(h hop) bool { return h.kind == kind })
}

// wayInto returns the way through pointers, Optionals and hops of the further kinds, and the type at its end.
func (e *Engine) wayInto(t reflect.Type, further ...hopKind) (way, reflect.Type) {
	var w way
	viewOf := func(t reflect.Type) (View, bool) {
		view, ok := e.viewOf(t)
		return view, ok && slices.Contains(further, viewHop) && !w.has(viewHop)
	}
	for range 16 { // the bound ends a pointer type that points to itself
		if view, ok := viewOf(t); ok {
			w, t = append(w, hop{viewHop, view.see}), view.to
		} else if elem, ok := optional.Elem(t); ok {
			w, t = append(w, hop{kind: optionalHop}), elem
		} else if t.Kind() == reflect.Pointer {
			_, wraps := optional.Elem(t.Elem())
			if _, viewed := viewOf(t.Elem()); !wraps && !viewed && t.Implements(reflect.TypeFor[validator.Valuer]()) {
				break
			}
			w, t = append(w, hop{kind: pointerHop}), t.Elem()
		} else if elem, see := nullable(t); see != nil && slices.Contains(further, nullHop) {
			w, t = append(w, hop{nullHop, see}), elem
		} else {
			break
		}
	}
	return w, t
}

func (view View) see(v reflect.Value) (reflect.Value, bool) {
	if v.Kind() == reflect.Interface && v.IsNil() {
		return v, false
	}
	return view.call(v), true
}

// nullable recognises the types of database/sql and their kin, which pair a value with the flag Valid.
func nullable(t reflect.Type) (reflect.Type, func(reflect.Value) (reflect.Value, bool)) {
	if t.Kind() != reflect.Struct || isDynamic(t) || !pointerImplements[driver.Valuer](t) || holdsRules(t, map[reflect.Type]bool{}) {
		return nil, nil
	}
	var index []int
	for t.NumField() == 1 && t.Field(0).Anonymous && t.Field(0).Type.Kind() == reflect.Struct {
		index, t = append(index, 0), t.Field(0).Type
	}
	if t.NumField() != 2 || !t.Field(0).IsExported() || t.Field(1).Name != "Valid" || t.Field(1).Type.Kind() != reflect.Bool {
		return nil, nil
	}
	return t.Field(0).Type, func(v reflect.Value) (reflect.Value, bool) {
		for range index {
			v = v.Field(0)
		}
		return v.Field(0), v.Field(1).Bool()
	}
}

// subject is a value under a node's rules.
type subject struct {
	held     reflect.Value // what the validator is given: the field, or the Value of its Optional
	inner    reflect.Value // held without its pointers
	wrapper  reflect.Value // the Optional, if any
	nullable bool          // held is a pointer or an interface
}

// nothing is how the validator is told that there is no value.
var nothing = reflect.Zero(reflect.TypeFor[*string]())

// follow goes the way, and reports whether there is a value at its end.
func (s *subject) follow(w way) bool {
	for _, h := range w {
		switch h.kind {
		case optionalHop:
			value, ok := optional.Get(s.inner)
			if !ok {
				return false
			}
			*s = subject{held: value, inner: value, wrapper: s.inner}
		case pointerHop:
			if s.inner.IsNil() {
				return false
			}
			s.inner, s.nullable = s.inner.Elem(), true
		default:
			value, ok := h.see(s.inner)
			if !ok {
				return false
			}
			if s.held, s.inner = value, value; s.nullable || h.kind == nullHop {
				s.held, s.nullable = exposed(value).Addr(), true
			}
		}
	}
	return true
}

// resolve finds the value behind interfaces and Valuers, as the validator does.
func (s *subject) resolve() bool {
	for s.inner.IsValid() {
		indirect := s.inner.Kind() == reflect.Pointer || s.inner.Kind() == reflect.Interface
		if indirect && s.inner.IsNil() {
			return false
		}
		s.nullable = s.nullable || indirect
		if valuer, ok := reflect.TypeAssert[validator.Valuer](s.inner); ok && s.inner.Kind() != reflect.Interface {
			s.inner = reflect.ValueOf(valuer.ValidatorValue())
		} else if indirect {
			s.inner = s.inner.Elem()
		} else {
			return true
		}
	}
	return false
}

func (s *subject) hasValue() bool {
	if kind := s.inner.Kind(); kind == reflect.Slice || kind == reflect.Map {
		return !s.inner.IsNil()
	}
	return s.nullable || !s.inner.IsZero()
}

func (s *subject) omitted(c control) bool {
	kind := s.inner.Kind()
	collection := kind == reflect.Slice || kind == reflect.Map
	switch c {
	case omitEmpty:
		return !s.hasValue()
	case omitNil:
		return collection && s.inner.IsNil()
	case omitZero:
		return s.inner.IsZero() || (collection && s.inner.Len() == 0)
	default:
		return true
	}
}

// exposed returns v, or a copy of it, with an address and fit to call methods on. An unexported field must
// have an address already.
func exposed(v reflect.Value) reflect.Value {
	if v.CanAddr() {
		return reflect.NewAt(v.Type(), v.Addr().UnsafePointer()).Elem()
	}
	copied := reflect.New(v.Type()).Elem()
	copied.Set(v)
	return copied
}
