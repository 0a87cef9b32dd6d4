package store

import (
	"slices"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
)

// IsUnique reports whether m's table is known to let no two rows agree in the columns.
func IsUnique(m *model.Model, columns ...*model.Column) bool {
	t := m.Described()
	return t != nil && t.IsUnique(model.Key(columns).Names()...)
}

// ForeignKeys returns those of m's table that any of the columns is part of.
func ForeignKeys(m *model.Model, columns ...*model.Column) []dialect.ForeignKey {
	t := m.Described()
	if t == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(t.References), func(key dialect.ForeignKey) bool {
		return !slices.ContainsFunc(Named(m, key.Columns), model.Key(columns).Has)
	})
}

// Named returns the columns of m among those that its table's description names.
func Named(m *model.Model, names []string) []*model.Column {
	return slices.DeleteFunc(slices.Clone(m.Columns), func(c *model.Column) bool { return !slices.Contains(names, c.Type().Name) })
}
