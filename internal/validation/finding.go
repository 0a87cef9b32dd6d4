package validation

import (
	"fmt"
	"reflect"

	"github.com/gibson/gibson/internal/wire"
)

// Finding is a mistake or a warning about the tags of one field.
type Finding struct {
	Owner reflect.Type // the struct that declares the field, or that it is promoted to
	Field string
	Text  string
}

func (f *Finding) Error() string {
	return fmt.Sprintf("%s: field %s: %s", wire.Of(f.Owner).Name(), f.Field, f.Text)
}
