package model

import (
	"context"
	"math"
	"reflect"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
)

// decimal is a column that takes any exact number.
var decimal = &dialect.Column{Kind: dialect.Decimal}

func isNumber(v any, want dialect.Number) bool {
	n, _ := decimal.Convert(v)
	return n == want
}

// convertsNumber reports whether the driver's value for such a column is not yet what c's field should get.
func (c *Column) convertsNumber(t *dialect.Column) bool {
	switch t.Kind {
	case dialect.Decimal:
		return c.Kind != Float
	case dialect.Float:
		return t.Bits == 32 || c.Kind != Float
	case dialect.Bool:
		return t.Bits == 1 || c.Kind == Int
	default:
		return false
	}
}

func (c *Column) readNumber(ctx context.Context, t *dialect.Column, row Row, raw any) error {
	value, err := t.Convert(bound(reflect.ValueOf(raw)))
	if err == nil && c.Kind == Int {
		value, err = decimal.Convert(value)
	}
	_, spelled := raw.(string)
	_, long := value.(dialect.Number)
	switch {
	case err != nil, spelled && c.Kind == Text:
		value = raw
	case c.Kind == Text, long:
		value = t.Fixed(value)
	}
	return c.assign(ctx, row, value)
}

// isFinite is false for a value from the driver that would make c's field a float that JSON cannot spell.
func (c *Column) isFinite(raw any) bool {
	switch v := raw.(type) {
	case float64:
		return !math.IsNaN(v) && !math.IsInf(v, 0)
	case string:
		return c.Kind != Float || dialect.IsNumeral(v)
	case []byte:
		return c.Kind != Float || dialect.IsNumeral(string(v))
	}
	return true
}

// readInfinite gives such a value to a string, and to no other field.
func (c *Column) readInfinite(ctx context.Context, t *dialect.Column, row Row, raw any) error {
	if text, ok := t.Text(raw); ok && c.Kind == Text {
		return c.assign(ctx, row, text)
	}
	return dialect.ErrRange
}
