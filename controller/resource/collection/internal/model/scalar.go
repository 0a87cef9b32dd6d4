package model

import (
	"encoding/json"
	"errors"
	"math"
	"reflect"
	"strconv"
	"time"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/internal/wire"
)

// The errors of this package complete a sentence that starts with a field's name.

// Operand reads a value to compare c with, as a value of its column's type. Numbers and booleans may be strings.
func (c *Column) Operand(v any) (any, error) {
	t, v := c.Type(), wire.Plain(v)
	if special, ok := c.Special(v); ok {
		return special, nil
	}
	if v == "" && c.NullIsEmpty() {
		return v, nil
	}
	value, err := c.operand(t, v)
	if err != nil || value == nil {
		return nil, err
	}
	if f, ok := value.(float64); ok && t.Narrow && math.Abs(f) > math.MaxFloat32 {
		return nil, dialect.ErrRange
	}
	return t.Convert(value)
}

func (c *Column) operand(t *dialect.Column, v any) (any, error) {
	text, isText := v.(string)
	if t.Kind == dialect.Date {
		if instant, ok := ParseTime(text); ok { // an instant stays one, whatever the field would make of it
			return instant, nil
		}
	}
	base := wire.Of(c.base)
	if !c.decodesItself() && (!isText || !base.Has(wire.UnmarshalParam)) {
		return scalar(base.Kind, c.spelled(v))
	}
	value := reflect.New(c.base).Elem()
	if err := c.decode(value, v, true); err == nil || !t.Kind.IsTime() {
		return bound(value), err
	}
	return scalar(wire.Time, v)
}

// spelled lets a string field over a column of numbers or booleans take those as they are.
func (c *Column) spelled(v any) any {
	if c.Kind != Text {
		return v
	}
	kind := c.Type().Kind
	if n, ok := v.(json.Number); ok && kind.IsNumber() {
		return string(n)
	}
	if b, ok := v.(bool); ok && kind == dialect.Bool {
		return strconv.FormatBool(b)
	}
	return v
}

var errValue = errors.New("is not a valid value for this field")

// scalar reads v, or the text that spells it, as the widest value of a kind: a string, int64, [dialect.Number],
// float64, bool or time.Time.
func scalar(kind wire.Kind, v any) (value any, err error) {
	text, isText := v.(string)
	if number, ok := v.(json.Number); ok {
		text = string(number)
	}
	switch flag, isFlag := v.(bool); {
	case kind == wire.String && isText, kind == wire.Number && text != "":
		return text, CheckText(text)
	case kind == wire.Bool && isFlag:
		return flag, nil
	case kind == wire.Bool && isText:
		value, err = wire.ParseBool(text)
	case kind == wire.Int, kind == wire.Uint:
		value, err = integer(text)
	case kind == wire.Duration:
		var d time.Duration
		d, err = wire.ParseDuration(text)
		value = int64(d)
	case kind == wire.Float:
		value, err = wire.ParseFloat(text, 64)
	default:
		t, ok := ParseTime(text)
		value = t
		if !ok || kind != wire.Time {
			err = wire.ErrInvalid
		}
	}
	if err != nil {
		return nil, scalarError(kind, err)
	}
	return value, nil
}

// integer takes, past an int64, what a uint64 holds.
func integer(text string) (any, error) {
	if n, err := wire.ParseInt(text); !errors.Is(err, wire.ErrRange) {
		return n, err
	}
	n, err := wire.ParseUint(text)
	return dialect.Number(strconv.FormatUint(n, 10)), err
}

func scalarError(kind wire.Kind, cause error) error {
	if errors.Is(cause, wire.ErrRange) {
		return dialect.ErrRange
	}
	switch kind {
	case wire.String:
		return errors.New("must be a string")
	case wire.Int, wire.Uint:
		return errors.New("must be an integer")
	case wire.Duration:
		return errors.New("must be an integer of nanoseconds, or a duration such as 90s")
	case wire.Float, wire.Number:
		return errors.New("must be a number")
	case wire.Bool:
		return errors.New("must be true or false")
	case wire.Time:
		return dialect.ErrTime
	}
	return errValue
}

// Flag reads true or false, which may be a string.
func Flag(v any) (bool, error) {
	b, err := scalar(wire.Bool, wire.Plain(v))
	return b == true, err
}

// ParseTime reads a date or a time, which is in UTC unless it names a zone.
func ParseTime(s string) (time.Time, bool) {
	t, err := wire.ParseTime(s, time.UTC)
	t, ok := storable(t)
	return t, ok && err == nil
}

// storable returns t in UTC and in microseconds, which PostgreSQL keeps, and false if JSON could not give it back.
func storable(t time.Time) (time.Time, bool) {
	t = t.UTC().Truncate(time.Microsecond)
	return t, t.Year() >= 0 && t.Year() <= 9999
}
