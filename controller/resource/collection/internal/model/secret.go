package model

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/gibson/gibson/internal/secret"
	"github.com/gibson/gibson/internal/wire"
)

// secretTag returns the tag "secret" that holds for the field of t at an index: "true" if it or a struct around it says so.
func secretTag(t reflect.Type, index []int) (tag string) {
	for _, i := range index {
		f := pointee(t).Field(i)
		if own := f.Tag.Get("secret"); own != "" && tag != "true" {
			tag = own
		}
		t = f.Type
	}
	return tag
}

// IsSecret reports whether m has a member of that name that may never be read.
func (m *Model) IsSecret(name string) bool {
	if !m.hasSecrets {
		return false
	}
	f := m.Field(name)
	return f != nil && f.Secret
}

// Secret reports whether c's values must stay out of every answer and log.
func (c *Column) Secret() bool {
	return c.Schema.Schema != nil && secretTag(c.Schema.Schema.ModelType, c.index) == "true"
}

// CheckSecrets reports the fields that may be secrets and do not say, and the secrets that could not be kept. It follows Link.
func (m *Model) CheckSecrets() error {
	mistakes := m.checkSecrets(m.Fields)
	for _, r := range m.Relations {
		if secretTag(m.Schema.ModelType, indexOf(r.Field)) == "true" {
			mistakes = append(mistakes, fmt.Errorf(`%s is an association, which cannot be secret; tag it json:"-", or tag its model's fields`, r.Field.Name))
		}
		if slices.ContainsFunc(r.Hops, func(h Hop) bool { return slices.ContainsFunc(slices.Concat(h.Near, h.Far), (*Column).Secret) }) {
			mistakes = append(mistakes, fmt.Errorf(`%s is linked by a secret field, which its records would give away; tag it json:"-"`, r.Field.Name))
		}
	}
	return errors.Join(mistakes...)
}

func (m *Model) checkSecrets(fields []*Field) (mistakes []error) {
	t := m.Schema.ModelType
	for _, f := range fields {
		name, tag := t.FieldByIndex(f.Index).Name, secretTag(t, f.Index)
		switch {
		case tag != "" && tag != "true" && tag != "false":
			mistakes = append(mistakes, fmt.Errorf(`%s has the tag secret:%q; write secret:"true" or secret:"false"`, name, tag))
		case f.Secret && slices.ContainsFunc(f.Columns, m.Key.Has):
			mistakes = append(mistakes, fmt.Errorf("%s is secret and a part of the key, which every URL shows; give the model another key", name))
		case f.Secret:
		case tag == "" && (secret.Sounds(name) || secret.Sounds(f.Name) || f.Column != nil && secret.Sounds(f.Column.Schema.DBName)):
			mistakes = append(mistakes, fmt.Errorf(`%s sounds like a secret, and would be sent to clients; tag it secret:"true" to have it written and never read, `+
				`json:"-" to keep it from clients altogether, or secret:"false" if it is none`, name))
		case f.Parts != nil:
			mistakes = append(mistakes, m.checkSecrets(f.Parts)...)
		default:
			if inner := secretWithin(f.Type, tag == "", nil); inner != "" {
				mistakes = append(mistakes, fmt.Errorf(`%s is read and written whole, and so would show its %s; give that a column of its own, `+
					`tag all of %[1]s secret:"true", or tag %[2]s secret:"false" if it is none`, name, inner))
			}
		}
	}
	return mistakes
}

// secretWithin returns the name of a member somewhere in a t that is a secret or, with byName, sounds like one.
func secretWithin(t reflect.Type, byName bool, around []reflect.Type) string {
	if t = pointee(t); encodesItself(t) || slices.Contains(around, t) {
		return ""
	}
	around = append(around, t)
	if k := t.Kind(); k == reflect.Slice || k == reflect.Array || k == reflect.Map {
		return secretWithin(t.Elem(), byName, around)
	}
	for _, f := range wire.Of(t).Members {
		name, tag := t.FieldByIndex(f.Index).Name, secretTag(t, f.Index)
		if tag == "true" || tag == "" && byName && (secret.Sounds(name) || secret.Sounds(f.Name)) {
			return name
		}
		if inner := secretWithin(f.Type.Go, byName && tag == "", around); inner != "" {
			return inner
		}
	}
	return ""
}
