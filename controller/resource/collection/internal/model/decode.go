package model

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"time"
	"unicode/utf8"
)

// Decode reads a value for f from a body. With loose set, as for a form, a
// string may spell a number or a boolean, and an empty one is null.
func (f *Field) Decode(v any, loose bool) (reflect.Value, error) {
	out := reflect.New(f.Type).Elem()
	v = Plain(v)
	if v == nil || loose && v == "" && f.Column != nil && f.Column.Kind != Text {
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

func (c *Column) decode(out reflect.Value, v any, loose bool) error {
	for out.Kind() == reflect.Pointer {
		out.Set(reflect.New(out.Type().Elem()))
		out = out.Elem()
	}
	_, isObject := v.(map[string]any)
	switch {
	case c.Kind == Opaque, isObject && isNullWrapper(out.Type()):
		return decodeJSON(out, v, false)
	case isNullWrapper(out.Type()):
		if out.NumField() == 2 {
			out.Field(1).SetBool(true)
		}
		return c.decode(out.Field(0), v, loose)
	case c.Kind == Custom, c.Kind == Time && out.Type() != reflect.TypeFor[time.Time]() && decodesItself(out.Type()):
		return c.decodeCustom(out, v, loose)
	}
	value, err := scalar(c.Kind, v, loose)
	if err != nil {
		return err
	}
	// PostgreSQL enforces the size of a string, and SQLite does not.
	if s, ok := value.(string); ok && c.Schema.Size > 0 && utf8.RuneCountInString(s) > c.Schema.Size {
		return fmt.Errorf("must be at most %d characters long", c.Schema.Size)
	}
	return setScalar(out, value)
}

func setScalar(out reflect.Value, value any) error {
	switch v := value.(type) {
	case int64:
		if out.CanInt() && out.OverflowInt(v) || out.CanUint() && (v < 0 || out.OverflowUint(uint64(v))) {
			return errRange
		}
	case float64:
		if out.OverflowFloat(v) {
			return errRange
		}
	}
	out.Set(reflect.ValueOf(value).Convert(out.Type()))
	return nil
}

func (c *Column) decodeCustom(out reflect.Value, v any, loose bool) error {
	if out.Kind() == reflect.String && strings.EqualFold(string(c.Schema.DataType), "uuid") {
		s, _ := v.(string)
		if !isUUID(s) {
			return errors.New("must be a UUID")
		}
		v = strings.ToLower(s)
	}
	return decodeJSON(out, v, loose)
}

// decodeJSON leaves a value to encoding/json and the type's own methods, whose errors may not be fit to show.
func decodeJSON(out reflect.Value, v any, loose bool) error {
	if err := checkText(v); err != nil {
		return err
	}
	read := func(data []byte) bool {
		out.SetZero()
		decoder := json.NewDecoder(bytes.NewReader(data))
		decoder.DisallowUnknownFields()
		return decoder.Decode(out.Addr().Interface()) == nil
	}
	if data, err := json.Marshal(v); err == nil && read(data) {
		return nil
	}
	if s, ok := v.(string); ok && loose && (isNumeral(s) || s == "true" || s == "false") && read([]byte(s)) {
		return nil
	}
	return errValue
}

// Holding returns the value for c's field that equals from's in a row, though their Go types may differ.
func (c *Column) Holding(from *Column, row reflect.Value) (reflect.Value, error) {
	source := reflect.Indirect(from.In(row))
	out := reflect.New(c.Schema.FieldType).Elem()
	inner := out
	for source.IsValid() && inner.Kind() == reflect.Pointer {
		inner.Set(reflect.New(inner.Type().Elem()))
		inner = inner.Elem()
	}
	if source.IsValid() && source.Type() == inner.Type() {
		inner.Set(source)
		return out, nil
	}
	stored := from.Of(row)
	if c.Kind == Text && stored != nil {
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
