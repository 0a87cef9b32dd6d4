package model

import (
	"reflect"

	"github.com/gibson/gibson/internal/wire"
)

// null marks a NULL under a field that has no way to say so.
type null struct{}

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

func (c *Column) isOdd(row Row) bool {
	_, odd := c.Odd(row)
	return odd
}

// MayBeOdd reports whether a client's value that f refuses could still be what a row has shown it.
func (f *Field) MayBeOdd(v any) bool {
	v = wire.Plain(v)
	_, isText := v.(string)
	return f.Column != nil && (v == nil || isText)
}

// IsOdd reports whether a client's value is what [Column.Odd] shows of f in a row. A form spells null as "".
func (f *Field) IsOdd(row Row, v any) bool {
	if f.Column == nil || f.Secret {
		return false
	}
	shown, odd := f.Column.Odd(row)
	v = wire.Plain(v)
	return odd && (shown == v || shown == nil && v == "")
}

// NullIsEmpty reports whether c may hold a NULL, which its field then reads as "".
func (c *Column) NullIsEmpty() bool {
	return c.Kind == Text && c.Schema.FieldType != nil && c.Schema.FieldType.Kind() == reflect.String && !c.Type().NotNull
}

// note records what is odd about c in the row.
func (r *Row) note(c *Column, odd any) {
	if r.stored == nil {
		r.stored = &stored{}
	}
	if short := c.place + 1 - len(r.stored.odd); short > 0 {
		r.stored.odd = append(r.stored.odd, make([]any, short)...)
	}
	r.stored.odd[c.place] = odd
}

// forget says that c has been given a value.
func (r Row) forget(c *Column) {
	if r.HasOdd() && c.place < len(r.stored.odd) {
		r.stored.odd[c.place] = nil
	}
}
