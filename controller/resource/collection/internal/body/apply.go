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
	for _, c := range m.Key {
		if needsKey(m, c) && c.Blank(row) && (c.Kind != model.Int || !slices.Contains(b.Columns(nil), c)) {
			return row, refuse.Field(http.StatusUnprocessableEntity, c.Path, "%s is required", c.Path)
		}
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
		if b.writes(v, rows) {
			columns = append(columns, v.columns...)
		}
	}
	return columns
}

// writes leaves out a foreign key that stays as it is: it may be a NULL that Go reads as 0.
func (b *Body) writes(v value, rows []reflect.Value) bool {
	if m := b.Grant.Model(); v.frozen == 0 && rows != nil && v.field != nil && (m.Refers(v.field.Column) || m.Key.Has(v.field.Column)) {
		return slices.ContainsFunc(rows, func(row reflect.Value) bool { return !v.field.Holds(row, v.value) })
	}
	return v.frozen == 0
}

// Reference is a foreign key that a write points at other rows.
type Reference struct {
	model.Reference
	Values []any
	Server bool // the client did not choose them
}

// References returns those that the body changes from the rows before to those after. before is nil for a new row.
func (b *Body) References(before, after []reflect.Value) []Reference {
	var found []Reference
	for _, key := range b.Grant.Model().References {
		ref, written := Reference{Reference: key, Server: true}, false
		for _, v := range b.values {
			if v.field != nil && key.From.Has(v.field.Column) && b.writes(v, before) {
				written, ref.Server = true, ref.Server && v.server
			}
		}
		seen := map[any]bool{nil: true}
		for _, row := range after {
			value := key.From.Of(row)
			if written && !seen[value] && slices.ContainsFunc(key.From, func(c *model.Column) bool { return !c.Blank(row) }) {
				seen[value], ref.Values = true, append(ref.Values, value)
			}
		}
		if ref.Values != nil {
			found = append(found, ref)
		}
	}
	return found
}

// Echo returns the fields of a stored row that tell the caller nothing new: the key, and what it sent.
func (b *Body) Echo(row reflect.Value) []*model.Field {
	m := b.Grant.Model()
	return slices.DeleteFunc(slices.Clone(m.Fields), func(f *model.Field) bool {
		return !m.Key.Has(f.Column) && !slices.ContainsFunc(b.values, func(v value) bool {
			return v.field == f && !v.server && f.Holds(row, v.value)
		})
	})
}
