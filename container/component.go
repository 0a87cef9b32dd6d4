package container

import (
	"errors"
	"reflect"

	"github.com/gibson/gibson/internal/tags"
)

// Component gives the struct that embeds it a name, for [Container.Add]:
//
//	type Auth struct {
//		container.Component `name:"auth"`
//	}
type Component struct{}

// NameOf returns the name tag of the [Component] that v embeds, or "".
func NameOf(v any) string {
	name, _ := declaredName(reflect.TypeOf(v))
	return name
}

// declaredName may return a name along with a mistake elsewhere in the same tag.
func declaredName(t reflect.Type) (string, error) {
	field, ok := componentField(t)
	if !ok {
		return "", errors.New("it has no name; embed container.Component with a `name:\"…\"` tag, or use Register")
	}
	if name, err := tags.ComponentName(string(field.Tag)); name != "" || err != nil {
		return name, err
	}
	return "", errors.New("it has no name; give its container.Component a `name:\"…\"` tag")
}

// componentField finds the embedded Component that Go would promote.
func componentField(t reflect.Type) (reflect.StructField, bool) {
	if t = structOf(t); t != nil {
		for _, field := range reflect.VisibleFields(t) {
			if field.Anonymous && structOf(field.Type) == reflect.TypeFor[Component]() {
				return field, true
			}
		}
	}
	return reflect.StructField{}, false
}

// structOf returns the struct type that t is or points to, or nil.
func structOf(t reflect.Type) reflect.Type {
	if t != nil && t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if t == nil || t.Kind() != reflect.Struct {
		return nil
	}
	return t
}
