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
	return invalid(faults)
}

func invalid(faults []framework.FieldError) error {
	if faults == nil {
		return nil
	}
	return &framework.Problem{Status: http.StatusUnprocessableEntity, Errors: faults}
}

// Fault words what is wrong with a column, and names it if the caller may know of it.
func (b *Body) Fault(c *model.Column, reason string) framework.FieldError {
	return b.About(c.Member(), framework.FieldError{Field: c.Path, Message: c.Path + " " + reason})
}

// About returns a fault of a member, or one that names nothing if the caller may not know of that.
func (b *Body) About(member string, fault framework.FieldError) framework.FieldError {
	if relation, _ := b.Reading.Follow(member); member == "" || relation == nil && !b.Knows(member) {
		return framework.FieldError{Message: "the record would not be valid"}
	}
	return fault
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
			return v.field == f && !v.server && v.holds(row)
		})
	})
}
