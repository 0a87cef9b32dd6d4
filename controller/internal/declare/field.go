package declare

import (
	"errors"
	"fmt"
	"reflect"

	"github.com/gibson/gibson/internal/errs"
	"github.com/gibson/gibson/internal/tags"
)

// Field is a Base or a member, with its tags.
type Field struct {
	Type reflect.Type

	name      string
	pairs     []tags.Pair
	malformed error
}

func newField(f reflect.StructField, within []reflect.Type, keys []string) Field {
	field := Field{Type: f.Type, name: f.Name}
	if f.Name == "_" {
		field.name = "_ " + f.Type.String()
	}
	if len(within) > 1 {
		field.name += " of " + within[len(within)-1].String()
	}
	pairs, err := tags.Parse(string(f.Tag))
	field.pairs = pairs
	field.malformed = field.Blame("", errors.Join(append(tags.CheckKeys(pairs, keys), err)...))
	return field
}

// Tag returns the value of key, or "".
func (f Field) Tag(key string) string {
	value, _ := tags.Lookup(f.pairs, key)
	return value
}

// parseTag reads the value of key, or gives the zero value if f has no such key.
func parseTag[T any](f Field, key string, parse func(string) (T, error)) (value T, err error) {
	if text, ok := tags.Lookup(f.pairs, key); ok {
		value, err = parse(text)
	}
	return value, f.Blame(key, err)
}

// Blame adds the field, and its tag of that key if it has one, to each mistake in err.
func (f Field) Blame(key string, err error) error {
	return errs.Map(err, func(e error) error {
		if value, ok := tags.Lookup(f.pairs, key); ok {
			return fmt.Errorf("%w (field %s, tag %s:%q)", e, f.name, key, value)
		}
		return fmt.Errorf("%w (field %s)", e, f.name)
	})
}

// Refs parses a tag that lists middleware.
func (f Field) Refs(key string) ([]tags.Ref, error) {
	refs, err := tags.ParseRefs(f.Tag(key))
	return refs, f.Blame(key, err)
}
