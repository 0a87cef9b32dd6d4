package model

import (
	"reflect"
	"slices"
)

// Row is an addressable value of a model's struct, with what its table stores
// and the struct cannot hold. The zero Row is none, and is not valid.
type Row struct {
	reflect.Value
	stored *stored
}

type stored struct {
	odd []any // by the place of the column: null, a string or nothing
}

// null marks a NULL under a field that has no way to say so.
type null struct{}

// RowOf returns an addressable struct as a row.
func RowOf(v reflect.Value) Row { return Row{v, &stored{}} }

// NewRow returns a blank row.
func (m *Model) NewRow() Row { return RowOf(reflect.New(m.Schema.ModelType).Elem()) }

// HasOdd reports whether [Column.Odd] may hold for any column of the row.
func (r Row) HasOdd() bool { return r.stored != nil && r.stored.odd != nil }

// Odd returns what a row stores in c, if the field cannot hold that: nil for NULL under a number, bool
// or time that is no pointer, or the database's text, such as "NaN". The field is then zero, until something sets it.
func (c *Column) Odd(row Row) (shown any, odd bool) {
	if !row.HasOdd() || c.place >= len(row.stored.odd) || row.stored.odd[c.place] == nil || !c.Blank(row) {
		return nil, false
	}
	if shown = row.stored.odd[c.place]; shown == (null{}) {
		return nil, true
	}
	return shown, true
}

// mark notes what is odd about c in the row, or that nothing is.
func (r Row) mark(c *Column, odd any) {
	if r.stored == nil || odd == nil && c.place >= len(r.stored.odd) {
		return
	}
	if short := c.place + 1 - len(r.stored.odd); short > 0 {
		r.stored.odd = append(r.stored.odd, make([]any, short)...)
	}
	r.stored.odd[c.place] = odd
}

// maxCloneDepth ends the copying of a value that a hook has made circular.
const maxCloneDepth = 8

// Clone copies a row and what its exported fields point to, so that a hook's change to one copy shows against the other.
func Clone(row Row) Row {
	out := RowOf(reflect.New(row.Type()).Elem())
	out.Set(row.Value)
	detach(out.Value, maxCloneDepth)
	if row.stored != nil {
		out.stored.odd = slices.Clone(row.stored.odd)
	}
	return out
}

func detach(v reflect.Value, depth int) {
	if depth == 0 || v.IsZero() {
		return
	}
	switch v.Kind() {
	case reflect.Struct:
		for i := range v.NumField() {
			if field := v.Field(i); field.CanSet() {
				detach(field, depth-1)
			}
		}
	case reflect.Pointer:
		fresh := reflect.New(v.Type().Elem())
		fresh.Elem().Set(v.Elem())
		detach(fresh.Elem(), depth-1)
		v.Set(fresh)
	case reflect.Slice:
		v.Set(reflect.AppendSlice(reflect.MakeSlice(v.Type(), 0, v.Len()), v))
		for i := 0; i < v.Len() && v.Type().Elem().Kind() != reflect.Uint8; i++ {
			detach(v.Index(i), depth-1)
		}
	case reflect.Map:
		fresh := reflect.MakeMapWithSize(v.Type(), v.Len())
		for key, value := range v.Seq2() {
			fresh.SetMapIndex(key, value)
		}
		v.Set(fresh)
	default:
	}
}
