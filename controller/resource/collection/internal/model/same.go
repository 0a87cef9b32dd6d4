package model

import (
	"reflect"
	"slices"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
)

// Holds reports whether a client would see no change if v were stored in a row.
func (f *Field) Holds(row Row, v reflect.Value) bool { return f.Comparer(v)(row) }

// Comparer returns [Field.Holds] for one value and many rows. It encodes the value once at most.
func (f *Field) Comparer(v reflect.Value) func(row Row) bool {
	c := &comparer{f: f, value: v}
	if f.Always {
		c.value = f.NotNil(v)
	}
	return c.holds
}

type comparer struct {
	f        *Field
	value    reflect.Value
	document *document // of the value, once it is needed
}

func (c *comparer) holds(row Row) bool {
	f := c.f
	if f.Secret { // or a write that changes nothing would confirm a guess
		return false
	}
	if slices.ContainsFunc(f.Columns, func(column *Column) bool { return column.isOdd(row) }) {
		return false
	}
	own, err := row.FieldByIndexErr(f.Index)
	if err != nil {
		return c.value.IsZero()
	}
	if f.Always {
		own = f.NotNil(own)
	}
	switch column := f.Column; {
	case column != nil && column.Ordered():
		if stored := column.Normal(own); stored != nil && stored == column.Normal(c.value) {
			return true
		}
	case column == nil, !encodesItself(column.base), column.base == rawJSON, column.Schema.Serializer != nil && column.own == dialect.JSON:
		return c.sameJSON(own, sentJSON)
	case column.Type().Kind == dialect.JSON && isValuer(column.base): // its own encoding may hide a difference
		if c.sameJSON(own, storedJSON) {
			return true
		}
	}
	return reflect.DeepEqual(own.Interface(), c.value.Interface())
}

func (c *comparer) sameJSON(own reflect.Value, encode func(reflect.Value) []byte) bool {
	if c.document == nil {
		c.document = &document{text: encode(c.value)}
	}
	other := &document{text: encode(own)}
	if c.document.text == nil || other.text == nil {
		return reflect.DeepEqual(own.Interface(), c.value.Interface())
	}
	return c.document.equals(other)
}
