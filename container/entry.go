package container

import (
	"context"
	"errors"
	"fmt"
	"reflect"
)

type state int

const (
	pending state = iota
	building
	ready
	broken
)

// entry is one registration, and what Build has made of it.
type entry struct {
	name        string
	typ         reflect.Type  // nil if the registration does not tell
	value       reflect.Value // invalid until there is a usable one
	constructor reflect.Value
	fault       error // a mistake in the registration itself
	replaced    bool
	managed     bool   // it came from Manage, and is no component
	cleanup     func() // from the constructor; nil once it has run

	state        state
	depth        int // its place in Container.path while it is building
	dependencies []*entry
	dependsOn    map[*entry]bool
	starved      bool // a dependency is broken
}

func valueEntry(name string, v any) *entry {
	e := &entry{name: name, typ: reflect.TypeOf(v)}
	e.fault = e.hold(reflect.ValueOf(v))
	return e
}

func namedEntry(v any) *entry {
	name, err := declaredName(reflect.TypeOf(v))
	e := valueEntry(name, v)
	switch {
	case e.fault != nil:
	case err != nil:
		e.fault = err
	case e.typ.Kind() != reflect.Pointer:
		e.fault = fmt.Errorf("Add needs a pointer; pass &%s{}", e.typ)
	}
	return e
}

func constructorEntry(name string, constructor any) *entry {
	const shapes = "write func(deps...) T, func(deps...) (T, error) or func(deps...) (T, func(), error)"
	e, fn, errorType := &entry{name: name}, reflect.ValueOf(constructor), reflect.TypeFor[error]()
	if fn.Kind() != reflect.Func {
		e.typ = reflect.TypeOf(constructor)
		e.fault = fmt.Errorf("the constructor is not a function; %s, or use Register for a value", shapes)
		return e
	}
	t := fn.Type()
	if t.NumOut() > 0 && t.Out(0) != errorType {
		e.typ = t.Out(0)
	}
	switch {
	case fn.IsNil():
		e.fault = errors.New("the constructor is nil; pass a function")
	case e.typ == nil || !hasConstructorResults(t):
		e.fault = fmt.Errorf("the constructor %s has the wrong results; %s", t, shapes)
	case t.IsVariadic():
		e.fault = fmt.Errorf("the constructor %s is variadic; wrap it in a function with fixed parameters", t)
	default:
		e.constructor = fn
	}
	return e
}

// hasConstructorResults checks what follows the component among the results of t.
func hasConstructorResults(t reflect.Type) bool {
	n := t.NumOut()
	fails := n > 1 && t.Out(n-1) == reflect.TypeFor[error]()
	return n == 1 || n == 2 && fails || n == 3 && fails && t.Out(1).ConvertibleTo(reflect.TypeFor[func()]())
}

// hold makes v the entry's value, unless it cannot serve as a component.
func (e *entry) hold(v reflect.Value) error {
	if v.Kind() == reflect.Interface {
		v = v.Elem()
	}
	if isNil(v) {
		return errors.New("the value is nil; supply a usable one")
	}
	if hidesLifecycle(v.Type()) {
		return fmt.Errorf("Start, Stop or Work has a pointer receiver and would never run; supply a *%s", v.Type())
	}
	if work := v.MethodByName("Work"); work.IsValid() && work.Type() == reflect.TypeFor[func(context.Context)]() {
		return errors.New("its Work returns no error, and would never run; declare it as Work(ctx context.Context) error")
	}
	e.value, e.typ = v, v.Type()
	return nil
}

// isNil leaves out maps and slices, as nil ones can be read.
func isNil(v reflect.Value) bool {
	switch v.Kind() {
	case reflect.Pointer, reflect.Func, reflect.Chan:
		return v.IsNil()
	default:
		return !v.IsValid()
	}
}

// addDependency reports whether the dependency is new.
func (e *entry) addDependency(on *entry) bool {
	if e.dependsOn[on] {
		return false
	}
	put(&e.dependsOn, on, true)
	e.dependencies = append(e.dependencies, on)
	return true
}

func (e *entry) dependencyNames() []string {
	var names []string
	for _, dependency := range e.dependencies {
		if dependency.name != "" {
			names = append(names, dependency.name)
		}
	}
	return names
}

func (e *entry) typeName() string {
	if e.typ == nil {
		return "no type"
	}
	return e.typ.String()
}

// String opens each message about the entry.
func (e *entry) String() string {
	if e.managed {
		return e.typ.String()
	}
	label := "component"
	if e.replaced {
		label = "replacement"
	}
	if e.name != "" {
		label += fmt.Sprintf(" %q", e.name)
	}
	if e.typ != nil {
		label += fmt.Sprintf(" (%s)", e.typ)
	}
	return label
}
