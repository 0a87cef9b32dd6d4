package model

import (
	"bytes"
	"context"
	"database/sql"
	"fmt"
	"reflect"
	"time"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/internal/wire"
)

// Selected reports whether a query for whole rows reads c.
func (c *Column) Selected() bool { return c.Schema.Readable && !c.Missing() }

// Scan stores a value from the driver in a blank field of a row. One that the field cannot hold becomes [Column.Odd].
func (c *Column) Scan(ctx context.Context, row *Row, raw any) error {
	if raw == nil && !c.serializesItself() {
		if c.lacksNull && c.Type().Kind != dialect.JSON {
			row.note(c, null{})
		}
		return nil
	}
	err := c.Read(ctx, *row, raw)
	if err == nil {
		return nil
	}
	text, ok := c.Type().Text(raw)
	if !ok || c.serializesItself() { // which may have failed to decrypt it
		return err
	}
	if field := c.In(*row); field.IsValid() {
		field.SetZero()
	}
	row.note(c, text)
	return nil
}

// Rescan is Scan for a field that may have a value already.
func (c *Column) Rescan(ctx context.Context, row *Row, raw any) error {
	if field := c.In(*row); field.IsValid() {
		field.SetZero()
	}
	row.forget(c)
	return c.Scan(ctx, row, raw)
}

// serializesItself reports whether a serializer other than GORM's for JSON stands between the field and its column.
func (c *Column) serializesItself() bool { return c.Schema.Serializer != nil && c.own != dialect.JSON }

// Read stores a value from the driver, which is not NULL, in a row. It keeps none of the driver's bytes.
func (c *Column) Read(ctx context.Context, row Row, raw any) error {
	if err := c.read(ctx, c.Type(), row, raw); err != nil {
		return fmt.Errorf("reading the column %s into %s: %w", c.Schema.DBName, c.Schema.FieldType, err)
	}
	return nil
}

func (c *Column) read(ctx context.Context, t *dialect.Column, row Row, raw any) error {
	switch {
	case t.Kind == dialect.JSON && c.holdsAny && !c.serializesItself():
		return c.readJSON(ctx, row, raw)
	case c.Schema.Serializer != nil:
		return c.deserialize(ctx, row, raw)
	case c.Kind == Opaque:
	case t.Kind.IsTime():
		return c.readTime(ctx, t, row, raw)
	case !c.isFinite(raw):
		return c.readInfinite(ctx, t, row, raw)
	case c.scans, c.Kind == Custom:
	case c.convertsNumber(t):
		return c.readNumber(ctx, t, row, raw)
	}
	return scanInto(pointedTo(place(row.Value, c.index)), raw)
}

// deserialize takes the way that GORM has for a field with a serializer.
func (c *Column) deserialize(ctx context.Context, row Row, raw any) error {
	if data, ok := raw.([]byte); ok {
		raw = bytes.Clone(data)
	}
	carrier := c.Schema.NewValuePool.Get()
	defer c.Schema.NewValuePool.Put(carrier)
	if err := carrier.(sql.Scanner).Scan(raw); err != nil {
		return err
	}
	return c.Schema.Set(ctx, row.Value, carrier)
}

// assign stores a value in c's field, behind its pointers and sql.Null.
func (c *Column) assign(_ context.Context, row Row, value any) error {
	return scanInto(within(place(row.Value, c.index)), value)
}

// scanInto stores a value as database/sql would, but for any type of a kind that it knows.
func scanInto(out reflect.Value, raw any) error {
	if s, ok := reflect.TypeAssert[sql.Scanner](out.Addr()); ok {
		return s.Scan(raw)
	}
	switch kind := out.Kind(); {
	case kind == reflect.String:
		return set(raw, out.SetString, nil)
	case out.CanInt():
		return set(raw, out.SetInt, out.OverflowInt)
	case out.CanUint():
		if n, ok := raw.(int64); ok && n >= 0 && !out.OverflowUint(uint64(n)) {
			out.SetUint(uint64(n))
			return nil
		}
		return set(raw, out.SetUint, out.OverflowUint)
	case out.CanFloat():
		return set(raw, out.SetFloat, out.OverflowFloat)
	case kind == reflect.Bool:
		return set(raw, out.SetBool, nil)
	case isBytes(out.Type()):
		data, err := converted[[]byte](raw)
		out.SetBytes(bytes.Clone(data))
		return err
	case kind == reflect.Interface && out.NumMethod() == 0:
		if data, ok := raw.([]byte); ok {
			raw = bytes.Clone(data)
		}
		out.Set(reflect.ValueOf(raw))
		return nil
	case out.CanConvert(timeType):
		return set(raw, func(t time.Time) { setTime(out, t) }, nil)
	}
	return fmt.Errorf("%s has no Scan method", out.Type())
}

func set[T any](raw any, store func(T), overflows func(T) bool) error {
	v, err := converted[T](raw)
	if err != nil {
		return err
	}
	if overflows != nil && overflows(v) {
		return dialect.ErrRange
	}
	store(v)
	return nil
}

// converted returns a value from the driver as database/sql would scan it into a T.
func converted[T any](raw any) (T, error) {
	if v, ok := raw.(T); ok {
		return v, nil
	}
	var scanned sql.Null[T]
	err := scanned.Scan(raw)
	return scanned.V, err
}

// pointedTo returns the place behind v's pointers, which it makes anew.
func pointedTo(v reflect.Value) reflect.Value {
	for v.Kind() == reflect.Pointer {
		v.Set(reflect.New(v.Type().Elem()))
		v = v.Elem()
	}
	return v
}

// within returns the place for the value that v points to or wraps, and makes the way there.
func within(v reflect.Value) reflect.Value {
	if v = pointedTo(v); v.Kind() != reflect.Struct || v.Type() == timeType {
		return v
	}
	t := wire.Of(v.Type())
	return t.Enter(v, baseOf(t))
}
