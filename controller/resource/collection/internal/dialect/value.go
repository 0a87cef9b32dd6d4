package dialect

import (
	"database/sql/driver"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"
)

// Blob is bytes that can be a map key.
type Blob string

// Value gives the bytes back.
func (b Blob) Value() (driver.Value, error) { return []byte(b), nil }

var (
	uuid  = regexp.MustCompile(`^[[:xdigit:]]{8}(-[[:xdigit:]]{4}){3}-[[:xdigit:]]{12}$`)
	clock = regexp.MustCompile(`^-?\d{1,3}:[0-5]\d(:[0-5]\d(\.\d+)?)?$`)
)

// IsUUID reports whether s is one in its usual spelling.
func IsUUID(s string) bool { return uuid.MatchString(s) }

// Convert returns v as a value of c's type: a string, int64, [Number], float64, bool,
// [Blob] or time in UTC. v is any of those, and two results are == if they mean the same.
func (c *Column) Convert(v any) (any, error) {
	_, isBlob := v.(Blob)
	switch c.Kind {
	case Int, Decimal:
		return number(v)
	case Float:
		return c.float(v)
	case Bool:
		if v == Blob("\x00") || v == Blob("\x01") {
			return v == Blob("\x01"), nil
		}
		if b, err := strconv.ParseBool(spell(v)); err == nil {
			return b, nil
		}
		return nil, errors.New("must be true or false")
	case Date, Time:
		t, err := instant(v)
		return t.UTC().Truncate(time.Microsecond), err
	case Clock:
		if !clock.MatchString(spell(v)) {
			return nil, errors.New("must be a time of day such as 09:30:00")
		}
	case UUID:
		return toUUID(v)
	case Enum:
		if !slices.Contains(c.Values, spell(v)) {
			return nil, fmt.Errorf("must be one of %s", strings.Join(c.Values, ", "))
		}
	case JSON:
		if !json.Valid([]byte(spell(v))) {
			return nil, errors.New("must be valid JSON")
		}
	case Bytes:
		if s := spell(v); c.Length == 16 && IsUUID(s) {
			packed, _ := hex.DecodeString(strings.ReplaceAll(s, "-", ""))
			return Blob(packed), nil
		}
		return Blob(spell(v)), nil
	case Text:
		if c.Padded {
			return strings.TrimRight(spell(v), " "), nil
		}
		if _, isText := v.(string); isText || isBlob && c.Loose {
			return v, nil
		}
	default:
		if t, ok := v.(time.Time); ok {
			return t.UTC(), nil
		}
		return v, nil
	}
	return spell(v), nil
}

// ToStore is Convert for a value to store. A date is the one that v has in its own zone, and a time loses what is too fine.
// So does a float that only its arithmetic keeps from fitting a decimal, as 0.1 + 0.2.
func (c *Column) ToStore(v any) (any, error) {
	if f, ok := v.(float64); ok && c.Kind == Decimal && c.Precision > 0 {
		n, err := exact(f)
		if err != nil || c.checkDecimal(n) == nil {
			return n, err
		}
		if n, err := ParseNumber(strconv.FormatFloat(f, 'g', floatDigits, 64)); err == nil && c.checkDecimal(n) == nil {
			return n, nil
		}
	}
	if !c.Kind.IsTime() {
		return c.Convert(v)
	}
	t, err := instant(v)
	if c.Kind == Date {
		return Day(t), err
	}
	return t.UTC().Truncate(time.Second / time.Duration(math.Pow10(c.Scale))), err
}

// Check reports why the column would refuse or alter a value from ToStore.
func (c *Column) Check(v any) error {
	switch c.Kind {
	case Text:
		if c.Length > 0 && utf8.RuneCountInString(spell(v)) > c.Length {
			return fmt.Errorf("must be at most %d characters long", c.Length)
		}
	case Int:
		return c.checkInt(v)
	case Decimal:
		return c.checkDecimal(v)
	case Float:
		return c.checkFloat(v)
	case JSON:
		if c.Rounds {
			return checkNumbers(spell(v))
		}
	case Date, Time:
		t, _ := v.(time.Time)
		if t.Year() < 1 {
			return ErrRange
		}
		if c.hasWalls() && len(walls(t, c.Zone)) == 0 {
			return fmt.Errorf("falls in an hour that clocks in %s show twice, and its column holds no zone to tell them apart", c.Zone)
		}
	default:
	}
	return nil
}

func (c *Column) checkInt(v any) error {
	n, err := strconv.ParseInt(spell(v), 10, c.Bits)
	if c.Unsigned {
		_, err = strconv.ParseUint(spell(v), 10, c.Bits)
	}
	if _, places := digits(v); places > 0 {
		return errors.New("must be an integer")
	}
	if err != nil || c.year && n != 0 && (n < 1901 || n > 2155) {
		return ErrRange
	}
	return nil
}

func (c *Column) checkDecimal(v any) error {
	whole, places := digits(v)
	switch {
	case c.Precision > 0 && whole > max(0, c.Precision-c.Scale), c.Unsigned && spell(v)[0] == '-':
		return ErrRange
	case c.Precision > 0 && places > max(0, c.Scale):
		return fmt.Errorf("must have at most %d digits after the point", max(0, c.Scale))
	}
	if n, ok := v.(Number); ok && c.inFloat() {
		if _, side := n.Float(); side != 0 {
			return errors.New("has more digits than the database keeps, which is about 15")
		}
	}
	return nil
}

// checkFloat refuses what a column such as MySQL's double(8,2) would round. Noise past a float's 15th digit does not count.
func (c *Column) checkFloat(v any) error {
	f, _ := v.(float64)
	if c.Precision == 0 && !c.Unsigned {
		return nil
	}
	n, err := ParseNumber(strconv.FormatFloat(f, 'g', floatDigits, 64))
	if err != nil {
		return err
	}
	return c.checkDecimal(n)
}

// inFloat reports whether a decimal that is no int64 is stored as a float64.
func (c *Column) inFloat() bool { return c.Loose && !c.InText }

func number(v any) (any, error) {
	switch n := v.(type) {
	case int64, Number:
		return v, nil
	case float64:
		return exact(n)
	}
	return ParseNumber(spell(v))
}

func (c *Column) float(v any) (any, error) {
	f, ok := v.(float64)
	if !ok {
		if !IsNumeral(spell(v)) {
			return nil, errNumber
		}
		f, _ = strconv.ParseFloat(spell(v), 64)
	}
	if c.Bits == 32 {
		f = Shortest(float32(f))
	}
	if math.IsInf(f, 0) {
		return nil, ErrRange
	}
	return f, nil
}

func instant(v any) (time.Time, error) {
	t, ok := v.(time.Time)
	if !ok {
		if t, ok = ParseTime(spell(v)); !ok {
			return t, ErrTime
		}
	}
	return t, nil
}

func toUUID(v any) (any, error) {
	s := spell(v)
	if b, ok := v.(Blob); ok && len(b) == 16 {
		s = fmt.Sprintf("%x-%x-%x-%x-%x", s[:4], s[4:6], s[6:8], s[8:10], s[10:])
	}
	if !IsUUID(s) {
		return nil, errors.New("must be a UUID")
	}
	return strings.ToLower(s), nil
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
