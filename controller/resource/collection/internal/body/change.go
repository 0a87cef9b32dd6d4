package body

import (
	"cmp"
	"errors"
	"net/http"
	"reflect"
	"slices"

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/validation"
)

// holds reports whether a row reads as v already.
func (v *value) holds(row model.Row) bool {
	switch {
	case v.field == nil:
		return false
	case v.doubt != nil:
		return v.field.IsOdd(row, v.raw)
	case v.same == nil:
		v.same = v.field.Comparer(v.value)
	}
	return v.same(row)
}

// Change returns the update of a row: the columns whose values differ from those that the
// caller would have read. Where it cannot read them, they are written whatever they
// are, so that the result confirms no guess. seen says that it can read this row, and shares that it needs no copy of the values.
//
// A value that may not be written is let through where it changes nothing, as clients send records back whole.
func (b *Body) Change(before model.Row, seen, shares bool) (store.Change, error) {
	c := store.Change{Before: before, After: model.Clone(before)}
	key := b.Grant.Model().Key
	if b.key != nil && b.key.stored != key[0].Of(before) {
		return c, keyChanged(key[0])
	}
	var unchecked []*model.Column
	var faults []framework.FieldError
	for i := range b.values {
		v := &b.values[i]
		switch same := v.holds(before); {
		case same && (v.frozen != 0 || v.server || seen && b.Reading.Reads(v.member)):
			continue
		case v.doubt != nil:
			faults = append(faults, *v.doubt)
			continue
		case v.frozen != 0:
			return c, v.readOnly()
		case v.field != nil && shares:
			v.field.Share(c.After, v.value)
		default:
			v.setIn(c.After)
		}
		for _, column := range v.columns {
			if !key.Has(column) {
				c.Columns = append(c.Columns, column)
			} else if column.Of(before) != column.Of(c.After) {
				return c, keyChanged(column)
			}
			if !v.fits && !b.Null.Has(column) && !key.Has(column) {
				unchecked = append(unchecked, column)
			}
		}
		v.fits = true
	}
	return c, cmp.Or(invalid(faults), b.fit(c.After, unchecked))
}

func keyChanged(c *model.Column) error {
	return refuse.Field(http.StatusUnprocessableEntity, c.Path,
		"%s is part of the record's key, and cannot change; destroy the record and create another", c.Path)
}

// Copies reports whether each row gets its own copy of the values, as a hook or a rule may change them.
func (b *Body) Copies() bool {
	m := b.Grant.Model()
	return store.RowByRow(m) || !validation.IsLocal(m.Schema.ModelType)
}

// ChecksOnce reports whether the rules give each row that is changed the same verdict.
func (b *Body) ChecksOnce() bool {
	inPart := func(v value) bool { return v.field != nil && v.field.Path != v.member }
	return validation.IsLocal(b.Grant.Model().Schema.ModelType) && !slices.ContainsFunc(b.values, inPart)
}

// IsUniform reports whether the body can be applied without a look at the rows.
func (b *Body) IsUniform() bool {
	key := b.Grant.Model().Key
	return len(b.values) > 0 && b.key == nil && b.ChecksOnce() && !slices.ContainsFunc(b.values, func(v value) bool {
		return v.field == nil || v.frozen != 0 || v.doubt != nil || slices.ContainsFunc(v.columns, key.Has)
	})
}

// Uniform returns the change of any row by such a body, or what is wrong with its values.
func (b *Body) Uniform(req *framework.Request) (store.Change, error) {
	m := b.Grant.Model()
	c := store.Change{After: m.NewRow()}
	for _, v := range b.values {
		v.field.Share(c.After, v.value)
		c.Columns = append(c.Columns, v.columns...)
	}
	return c, errors.Join(b.fit(c.After, c.Columns), b.Validate(req, m.NewRow(), c.After))
}

// Sees reports whether the caller can read a column in every row.
func (b *Body) Sees(c *model.Column) bool {
	f := b.Reading.Field(c.Member())
	return f != nil && f.Column == c && !f.Secret && !cond.Narrows(b.Reading.Showing(f.Name).Rows())
}

// Unchanged returns the names of the client's fields that it may read and write, and that any of the rows holds already.
func (b *Body) Unchanged(rows []model.Row) []string {
	var names []string
	for i := range b.values {
		if v := &b.values[i]; v.frozen == 0 && !v.server && b.Reading.Reads(v.member) && slices.ContainsFunc(rows, v.holds) {
			names = append(names, v.member)
		}
	}
	return names
}

// Frozen returns the names of the fields that may only be sent back as they are, and the refusal of the first.
func (b *Body) Frozen() (names []string, refusal error) {
	for _, v := range b.values {
		switch {
		case v.frozen != 0 && v.doubt != nil:
			names, refusal = append(names, v.member), cmp.Or(refusal, invalid([]framework.FieldError{*v.doubt}))
		case v.frozen != 0:
			names, refusal = append(names, v.member), cmp.Or(refusal, v.readOnly())
		}
	}
	return names, refusal
}

// Doubts refuses the values that their fields cannot hold, where there is no row that could have shown them.
func (b *Body) Doubts() error {
	var faults []framework.FieldError
	for _, v := range b.values {
		if v.doubt != nil {
			faults = append(faults, *v.doubt)
		}
	}
	return invalid(faults)
}

// NamesKey drops the body's key if it is spelled as the URL's, which has found the row.
func (b *Body) NamesKey(inURL string) {
	if b.key != nil && b.key.raw == inURL {
		b.key = nil
	}
}

// Size is roughly the memory that a copy of the values takes.
func (b *Body) Size() (n int) {
	for _, v := range b.values {
		n += sizeOf(v.value)
	}
	return n
}

// sizeOf follows what [model.Clone] copies, so a text counts too: it is sent again for each row.
func sizeOf(v reflect.Value) (n int) {
	const word = 16
	switch v.Kind() {
	case reflect.String:
		return v.Len()
	case reflect.Pointer, reflect.Interface:
		return word + sizeOf(v.Elem())
	case reflect.Slice, reflect.Array:
		if v.Type().Elem().Kind() == reflect.Uint8 {
			return v.Len()
		}
		for i := range v.Len() {
			n += word + sizeOf(v.Index(i))
		}
	case reflect.Map:
		for key, value := range v.Seq2() {
			n += 2*word + sizeOf(key) + sizeOf(value)
		}
	case reflect.Struct:
		for i := range v.NumField() {
			if v.Type().Field(i).IsExported() {
				n += word + sizeOf(v.Field(i))
			}
		}
	default:
	}
	return n
}
