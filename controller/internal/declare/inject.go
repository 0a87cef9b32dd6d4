package declare

import (
	"context"
	"fmt"
	"reflect"
	"slices"

	"github.com/gibson/gibson/container"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/tags"
)

// Inject fills the class's inject fields, and warns of those that seem to have lost the tag.
func (c *Class) Inject(b *framework.Builder) error {
	err := b.Container().Inject(c.value.Interface())
	components := b.Container().Components()
	isSelf := func(component container.Info) bool { return component.Type == c.value.Type() }
	if _, starts := c.value.Interface().(interface{ Start(context.Context) error }); starts && slices.ContainsFunc(components, isSelf) {
		return err // its Start may set any field
	}
	components = slices.DeleteFunc(components, isSelf)
	for _, f := range untaggedNilFields(c.value, nil) {
		if i := slices.IndexFunc(components, func(component container.Info) bool { return fits(component.Type, f.Type) }); i >= 0 {
			b.Warn(c.Name, tags.ForgottenInject(f.Name, components[i].Name))
		}
	}
	return err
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
