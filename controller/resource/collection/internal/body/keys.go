package body

import (
	"slices"

	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/internal/validation"
)

// automatic reports whether c is kept by GORM or the database, so that it is not the body's to give.
func (b *Body) automatic(c *model.Column) bool {
	m := b.Grant.Model()
	switch {
	case !m.Key.Has(c):
		return c.IsTimestamp()
	case b.creating:
		return !ChoosesKey(m, c) || c.Type().Generated
	}
	return len(m.Key) == 1 // a part of a longer key is data too
}

// spare reports whether a new row falls back on the body's value for a part of the
// key: the model leaves that to a hook or to a default, and the table has no default.
func (b *Body) spare(c *model.Column) bool {
	m := b.Grant.Model()
	t := m.Described()
	return b.creating && m.Key.Has(c) && t != nil && !t.View && !c.Type().HasDefault && !c.Type().Generated
}

// reliesOn reports whether f is a part of the key for which there is the body's value, and no hook.
func (b *Body) reliesOn(f *model.Field) bool {
	return !b.Grant.Model().Schema.BeforeCreate && slices.ContainsFunc(b.values, func(v value) bool { return v.spare && v.field == f })
}

// ChoosesKey reports whether the model has a new row take that part of its key from the body.
func ChoosesKey(m *model.Model, c *model.Column) bool {
	return takesKey(m, c) || len(m.Key) > 1 && !c.Schema.AutoIncrement
}

// takesKey reports whether nothing in the model would give a new row that part of its key.
func takesKey(m *model.Model, c *model.Column) bool {
	key := c.Schema
	if key.HasDefaultValue || key.AutoIncrement {
		return false
	}
	rules, _ := validation.Parse(validation.Tag(key.Tag)) // Build has reported a bad tag
	return !m.Schema.BeforeCreate || rules.Has("required")
}

// fillsKey reports whether the table may give a new row that part of its key.
func fillsKey(m *model.Model, c *model.Column) bool {
	t := m.Described()
	return t != nil && (t.Triggered || c.Type().HasDefault || c.Type().Generated)
}
