package model

import (
	"database/sql"
	"database/sql/driver"
	"reflect"
	"strconv"
	"time"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
)

// Of returns what c holds in a row, as [Column.Normal] does.
// Where that is [Column.Odd], it is a [dialect.Special] or else nil.
func (c *Column) Of(row Row) any {
	shown, odd := c.Odd(row)
	if !odd {
		return c.Normal(c.In(row))
	}
	special, _ := c.Special(shown)
	return special
}

// Special returns the value that is not finite and that a client's text names, if c can hold it, or else nil.
func (c *Column) Special(v any) (any, bool) {
	text, _ := v.(string)
	if special, ok := c.Type().Special(text); ok {
		return special, true
	}
	return nil, false
}

// Normal returns a value of c's field as its column would hold it, and nil for NULL. The result can be a map key.
func (c *Column) Normal(v reflect.Value) any {
	value := bound(v)
	if value == nil || c.plain(c.Type()) {
		return value
	}
	if held, err := c.Type().ToStore(value); err == nil {
		return held
	}
	return value
}

// plain reports whether the field's values are the column's as they are.
func (c *Column) plain(t *dialect.Column) bool {
	return c.Kind == Opaque || c.Kind != Time && c.Kind != Custom && t.Kind == c.own && !t.Padded && t.Kind != dialect.Float
}

// Stored returns v as the database gets it, and nil for NULL. The result can be a map key.
func Stored(v reflect.Value) any {
	value := bound(v)
	if t, ok := value.(time.Time); ok {
		return t.UTC()
	}
	return value
}

// bound returns v as a value that [dialect.Column.Convert] takes, and nil for NULL.
func bound(v reflect.Value) any {
	for v.Kind() == reflect.Pointer {
		v = v.Elem()
	}
	switch {
	case !v.IsValid():
		return nil
	case v.Type().PkgPath() != "" && isValuer(v.Type()):
	case v.CanInt():
		return v.Int()
	case v.CanUint() && int64(v.Uint()) < 0:
		return dialect.Number(strconv.FormatUint(v.Uint(), 10))
	case v.CanUint():
		return int64(v.Uint())
	case v.Kind() == reflect.Float32:
		return dialect.Shortest(float32(v.Float()))
	case v.Kind() == reflect.String:
		return v.String()
	case v.Kind() == reflect.Struct && v.CanConvert(timeType):
		return v.Convert(timeType).Interface()
	}
	if v.CanAddr() {
		v = v.Addr()
	}
	stored, _ := driver.DefaultParameterConverter.ConvertValue(v.Interface()) // a value that cannot be stored matches no row
	if data, ok := stored.([]byte); ok {
		if data == nil {
			return nil
		}
		return dialect.Blob(data)
	}
	return stored
}

// Fits reports why c's column would refuse or alter a value of its field. It is for a value that is about
// to be written: one that SQLite already holds may well not fit, and can still be sent back.
func (c *Column) Fits(v reflect.Value) error {
	t, value := c.Type(), bound(v)
	if t.Rounds && c.Schema.Serializer != nil && v.IsValid() {
		return t.Check(string(sentJSON(v)))
	}
	if t.Rounds && value != nil && !c.isString() {
		return t.Check(value)
	}
	if value == nil || c.Kind == Opaque || t.Kind == dialect.JSON && !c.isString() || c.spellsNull(value) {
		return nil
	}
	held, err := t.ToStore(value)
	if err != nil {
		return err
	}
	return t.Check(held)
}

// spellsNull reports whether v is the empty string of a field that reads NULL so, in a column that has no such value.
func (c *Column) spellsNull(v any) bool {
	if v != "" || c.Schema.FieldType.Kind() != reflect.String || c.Type().NotNull || c.Type().Kind == dialect.Other {
		return false
	}
	_, err := c.Type().Convert(v)
	return err != nil
}

// Bind returns what to give the driver for a value that GORM is about to store in c.
func (c *Column) Bind(v any) any {
	t := c.Type()
	switch v.(type) {
	case nil, clause.Expression, clause.Column, gorm.Valuer, *gorm.DB:
		return v
	}
	if t.Kind == dialect.Other || t.Kind == dialect.Array || t.Kind == c.own && (t.Kind == dialect.Text || t.Kind == dialect.Int || t.Kind == dialect.Float) {
		return v
	}
	value := bound(reflect.ValueOf(v))
	switch {
	case value == nil:
		return v
	case c.spellsNull(value), t.Kind == dialect.JSON && !t.NotNull && !c.isString() && (value == "null" || value == dialect.Blob("null")):
		return nil
	case t.Kind == dialect.JSON:
		return c.dialect.Bind(t, value)
	case c.Kind == Opaque && !t.Kind.IsTime():
		return v
	}
	held, err := t.ToStore(value)
	if err != nil {
		return v // for the database to judge
	}
	return c.dialect.Bind(t, held)
}

// Cell returns what the driver would give for c once the row's value is stored in it, or false if only the database knows.
func (c *Column) Cell(row Row) (any, bool) {
	v, t := c.In(row), c.Type()
	switch {
	case !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil():
		return nil, c.Schema.Serializer == nil
	case !c.literal: // as sql.Null
		path := v.Type().PkgPath()
		return nil, v.Type() != c.base && v.IsZero() && (path == "database/sql" || path == "gorm.io/gorm")
	case t.Kind != c.own, t.Zone != nil:
		return nil, false
	case c.Kind == Text: // SQLite may make a number of it in a column of any other type
		return c.Normal(v), !t.Padded && (!t.Loose || dialect.KindNamed(t.Declared) == dialect.Text)
	case c.Kind == Float:
		return nil, false
	}
	value := c.Normal(v)
	_, long := value.(dialect.Number)
	return value, !long && (c.Kind == Int || c.Kind == Bool || c.Kind == Time)
}

func isValuer(t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[driver.Valuer]())
}

func isScanner(t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[sql.Scanner]())
}
