package dialect

import (
	"fmt"
	"strconv"
	"time"
	"unicode/utf8"
)

// Each kind of value has its file, to which these three lead.

// Convert returns v as a value of c's type: a string, int64, [Number], float64, bool, [Blob],
// [Special] or time in UTC. v is any of those, and two results are == if they mean the same.
func (c *Column) Convert(v any) (any, error) {
	if _, ok := v.(Special); ok {
		return v, nil
	}
	switch c.Kind {
	case Int, Decimal:
		return toNumber(v)
	case Float:
		return c.toFloat(v)
	case Bool:
		return toBool(v)
	case Date, Time:
		return toInstant(v)
	case Clock:
		return toClock(v)
	case UUID:
		return toUUID(v)
	case Enum:
		return c.toLabel(v)
	case JSON:
		return toJSON(v)
	case Bytes:
		return c.toBytes(v), nil
	case Text:
		return c.toText(v), nil
	default:
		if t, ok := v.(time.Time); ok {
			return t.UTC(), nil
		}
		return v, nil
	}
}

// ToStore is Convert for a value to store, which loses what is too fine to be meant.
func (c *Column) ToStore(v any) (any, error) {
	switch c.Kind {
	case Decimal:
		return c.decimalToStore(v)
	case Date, Time:
		return c.timeToStore(v)
	default:
		return c.Convert(v)
	}
}

// Check reports why the column would refuse or alter a value from ToStore.
func (c *Column) Check(v any) error {
	switch c.Kind {
	case Text:
		return c.checkText(v)
	case Int:
		return c.checkInt(v)
	case Decimal:
		return c.checkDecimal(v)
	case Float:
		return c.checkFloat(v)
	case JSON:
		return c.checkJSON(v)
	case Date, Time:
		return c.checkTime(v)
	default:
		return nil
	}
}

// Special is a number or a time that is not finite, as its database spells it. It can be looked for, and not written.
type Special string

// Special returns the value that a text spells, if it is one of those that c can hold.
func (c *Column) Special(text string) (Special, bool) {
	switch {
	case c.Loose:
		return Special(text), c.Kind == Float && (text == "Inf" || text == "-Inf")
	case c.base == "": // MySQL has none
		return "", false
	case c.Kind.IsTime():
		return Special(text), text == "infinity" || text == "-infinity"
	}
	return Special(text), (c.Kind == Float || c.Kind == Decimal && !c.InText) && (text == "NaN" || text == "Infinity" || text == "-Infinity")
}

// Text returns a value from the driver as the database spells it, or false for bytes that are no text.
func (c *Column) Text(raw any) (string, bool) {
	switch v := raw.(type) {
	case []byte:
		return string(v), utf8.Valid(v)
	case string:
		return v, utf8.ValidString(v)
	case float64:
		return c.floatText(v), true
	case time.Time:
		return c.timeText(v), true
	}
	return fmt.Sprint(raw), true
}

// spell returns a value as text that the databases read.
func spell(v any) string {
	switch v := v.(type) {
	case string:
		return v
	case int64:
		return strconv.FormatInt(v, 10)
	case float64:
		return strconv.FormatFloat(v, 'f', -1, 64)
	case bool:
		if v {
			return "1"
		}
		return "0"
	case time.Time:
		return v.UTC().Format(time.RFC3339Nano)
	}
	return fmt.Sprint(v)
}
