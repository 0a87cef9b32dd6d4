package validation

import (
	"reflect"
	"slices"

	"github.com/gibson/gibson/internal/wire"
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
	isOptional := wire.Of(t).Kind == wire.Optional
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
	kind    hopKind
	view    View       // of a viewHop
	wrapper *wire.Type // of any other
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
	for {
		view, viewed := viewOf(t)
		described, next := wire.Of(t), hop{kind: pointerHop}
		switch {
		case viewed:
			w, t = append(w, hop{kind: viewHop, view: view}), view.to
			continue
		case described.Kind == wire.Optional:
			next.kind = optionalHop
		case described.Kind == wire.Pointer:
			if _, viewed := viewOf(t.Elem()); isDynamic(t) && !viewed && described.Elem.Kind != wire.Optional {
				return w, t
			}
		case described.Kind == wire.Null && slices.Contains(further, nullHop) && !isDynamic(t) && !holdsRules(t, map[reflect.Type]bool{}):
			next.kind = nullHop
		default:
			return w, t
		}
		next.wrapper = described
		w, t = append(w, next), described.Elem.Go
	}
}

func (view View) see(v reflect.Value) (reflect.Value, bool) {
	if v.Kind() == reflect.Interface && v.IsNil() {
		return v, false
	}
	return view.call(v), true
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
