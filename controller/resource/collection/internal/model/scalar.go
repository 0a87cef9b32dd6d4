package model

import (
	"encoding/json"
	"errors"
	"math"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
)

// The errors of this package complete a sentence that starts with a field's name.

// Operand reads a value to compare c with, as a value of its column's type. Numbers and booleans may be strings.
func (c *Column) Operand(v any) (any, error) {
	t := c.Type()
	value, err := c.operand(t, Plain(v))
	if err != nil || value == nil {
		return nil, err
	}
	if f, ok := value.(float64); ok && t.Narrow && math.Abs(f) > math.MaxFloat32 {
		return nil, dialect.ErrRange
	}
	return t.Convert(value)
}

func (c *Column) operand(t *dialect.Column, v any) (any, error) {
	if t.Kind == dialect.Date { // an instant stays one, whatever the field would make of it
		if instant, err := scalar(Time, v, true); err == nil {
			return instant, nil
		}
	}
	if c.decodesItself() {
		value := reflect.New(c.base).Elem()
		if err := c.decodeCustom(value, v, true); err == nil || !t.Kind.IsTime() {
			return bound(value), err
		}
		return scalar(Time, v, true)
	}
	return scalar(c.Kind, c.spelled(v), true)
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

// scalar reads v as a string, int64, [dialect.Number], float64, bool or time.Time. With loose set, a string may spell any of them.
func scalar(kind Kind, v any, loose bool) (any, error) {
	text, isText := v.(string)
	number, isNumber := v.(json.Number)
	if isText && loose && dialect.IsNumeral(text) {
		number, isNumber = json.Number(text), true
	}
	switch kind {
	case Text:
		if !isText {
			return nil, errors.New("must be a string")
		}
		return text, CheckText(text)
	case Int:
		if !isNumber {
			return nil, errors.New("must be an integer")
		}
		return integer(string(number))
	case Float:
		if !isNumber {
			return nil, errors.New("must be a number")
		}
		f, err := number.Float64()
		if err != nil {
			return nil, dialect.ErrRange
		}
		return f, nil
	case Bool:
		if b, ok := v.(bool); ok {
			return b, nil
		}
		if loose && (text == "true" || text == "false") {
			return text == "true", nil
		}
		return nil, errors.New("must be true or false")
	case Time:
		if t, ok := ParseTime(text); ok {
			return t, nil
		}
		return nil, dialect.ErrTime
	}
	return nil, errValue
}

// Flag reads true or false, which may be a string.
func Flag(v any) (bool, error) {
	b, err := scalar(Bool, Plain(v), true)
	return b == true, err
}

// integer takes 4.0 and 1e3 too. Past an int64, it takes what a uint64 holds.
func integer(s string) (any, error) {
	n, err := dialect.ParseNumber(s)
	long, ok := n.(dialect.Number)
	if !ok {
		return n, err
	}
	if strings.Contains(string(long), ".") {
		return nil, errors.New("must be an integer")
	}
	if _, err := strconv.ParseUint(string(long), 10, 64); err != nil {
		return nil, dialect.ErrRange
	}
	return long, nil
}

// ParseTime reads a date or a time, which is in UTC unless it names a zone. It
// keeps microseconds, as PostgreSQL does.
func ParseTime(s string) (time.Time, bool) {
	t, ok := dialect.ParseTime(s)
	return t.UTC().Truncate(time.Microsecond), ok
}
