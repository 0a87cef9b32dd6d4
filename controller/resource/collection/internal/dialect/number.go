package dialect

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
)

// Number is an exact number that no int64 holds: digits with perhaps a sign and
// a point, and no zero that could be left out.
type Number string

// maxDigits keeps a short text such as 1e999999999 from being spelled out.
const maxDigits = 1000

// floatDigits is how many a float64 is sure to keep.
const floatDigits = 15

// The errors of a value complete a sentence that starts with a field's name.
var (
	ErrRange  = errors.New("is out of range")
	errNumber = errors.New("must be a number")
)

// IsNumeral leaves out the other things that strconv takes: NaN, Inf, hex and underscores.
func IsNumeral(s string) bool {
	_, err := strconv.ParseFloat(s, 64)
	return strings.Trim(s, "0123456789+-.eE") == "" && !errors.Is(err, strconv.ErrSyntax) && !strings.ContainsAny(s, "_xX")
}

// ParseNumber reads a numeral as an int64, or else as a [Number].
func ParseNumber(s string) (any, error) {
	if n, err := strconv.ParseInt(s, 10, 64); err == nil {
		return n, nil
	}
	if !IsNumeral(s) {
		return nil, errNumber
	}
	mantissa, exponent, scaled := strings.Cut(strings.ToLower(s), "e")
	shift, err := strconv.Atoi(exponent)
	if scaled && err != nil || shift > maxDigits || shift < -maxDigits || len(s) > maxDigits {
		return nil, ErrRange
	}
	whole, fraction, _ := strings.Cut(strings.TrimLeft(mantissa, "+-"), ".")
	digits := strings.Repeat("0", max(0, -shift)) + whole + fraction + strings.Repeat("0", max(0, shift))
	point := len(whole) + max(0, shift)
	text := strings.TrimSuffix("0"+digits[:point]+"."+strings.TrimRight(digits[point:], "0"), ".")
	if text = strings.TrimLeft(text, "0"); text == "" || text[0] == '.' {
		text = "0" + text
	}
	if s[0] == '-' {
		text = "-" + text
	}
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		return n, nil
	}
	return Number(text), nil
}

// exact returns the number with the fewest digits that reads as f.
func exact(f float64) (any, error) {
	if math.IsNaN(f) || math.IsInf(f, 0) {
		return nil, ErrRange
	}
	return ParseNumber(strconv.FormatFloat(f, 'g', -1, 64))
}

// Shortest returns the float64 that is spelled as f is: 4.1, and not 4.099999904632568.
func Shortest(f float32) float64 {
	wide, _ := strconv.ParseFloat(strconv.FormatFloat(float64(f), 'g', -1, 32), 64)
	return wide
}

// Float returns the nearest float64. side is 0 if that is spelled as n is, and else tells whether it is less or greater.
func (n Number) Float() (f float64, side int) {
	f, err := strconv.ParseFloat(string(n), 64)
	if err != nil {
		f = math.Copysign(math.MaxFloat64, f)
	}
	spelled, _ := new(big.Rat).SetString(strconv.FormatFloat(f, 'g', -1, 64))
	wanted, _ := new(big.Rat).SetString(string(n))
	return f, spelled.Cmp(wanted)
}

// digits counts those of an int64 or a Number before and after its point.
func digits(v any) (whole, fraction int) {
	before, after, _ := strings.Cut(spell(v), ".")
	return len(strings.TrimLeft(before, "-0")), len(after)
}

// Fixed spells a number with all of the column's decimal places, as a database with decimals does.
func (c *Column) Fixed(v any) string {
	text := spell(v)
	_, places := digits(v)
	if c.Kind != Decimal || places >= c.Scale {
		return text
	}
	if places == 0 {
		text += "."
	}
	return text + strings.Repeat("0", c.Scale-places)
}

// floatText spells a float as the database does. Only SQLite and PostgreSQL store one that is not finite.
func (c *Column) floatText(f float64) string {
	text := strconv.FormatFloat(f, 'g', -1, 64)
	if text = strings.TrimPrefix(text, "+"); math.IsInf(f, 0) && !c.Loose {
		text += "inity"
	}
	return text
}

// decimalToStore takes a float that only its arithmetic keeps from fitting, as 0.1 + 0.2, for the decimal that it means.
func (c *Column) decimalToStore(v any) (any, error) {
	n, err := toNumber(v)
	if f, ok := v.(float64); ok && err == nil && c.Precision > 0 && c.checkDecimal(n) != nil {
		if meant, err := ParseNumber(strconv.FormatFloat(f, 'g', floatDigits, 64)); err == nil && c.checkDecimal(meant) == nil {
			return meant, nil
		}
	}
	return n, err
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

func toNumber(v any) (any, error) {
	switch n := v.(type) {
	case int64, Number:
		return v, nil
	case float64:
		return exact(n)
	}
	return ParseNumber(spell(v))
}

func (c *Column) toFloat(v any) (any, error) {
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

// narrowed returns the two ways in which a float32 gets into a wider column: by its digits, and by its bits.
func narrowed(f float64) (low, high float64) {
	byDigits, byBits := Shortest(float32(f)), float64(float32(f))
	return min(byDigits, byBits), max(byDigits, byBits)
}
