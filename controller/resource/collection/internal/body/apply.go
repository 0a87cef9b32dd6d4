package body

import (
	"context"
	"net/http"
	"reflect"
	"slices"

	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
)

// New returns the row that the body describes.
func (b *Body) New(ctx context.Context) (reflect.Value, error) {
	m := b.Grant.Model()
	row := reflect.ValueOf(m.New()).Elem()
	for _, c := range m.Columns { // ahead of GORM, so that the rules see them
		if c.Schema.DefaultValueInterface != nil {
			if err := c.Schema.Set(ctx, row, c.Schema.DefaultValueInterface); err != nil {
				return row, err
			}
		}
	}
	if err := b.Apply(row); err != nil {
		return row, err
	}
	if ChoosesKey(m) && m.Key.Blank(row) && (m.Key.Kind != model.Int || !slices.Contains(b.Columns(nil), m.Key)) {
		return row, refuse.Field(http.StatusUnprocessableEntity, m.Key.Path, "%s is required", m.Key.Path)
	}
	return row, nil
}

// Apply stores the values in a row. One that may not be written is let through
// where it changes nothing, as clients send records back whole.
func (b *Body) Apply(row reflect.Value) error {
	for _, v := range b.values {
		switch {
		case v.field == nil:
			v.columns[0].Set(row, v.value)
		case v.frozen == 0:
			v.field.Set(row, v.value)
		case !v.field.Holds(row, v.value):
			return v.readOnly()
		}
	}
	return nil
}

// ReadOnly returns the refusal of the first value that may not be written, or nil if all may.
func (b *Body) ReadOnly() error {
	for _, v := range b.values {
		if v.frozen != 0 {
			return v.readOnly()
		}
	}
	return nil
}

func (v value) readOnly() error {
	return refuse.Field(v.frozen, v.field.Path, "%s is read-only", v.field.Path)
}

// Columns returns those that the body writes to the given rows, or to a new one for nil.
func (b *Body) Columns(rows []reflect.Value) []*model.Column {
	var columns []*model.Column
	for _, v := range b.values {
		if v.writes(rows) {
			columns = append(columns, v.columns...)
		}
	}
	return columns
}

// writes leaves out a foreign key that stays as it is: it may be a NULL that Go reads as 0.
func (v value) writes(rows []reflect.Value) bool {
	if v.frozen == 0 && rows != nil && v.refers() {
		return slices.ContainsFunc(rows, func(row reflect.Value) bool { return !v.field.Holds(row, v.value) })
	}
	return v.frozen == 0
}

func (v value) refers() bool {
	return v.field != nil && v.field.Column != nil && v.field.Column.Refers != nil
}

// Reference is a foreign key that a write points at another row.
type Reference struct {
	Column *model.Column
	Value  any
	Server bool // the client did not choose it
}

// References returns those that the body changes in the given rows, or sets in a new one for nil.
func (b *Body) References(rows []reflect.Value) []Reference {
	var found []Reference
	for _, v := range b.values {
		if stored := model.Stored(v.value); v.refers() && v.writes(rows) && !v.value.IsZero() && stored != nil {
			found = append(found, Reference{v.field.Column, stored, v.server})
		}
	}
	return found
}

// Echo returns the fields of a stored row that tell the caller nothing new: the key, and what it sent.
func (b *Body) Echo(row reflect.Value) []*model.Field {
	m := b.Grant.Model()
	return slices.DeleteFunc(slices.Clone(m.Fields), func(f *model.Field) bool {
		return f.Column != m.Key && !slices.ContainsFunc(b.values, func(v value) bool {
			return v.field == f && !v.server && f.Holds(row, v.value)
		})
	})
}
