package model

import (
	"encoding/json"
	"errors"
	"math"
	"reflect"
	"strconv"
	"strings"
	"time"
)

// The errors of this package complete a sentence that starts with a field's name.

// Operand reads a value to compare c with. Numbers and booleans may be strings.
func (c *Column) Operand(v any) (any, error) {
	v = Plain(v)
	if c.Kind == Custom {
		value := reflect.New(c.base).Elem()
		if err := c.decodeCustom(value, v, true); err != nil {
			return nil, err
		}
		return Stored(value), nil
	}
	operand, err := scalar(c.Kind, v, true)
	if f, ok := operand.(float64); ok && c.base.Kind() == reflect.Float32 {
		if math.Abs(f) > math.MaxFloat32 {
			return nil, errRange
		}
		return float32(f), nil // rounded as the stored ones were
	}
	return operand, err
}

var (
	errRange = errors.New("is out of range")
	errValue = errors.New("is not a valid value for this field")
)

// scalar reads v as a string, int64, float64, bool or time.Time. With loose set, a string may spell any of them.
func scalar(kind Kind, v any, loose bool) (any, error) {
	text, isText := v.(string)
	number, isNumber := v.(json.Number)
	if isText && loose && isNumeral(text) {
		number, isNumber = json.Number(text), true
	}
	switch kind {
	case Text:
		if !isText {
			return nil, errors.New("must be a string")
		}
		return text, checkText(text)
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
			return nil, errRange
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
		return nil, errors.New("must be a time such as 2024-03-10T12:00:00Z, or a date")
	}
	return nil, errValue
}

// Flag reads true or false, which may be a string.
func Flag(v any) (bool, error) {
	b, err := scalar(Bool, Plain(v), true)
	return b == true, err
}

// isNumeral leaves out the other things that strconv takes: NaN, Inf, hex and underscores.
func isNumeral(s string) bool {
	_, err := strconv.ParseFloat(s, 64)
	return strings.Trim(s, "0123456789+-.eE") == "" && !errors.Is(err, strconv.ErrSyntax)
}

func integer(s string) (any, error) {
	n, err := strconv.ParseInt(s, 10, 64)
	if err == nil {
		return n, nil
	}
	// 4.0 and 1e3 are integers too, as far as a float64 is exact.
	f, err := strconv.ParseFloat(s, 64)
	switch {
	case err != nil, math.Abs(f) >= 1<<53:
		return nil, errRange
	case f != math.Trunc(f):
		return nil, errors.New("must be an integer")
	}
	return int64(f), nil
}

// ParseTime reads a date or a time, which is in UTC unless it names a zone. It
// keeps microseconds, as PostgreSQL does.
func ParseTime(s string) (time.Time, bool) {
	for _, layout := range [...]string{time.RFC3339, time.DateOnly, "2006-01-02T15:04:05", time.DateTime, "2006-01-02T15:04"} {
		if t, err := time.Parse(layout, s); err == nil {
			t = t.UTC().Truncate(time.Microsecond)
			return t, t.Year() >= 1 && t.Year() <= 9999
		}
	}
	return time.Time{}, false
}

func isUUID(s string) bool {
	for i, r := range s {
		if dash := i == 8 || i == 13 || i == 18 || i == 23; dash != (r == '-') || !dash && !strings.ContainsRune("0123456789abcdefABCDEF", r) {
			return false
		}
	}
	return len(s) == 36
}
