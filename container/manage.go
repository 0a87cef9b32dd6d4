package container

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/gibson/gibson/internal/tags"
)

// Manage treats a value that has no name, such as a controller, like a component:
// it is injected, and its Start, Work and Stop run, after those of the components
// and once however often it is given. A nil field that has lost its inject tag is an error.
func (c *Container) Manage(v any) error {
	err := c.Inject(v)
	e := valueEntry("", v)
	e.managed, e.state = true, ready
	if e.typ == nil || isNil(reflect.ValueOf(v)) {
		return err
	}
	defer c.lock()()
	mistakes := c.forgotten(e, false)
	switch {
	case e.fault != nil:
		mistakes = append(mistakes, e.fault)
	case !slices.ContainsFunc(hooks, e.typ.Implements) || c.holds(e.value):
	case c.lifecycle.running.Load():
		mistakes = append(mistakes, errors.New("it comes too late for its Start, Work or Stop to run; register it as a component"))
	default:
		c.managed = append(c.managed, e)
	}
	for _, cause := range mistakes {
		err = errors.Join(err, &mistake{e.String(), cause})
	}
	return err
}

func (c *Container) holds(v reflect.Value) bool {
	id, ok := identity(v)
	return ok && slices.ContainsFunc(slices.Concat(c.order, c.managed), func(e *entry) bool {
		other, _ := identity(e.value)
		return other == id
	})
}

// forgotten finds the nil fields that have no inject tag and that another component
// would fit. A Start may set any field, so a value with one is judged once it has started.
func (c *Container) forgotten(e *entry, started bool) (mistakes []error) {
	if !e.value.IsValid() || !e.expectsInjection() || e.typ.Implements(reflect.TypeFor[starter]()) != started {
		return nil
	}
	for _, f := range untaggedNilFields(e.value, nil) {
		i := slices.IndexFunc(c.entries, func(other *entry) bool { return other.typ != e.typ && fits(other.typ, f.Type) })
		if i >= 0 {
			mistakes = append(mistakes, tags.ForgottenInject(f.Name, c.entries[i].name))
		}
	}
	return mistakes
}

// expectsInjection leaves out the structs of other libraries, and what a constructor or a test has set up.
func (e *entry) expectsInjection() bool {
	_, named := componentField(e.typ)
	return e.managed || named && !e.constructor.IsValid() && !e.replaced
}

// untaggedNilFields lists those of the struct that v is or points to, and of
// the structs that it embeds. An unexported field is left to its own package.
func untaggedNilFields(v reflect.Value, within []reflect.Type) (fields []reflect.StructField) {
	if v = reflect.Indirect(v); v.Kind() != reflect.Struct || slices.Contains(within, v.Type()) {
		return nil
	}
	for f, value := range v.Fields() {
		_, tagged, err := tags.Inject(string(f.Tag))
		switch kind := value.Kind(); {
		case tagged || err != nil:
		case (kind == reflect.Pointer || kind == reflect.Interface || kind == reflect.Func) && value.IsNil():
			if f.IsExported() {
				fields = append(fields, f)
			}
		case f.Anonymous:
			fields = append(fields, untaggedNilFields(value, append(within, v.Type()))...)
		}
	}
	return fields
}

// fits leaves out the interfaces that a component has by chance.
func fits(component, field reflect.Type) bool {
	byChance := field.Kind() == reflect.Interface && field.NumMethod() == 0 ||
		field == reflect.TypeFor[error]() || field == reflect.TypeFor[fmt.Stringer]()
	return component != nil && component.AssignableTo(field) && !byChance
}
