package model

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"reflect"
	"slices"
	"time"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/wire"
)

// A collection reads a value as a controller does, by package wire. This file adds what a column asks of it.

// Decode reads a value for f from a body. With loose set, as for a form, a
// string may spell any value, and an empty one is null.
func (f *Field) Decode(v any, loose bool) (reflect.Value, error) {
	out := reflect.New(f.Type).Elem()
	v = wire.Plain(v)
	if v == nil || loose && v == "" && f.Column != nil && !f.Column.takesEmpty() {
		if !wire.Of(f.Type).Nullable() {
			return out, errors.New("must not be null")
		}
		return out, nil
	}
	if f.Column == nil {
		return out, decodeJSON(out, v, loose || f.Quoted)
	}
	return out, f.Column.decode(out, v, loose || f.Quoted)
}

// takesEmpty reports whether an empty value in a form is a text, and not a null.
func (c *Column) takesEmpty() bool {
	return c.Kind == Text && (c.Type().Kind == dialect.Text || !wire.Of(c.Schema.FieldType).Nullable())
}

// decodesItself reports whether the Go type reads a client's value by its own methods.
func (c *Column) decodesItself() bool {
	return c.Kind == Custom || c.Kind != Opaque && wire.Of(c.base).ReadsItself()
}

func (c *Column) decode(out reflect.Value, v any, loose bool) error {
	if c.Type().Kind == dialect.Date && c.Kind != Text && c.Kind != Opaque && decodeDay(out, v) {
		return nil
	}
	if c.own == dialect.Decimal { // which would spell out every digit of 1e999999999
		if _, err := dialect.ParseNumber(fmt.Sprint(v)); errors.Is(err, dialect.ErrRange) {
			return err
		}
	}
	if err := decodeJSON(out, c.spelled(v), loose); err != nil || c.Kind != Time || c.decodesItself() {
		return err
	}
	for t := wire.Of(out.Type()); t.Kind != wire.Time; t = t.Elem {
		var present bool
		if out, present = t.Get(out); !present {
			return nil
		}
	}
	instant, ok := storable(out.Convert(timeType).Interface().(time.Time))
	if !ok {
		return dialect.ErrTime
	}
	out.Set(reflect.ValueOf(instant).Convert(out.Type()))
	return nil
}

// decodeDay reads the date that a client wrote, in whatever zone, in the first spelling that the Go type takes.
func decodeDay(out reflect.Value, v any) bool {
	text, _ := v.(string)
	t, ok := dialect.ParseTime(text)
	return ok && slices.ContainsFunc([]string{time.RFC3339, time.DateOnly, time.DateTime}, func(layout string) bool {
		return decodeJSON(out, dialect.Day(t).Format(layout), false) == nil
	})
}

// strictly is how a column's value is read: a member that its struct lacks could not be stored.
var strictly = wire.Options{Closed: true, NoDefaults: true}

// decodeJSON reads the generic value v into out. With loose set, it may be the text of a form.
func decodeJSON(out reflect.Value, v any, loose bool) error {
	if err := CheckText(v); err != nil {
		return err
	}
	out.SetZero()
	t := wire.Of(out.Type())
	base := t.Base()
	text, isText := v.(string)
	var result wire.Result
	switch {
	case loose && isText && text != "" && base.Kind != wire.Bytes && base.Kind != wire.Any:
		result = t.ReadText(out, v, wire.Format{Param: true, Form: true}, strictly)
	case base.Kind.IsScalar():
		result = t.ReadValue(out, v, strictly)
	default:
		result = decodeDocument(out, v, loose)
	}
	if result.Faults == nil && result.Broken == nil {
		return nil
	}
	return refusal(base, result)
}

// decodeDocument reads what is no single value, and keeps every digit of the numbers in it.
func decodeDocument(out reflect.Value, v any, loose bool) wire.Result {
	data, err := wire.Marshal(v)
	if err != nil {
		return wire.Result{Broken: err}
	}
	t, o := wire.Of(out.Type()), strictly
	base := t.Base()
	o.Digits = holdsAny(base.Go, 0) && lossy(data)
	result := t.ReadJSON(out, data, o)
	switch {
	case result.Faults != nil && loose && base.Kind != wire.Bytes && v != "":
		out.SetZero()
		return t.ReadText(out, v, wire.Format{Param: true, Form: true}, strictly)
	case result.Faults == nil && o.Digits && base.ReadsItself() && base.Kind != wire.Struct:
		keepDigits(out, data)
	}
	return result
}

// refusal words why a t was refused. The error of a type's own method is shown only if it is meant for the client.
func refusal(t *wire.Type, result wire.Result) error {
	if result.Faults == nil {
		return errValue
	}
	fault := result.Faults[0]
	if t.Kind.IsScalar() && !t.ReadsItself() && !t.Has(wire.UnmarshalParam) {
		return scalarError(t.Kind, fault.Cause)
	}
	if fault.Cause != nil {
		if p, ok := framework.Error(fault.Cause).Body().(*framework.Problem); ok && p.Status < http.StatusInternalServerError {
			return fmt.Errorf("is not valid: %s", p.Detail)
		}
	}
	if fault.Field != "" {
		return fmt.Errorf("%w: %w", errValue, fault)
	}
	return errValue
}

// ValueFrom returns the value for c's field that equals from's in a row, though their Go types may differ.
func (c *Column) ValueFrom(from *Column, row Row) (reflect.Value, error) {
	source := reflect.Indirect(from.In(row))
	out := reflect.New(c.Schema.FieldType).Elem()
	inner := out
	for source.IsValid() && inner.Kind() == reflect.Pointer {
		inner.Set(reflect.New(inner.Type().Elem()))
		inner = inner.Elem()
	}
	if source.IsValid() && source.Type() == inner.Type() && !from.Type().Padded {
		inner.Set(source)
		return out, nil
	}
	stored := from.Of(row)
	if converted, err := c.Type().Convert(stored); err == nil && stored != nil {
		stored = converted
	}
	if _, isTime := stored.(time.Time); c.Kind == Text && stored != nil && !isTime {
		stored = fmt.Sprint(stored)
	}
	return out, c.decode(out, wire.Plain(stored), true)
}

// Fixed reads a value that a grant gives to f. It may come from a token, so a number may stand for a text too.
func (f *Field) Fixed(v any) (reflect.Value, error) {
	if n, ok := wire.Plain(v).(json.Number); ok && f.Column != nil && f.Column.Kind == Text {
		v = string(n)
	}
	return f.Decode(v, true)
}

// Spelling returns the value for c's field that a string spells.
func (c *Column) Spelling(s string) (reflect.Value, error) {
	out := reflect.New(c.Schema.FieldType).Elem()
	return out, c.decode(out, s, true)
}
