package model

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"reflect"
	"slices"
	"strconv"
	"time"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/framework"
)

// Decode reads a value for f from a body. With loose set, as for a form, a
// string may spell a number or a boolean, and an empty one is null.
func (f *Field) Decode(v any, loose bool) (reflect.Value, error) {
	out := reflect.New(f.Type).Elem()
	v = Plain(v)
	if v == nil || loose && v == "" && f.Column != nil && !f.Column.takesEmpty() {
		if !nullable(f.Type) {
			return out, errors.New("must not be null")
		}
		return out, nil
	}
	if f.Column == nil {
		return out, decodeJSON(out, v, loose || f.Quoted)
	}
	return out, f.Column.decode(out, v, loose || f.Quoted)
}

func nullable(t reflect.Type) bool {
	k := t.Kind()
	return k == reflect.Pointer || k == reflect.Slice || k == reflect.Map || k == reflect.Interface || isNullWrapper(t)
}

// takesEmpty reports whether an empty value in a form is a text, and not a null.
func (c *Column) takesEmpty() bool {
	return c.Kind == Text && (c.Type().Kind == dialect.Text || !nullable(c.Schema.FieldType))
}

// decodesItself reports whether the Go type reads a client's value by its own methods.
func (c *Column) decodesItself() bool {
	return c.Kind == Custom || c.Kind == Time && c.base != timeType && decodesItself(c.base)
}

func (c *Column) decode(out reflect.Value, v any, loose bool) error {
	_, isObject := v.(map[string]any)
	if c.Kind == Opaque || isObject && isNullWrapper(pointee(out.Type())) {
		return decodeJSON(out, v, false)
	}
	out = within(out)
	if c.Type().Kind == dialect.Date && c.Kind != Text && c.decodeDay(out, v) {
		return nil
	}
	if c.decodesItself() {
		return c.decodeCustom(out, v, loose)
	}
	value, err := scalar(c.Kind, c.spelled(v), loose)
	if err != nil {
		return err
	}
	return setScalar(out, value)
}

// decodeDay reads the date that a client wrote, in whatever zone, in the first spelling that the Go type takes.
func (c *Column) decodeDay(out reflect.Value, v any) bool {
	text, _ := v.(string)
	t, ok := dialect.ParseTime(text)
	if ok && !c.decodesItself() {
		return c.Kind == Time && setScalar(out, dialect.Day(t)) == nil
	}
	return ok && slices.ContainsFunc([]string{time.RFC3339, time.DateOnly, time.DateTime}, func(layout string) bool {
		return decodeJSON(out, dialect.Day(t).Format(layout), false) == nil
	})
}

func setScalar(out reflect.Value, value any) error {
	switch v := value.(type) {
	case int64:
		if out.CanInt() && out.OverflowInt(v) || out.CanUint() && (v < 0 || out.OverflowUint(uint64(v))) {
			return dialect.ErrRange
		}
		if out.CanInt() {
			out.SetInt(v)
			return nil
		}
	case dialect.Number:
		n, _ := strconv.ParseUint(string(v), 10, 64)
		if value = n; !out.CanUint() || out.OverflowUint(n) {
			return dialect.ErrRange
		}
	case float64:
		if out.OverflowFloat(v) {
			return dialect.ErrRange
		}
	}
	out.Set(reflect.ValueOf(value).Convert(out.Type()))
	return nil
}

func (c *Column) decodeCustom(out reflect.Value, v any, loose bool) error {
	if c.own == dialect.Decimal { // which would spell out every digit of 1e999999999
		if _, err := dialect.ParseNumber(fmt.Sprint(v)); errors.Is(err, dialect.ErrRange) {
			return err
		}
	}
	return decodeJSON(out, v, loose)
}

// decodeJSON leaves a value to encoding/json and the type's own methods, whose errors may not be fit to show.
func decodeJSON(out reflect.Value, v any, loose bool) error {
	if err := CheckText(v); err != nil {
		return err
	}
	var cause error
	read := func(data []byte) bool {
		out.SetZero()
		decoder := json.NewDecoder(bytes.NewReader(data))
		decoder.DisallowUnknownFields()
		cause = decoder.Decode(out.Addr().Interface())
		return cause == nil
	}
	data, err := json.Marshal(v)
	if t := pointee(out.Type()); err == nil && read(data) {
		if holdsAny(t, 0) && (t.Kind() != reflect.Struct || !decodesItself(t)) && lossy(data) {
			keepDigits(out, data)
		}
		return nil
	}
	if s, ok := v.(string); ok && loose && (dialect.IsNumeral(s) || s == "true" || s == "false") && read([]byte(s)) {
		return nil
	}
	if cause != nil {
		if p, ok := framework.Error(cause).Body().(*framework.Problem); ok && p.Status < http.StatusInternalServerError { // it is meant for the client
			return fmt.Errorf("is not valid: %s", p.Detail)
		}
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
	return out, c.decode(out, Plain(stored), true)
}

// Fixed reads a value that a grant gives to f. It may come from a token, so a number may stand for a text too.
func (f *Field) Fixed(v any) (reflect.Value, error) {
	if n, ok := Plain(v).(json.Number); ok && f.Column != nil && f.Column.Kind == Text {
		v = string(n)
	}
	return f.Decode(v, true)
}

// Spelling returns the value for c's field that a string spells.
func (c *Column) Spelling(s string) (reflect.Value, error) {
	out := reflect.New(c.Schema.FieldType).Elem()
	return out, c.decode(out, s, true)
}
