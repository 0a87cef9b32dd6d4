package body

import (
	"cmp"
	"context"
	"net/http"
	"reflect"
	"slices"

	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
	"github.com/gibson/gibson/framework"
)

// New returns the row that the body describes.
func (b *Body) New(ctx context.Context) (store.NewRows, error) {
	m := b.Grant.Model()
	row := m.NewRow()
	n := store.NewRows{Rows: []model.Row{row}, Given: make([]*model.Column, 0, len(b.values))}
	for _, c := range m.Columns { // ahead of GORM, so that the rules see them
		if c.Schema.DefaultValueInterface != nil {
			if err := c.Schema.Set(ctx, row.Value, c.Schema.DefaultValueInterface); err != nil {
				return n, err
			}
		}
	}
	for _, v := range b.values {
		switch {
		case v.frozen != 0 && !v.field.Holds(row, v.value):
			return n, v.readOnly()
		case v.frozen != 0, v.computed():
		case v.spare:
			if n.Spare == nil {
				n.Spare = map[*model.Column]reflect.Value{}
			}
			n.Spare[v.field.Column] = v.value
		default:
			v.setIn(row)
			n.Given = append(n.Given, v.columns...)
		}
	}
	for _, c := range m.Key {
		if !c.Blank(row) || c.Kind == model.Int && slices.Contains(n.Given, c) {
			continue
		}
		if takesKey(m, c) && !fillsKey(m, c) {
			return n, refuse.Field(http.StatusUnprocessableEntity, c.Path, "%s is required", c.Path)
		}
		n.Given = slices.DeleteFunc(n.Given, func(given *model.Column) bool { return given == c })
	}
	return n, b.fit(row, n.Given)
}

// Change returns the update of a row: the columns whose values differ from those that the
// caller would have read. Where it cannot read them, they are written whatever they
// are, so that the result confirms no guess. seen says that it can read this row.
//
// A value that may not be written is let through where it changes nothing, as clients send records back whole.
func (b *Body) Change(before model.Row, seen bool) (store.Change, error) {
	c := store.Change{Before: before, After: model.Clone(before)}
	key := b.Grant.Model().Key
	for _, v := range b.values {
		same := v.field != nil && v.field.Holds(before, v.value)
		switch {
		case v.frozen != 0 && !same:
			return c, v.readOnly()
		case v.frozen != 0, same && (v.server || seen && b.Reading.Reads(v.member)):
			continue
		}
		v.setIn(c.After)
		for _, column := range v.columns {
			if !key.Has(column) {
				c.Columns = append(c.Columns, column)
			} else if column.Of(before) != column.Of(c.After) {
				return c, refuse.Field(http.StatusUnprocessableEntity, column.Path,
					"%s is part of the record's key, and cannot change; destroy the record and create another", column.Path)
			}
		}
	}
	return c, b.fit(c.After, slices.DeleteFunc(slices.Clone(c.Columns), b.Null.Has))
}

func (v value) setIn(row model.Row) {
	if v.field == nil {
		v.columns[0].Set(row, v.value)
	} else {
		v.field.Set(row, v.value)
	}
}

// computed reports whether the database makes v's value itself.
func (v value) computed() bool {
	return v.field != nil && v.field.Column != nil && v.field.Column.Type().Generated
}

// fit refuses the values that their columns would refuse or alter.
func (b *Body) fit(row model.Row, columns []*model.Column) error {
	var faults []framework.FieldError
	for _, c := range columns {
		if err := c.Fits(c.In(row)); err != nil {
			faults = append(faults, b.Fault(c, err.Error()))
		}
	}
	if faults == nil {
		return nil
	}
	return &framework.Problem{Status: http.StatusUnprocessableEntity, Errors: faults}
}

// Fault words what is wrong with a column, and names it if the caller may know of it.
func (b *Body) Fault(c *model.Column, reason string) framework.FieldError {
	if c.Path == "" || !b.Knows(c.Member()) {
		return framework.FieldError{Message: "the record would not be valid"}
	}
	return framework.FieldError{Field: c.Path, Message: c.Path + " " + reason}
}

// Unchanged returns the names of the client's fields that it may read and write, and that any of the rows holds already.
func (b *Body) Unchanged(rows []model.Row) []string {
	var names []string
	for _, v := range b.values {
		if v.frozen == 0 && !v.server && b.Reading.Reads(v.member) &&
			slices.ContainsFunc(rows, func(row model.Row) bool { return v.field.Holds(row, v.value) }) {
			names = append(names, v.member)
		}
	}
	return names
}

// Frozen returns the names of the fields that may only be sent back as they are, and the refusal of the first.
func (b *Body) Frozen() (names []string, refusal error) {
	for _, v := range b.values {
		if v.frozen != 0 {
			names, refusal = append(names, v.member), cmp.Or(refusal, v.readOnly())
		}
	}
	return names, refusal
}

func (v value) readOnly() error {
	return refuse.Field(cmp.Or(v.frozen, http.StatusUnprocessableEntity), v.field.Path, "%s is read-only", v.field.Path)
}

// Computes reports whether the body of a new row has a value for a column that the database computes.
func (b *Body) Computes() bool {
	return slices.ContainsFunc(b.values, b.claims)
}

// claims reports whether v is for such a column, and is more than the zero that a Go client cannot leave out.
func (b *Body) claims(v value) bool {
	return v.computed() && !v.field.Holds(b.Grant.Model().NewRow(), v.value)
}

// CheckComputed refuses such a value unless it is what the stored row holds, as in a copy of another record.
func (b *Body) CheckComputed(stored model.Row) error {
	for _, v := range b.values {
		if b.claims(v) && (!b.Reading.Reads(v.member) || !v.field.Holds(stored, v.value)) {
			return v.readOnly()
		}
	}
	return nil
}

// Echo returns the fields of a stored row that tell the caller nothing new: the key, and what it sent.
func (b *Body) Echo(row model.Row) []*model.Field {
	m := b.Grant.Model()
	return slices.DeleteFunc(slices.Clone(m.Fields), func(f *model.Field) bool {
		return !m.Key.Has(f.Column) && !slices.ContainsFunc(b.values, func(v value) bool {
			return v.field == f && !v.server && f.Holds(row, v.value)
		})
	})
}
