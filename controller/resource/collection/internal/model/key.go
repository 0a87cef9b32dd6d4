package model

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/gibson/gibson/internal/wire"
)

// Key is the columns that tell a table's rows apart, or one end of a link
// between two tables. Its value is that of its only column, or a tuple: either
// can be compared with == and be a map key.
type Key []*Column

type tuple struct{ first, rest any }

// String spells the key as a URL does.
func (t tuple) String() string { return fmt.Sprint(t.first, ",", t.rest) }

// Tuple returns the value of a key with these parts. It is nil if any part is.
func Tuple(parts ...any) any {
	if len(parts) == 0 || slices.Contains(parts, nil) {
		return nil
	}
	if len(parts) == 1 {
		return parts[0]
	}
	return tuple{parts[0], Tuple(parts[1:]...)}
}

// Parts undoes [Tuple].
func Parts(key any) []any {
	if t, ok := key.(tuple); ok {
		return append([]any{t.first}, Parts(t.rest)...)
	}
	return []any{key}
}

// Of returns the key's value in a row, and nil if a part of it is NULL.
func (k Key) Of(row Row) any {
	if len(k) == 1 {
		return k[0].Of(row)
	}
	parts := make([]any, len(k))
	for i, c := range k {
		parts[i] = c.Of(row)
	}
	return Tuple(parts...)
}

// Convert returns a value, perhaps that of another key, in the types of k's columns. It is nil if they cannot hold it.
func (k Key) Convert(key any) any {
	if len(k) == 1 {
		return k[0].convert(key)
	}
	parts := Parts(key)
	if len(parts) != len(k) {
		return nil
	}
	for i, c := range k {
		parts[i] = c.convert(parts[i])
	}
	return Tuple(parts...)
}

func (c *Column) convert(v any) any {
	if v == nil {
		return nil
	}
	if converted, err := c.Type().Convert(v); err == nil {
		return converted
	}
	return nil
}

// Read returns the value of a key whose parts a driver has given.
func (k Key) Read(parts []any) any {
	read := make([]any, len(k))
	for i, c := range k {
		read[i] = bound(reflect.ValueOf(parts[i]))
		if t, ok := c.Type().ReadTime(parts[i]); ok && c.Type().Kind.IsTime() {
			read[i] = t
		}
	}
	return k.Convert(Tuple(read...))
}

// Has reports whether c is one of the key's columns.
func (k Key) Has(c *Column) bool { return slices.Contains(k, c) }

// Names returns those of the key's columns, as its table's description has them.
func (k Key) Names() []string {
	names := make([]string, len(k))
	for i, c := range k {
		names[i] = c.Type().Name
	}
	return names
}

// Members returns the names under which a record holds the key's columns. One with no JSON name is left out.
func (k Key) Members() []string {
	var names []string
	for _, c := range k {
		if name := c.Member(); name != "" {
			names = append(names, name)
		}
	}
	return names
}

// Operand reads a key that a client gave: the value itself, an object that names
// the parts or, where there are several, a list of them or a text with commas.
func (k Key) Operand(v any) (any, error) {
	parts, err := k.Split(wire.Plain(v))
	if err != nil {
		return nil, err
	}
	for i, c := range k {
		if parts[i], err = c.Operand(parts[i]); err != nil && len(k) > 1 {
			return nil, fmt.Errorf("has a part %s that %w", c.Path, err)
		}
	}
	return Tuple(parts...), err
}

// Split returns the parts of a key in any of those forms, unread.
func (k Key) Split(v any) ([]any, error) {
	var parts []any
	switch v := v.(type) {
	case map[string]any:
		for _, name := range slices.Sorted(maps.Keys(v)) {
			if !slices.Contains(k.Members(), name) {
				return nil, k.errParts()
			}
		}
		for _, c := range k {
			if part, ok := v[c.Path]; ok {
				parts = append(parts, part)
			}
		}
	case []any:
		if parts = slices.Clone(v); len(k) == 1 {
			parts = []any{v}
		}
	case string:
		if len(k) == 1 {
			return []any{v}, nil
		}
		for _, part := range strings.SplitN(v, ",", len(k)+1) {
			parts = append(parts, part)
		}
	default:
		parts = []any{v}
	}
	if len(parts) != len(k) {
		return nil, k.errParts()
	}
	return parts, nil
}

func (k Key) errParts() error {
	if len(k) == 1 {
		return errors.New("must be one value")
	}
	return fmt.Errorf("must have the %d parts %s, and no other", len(k), strings.Join(k.Members(), ","))
}

// Named returns the members of a record that spell its key, or nil if it lacks one of them.
func (k Key) Named(record map[string]any) map[string]any {
	named := make(map[string]any, len(k))
	for _, c := range k {
		if named[c.Path] = record[c.Path]; named[c.Path] == nil {
			return nil
		}
	}
	return named
}
