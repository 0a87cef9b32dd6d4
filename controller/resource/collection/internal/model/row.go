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
	odd   []any // by the place of the column: null, a string or nothing
	cells Cells
}

// Cells are a row as the driver would give it, which spares reading it again.
type Cells struct {
	Values []any // one for each of the model's Columns; nil if they are not known
	// At is the number of statements that the row's transaction had sent when they were true.
	At uint64
}

// RowOf returns an addressable struct as a row.
func RowOf(v reflect.Value) Row { return Row{v, &stored{}} }

// NewRow returns a blank row.
func (m *Model) NewRow() Row { return RowOf(reflect.New(m.Schema.ModelType).Elem()) }

// IsBare reports whether the struct says all that is known of the row.
func (r Row) IsBare() bool { return r.stored == nil }

// Cells returns those that [Row.Keep] was given.
func (r Row) Cells() Cells {
	if r.stored == nil {
		return Cells{}
	}
	return r.stored.cells
}

// Keep notes the row's cells.
func (r *Row) Keep(cells Cells) {
	if r.stored == nil {
		r.stored = &stored{}
	}
	r.stored.cells = cells
}

// Set stores a copy of a decoded value in a row, so that a hook may change it for that row alone.
func (f *Field) Set(row Row, v reflect.Value) {
	f.Share(row, v)
	if to, err := row.FieldByIndexErr(f.Index); err == nil {
		detach(to, maxCloneDepth)
	}
}

// Share is Set without the copy.
func (f *Field) Share(row Row, v reflect.Value) {
	if to := place(row.Value, f.Index); to.IsValid() {
		to.Set(v)
	}
	for _, c := range f.Columns {
		row.forget(c)
	}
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
