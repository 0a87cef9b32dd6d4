package store

import (
	"slices"

	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/internal/database"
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

// Enforces reports whether the write of a row of m is sure to fail unless a foreign key leads
// to a row that a read would find, which spares that read.
func Enforces(db *gorm.DB, m *model.Model, ref model.Reference) bool {
	from, to, s := m.Described(), ref.Model.Described(), m.Schema
	if ref.Tag != nil || len(ref.Model.Live) > 0 || from == nil || !from.Passive || to == nil || !to.Passive {
		return false
	}
	if s.BeforeSave || s.BeforeCreate || s.BeforeUpdate { // which may count on the key, or replace it
		return false
	}
	same := func(key dialect.ForeignKey) bool {
		named := func(c *model.Column, name string) bool { return c.Type().Name == name }
		return key.To == to.Name && slices.EqualFunc(ref.From, key.Columns, named) && slices.EqualFunc(ref.To, key.ToColumns, named)
	}
	return slices.ContainsFunc(from.References, same) && database.KeepsForeignKeys(db) && showsAll(db, ref.Model)
}
