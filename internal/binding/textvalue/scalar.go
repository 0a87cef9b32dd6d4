package textvalue

import (
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"
	"time"
)

func scalar(t reflect.Type, opts Options) (Parser, bool) {
	zero := reflect.Zero(t)
	switch {
	case t == reflect.TypeFor[time.Time]():
		return timeParser(opts.TimeFormat), true
	case t == reflect.TypeFor[time.Duration]():
		return Parser{Set: setDuration, Want: "a duration such as 90s or 1h30m"}, true
	case IsUnmarshaler(t):
		return Parser{Set: setUnmarshaler, Want: "a valid value"}, true
	case t.Kind() == reflect.String:
		return Parser{Set: setString, Want: "a string", TakesEmpty: true}, true
	case t.Kind() == reflect.Bool:
		return Parser{Set: setBool, Want: "true or false"}, true
	case zero.CanInt():
		limit := int64(math.MaxInt64) >> (64 - t.Bits())
		return Parser{Set: setInt, Want: wholeNumber(t, fmt.Sprintf("from %d to %d", -limit-1, limit), "")}, true
	case zero.CanUint():
		limit := uint64(math.MaxUint64) >> (64 - t.Bits())
		return Parser{Set: setUint, Want: wholeNumber(t, fmt.Sprintf("from 0 to %d", limit), ", 0 or more")}, true
	case zero.CanFloat():
		return Parser{Set: setFloat, Want: "a number"}, true
	case t.Kind() == reflect.Slice && t.Elem() == reflect.TypeFor[byte]():
		return Parser{Set: setBytes, Want: "a string"}, true
	}
	return Parser{}, false
}

// wholeNumber gives the range only where a client might meet its ends.
func wholeNumber(t reflect.Type, narrow, wide string) string {
	if t.Bits() < 64 {
		return "a whole number " + narrow
	}
	return "a whole number" + wide
}

// Explain is Want for text that Set refused. It tells a whole number that is too long, or is written as 5.0,
// from text that is none.
func (p Parser) Explain(text string) string {
	if !strings.HasPrefix(p.Want, "a whole number") {
		return p.Want
	}
	if n, err := strconv.ParseFloat(text, 64); err == nil && n == math.Trunc(n) && strings.ContainsAny(text, ".eE") {
		return p.Want + ", written without a point or an exponent"
	}
	digits := strings.TrimPrefix(text, "-")
	tooLong := len(digits) > 18 && strings.Trim(digits, "0123456789") == ""
	if tooLong && !strings.Contains(p.Want, "from") {
		return strings.Replace(p.Want, "number", "number that fits in 64 bits", 1)
	}
	return p.Want
}

func setString(v reflect.Value, text string) bool {
	v.SetString(text)
	return true
}

func setBytes(v reflect.Value, text string) bool {
	v.SetBytes([]byte(text))
	return true
}

// setBool also reads "on", which a ticked checkbox sends.
func setBool(v reflect.Value, text string) bool {
	b, err := strconv.ParseBool(text)
	v.SetBool(b || text == "on")
	return err == nil || text == "on" || text == "off"
}

func setInt(v reflect.Value, text string) bool {
	n, err := strconv.ParseInt(text, 10, 64)
	v.SetInt(n)
	return err == nil && v.Int() == n
}

func setUint(v reflect.Value, text string) bool {
	n, err := strconv.ParseUint(text, 10, 64)
	v.SetUint(n)
	return err == nil && v.Uint() == n
}

// setFloat reads decimals only: strconv also takes NaN, Inf, hexadecimal and digit separators.
func setFloat(v reflect.Value, text string) bool {
	n, err := strconv.ParseFloat(text, v.Type().Bits())
	v.SetFloat(n)
	return err == nil && !strings.ContainsAny(text, "nNxX_")
}

func setDuration(v reflect.Value, text string) bool {
	d, err := time.ParseDuration(text)
	v.SetInt(int64(d))
	return err == nil
}
