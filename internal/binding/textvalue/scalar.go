package textvalue

import (
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"
	"time"
)

func scalar(t reflect.Type, opts Options) (Parser, bool) {
	switch {
	case opts.ReadsItself(t):
		return ownParser(t, opts), true
	case t.Kind() == reflect.String && t != reflect.TypeFor[json.Number]():
		return Parser{Parse: setString, Want: "a string", TakesEmpty: true}, true
	case t.Kind() == reflect.Slice && t.Elem() == reflect.TypeFor[byte]() && opts.Collection == "":
		return Parser{Parse: setBytes, Want: "a string"}, true
	}
	p, ok := literal(t, opts)
	if parse := p.Parse; ok && opts.Param {
		p.Parse = func(v reflect.Value, text string) error { return parse(v, strings.TrimSpace(text)) }
	}
	return p, ok
}

// literal reads the types in whose text a space at either end means nothing.
func literal(t reflect.Type, opts Options) (Parser, bool) {
	switch zero := reflect.Zero(t); {
	case opts.ReadsTime(t):
		return timeParser(opts), true
	case t == reflect.TypeFor[time.Duration]():
		return Parser{Parse: setDuration, Want: "a duration such as 90s or 1h30m"}, true
	case t.Kind() == reflect.Bool:
		return Parser{Parse: setBool, Want: "true or false"}, true
	case zero.CanInt():
		limit := int64(math.MaxInt64) >> (64 - t.Bits())
		return Parser{Parse: setInt, Want: wholeNumber(t, fmt.Sprintf("from %d to %d", -limit-1, limit), "")}, true
	case zero.CanUint():
		limit := uint64(math.MaxUint64) >> (64 - t.Bits())
		return Parser{Parse: setUint, Want: wholeNumber(t, fmt.Sprintf("from 0 to %d", limit), ", 0 or more")}, true
	case t == reflect.TypeFor[json.Number]():
		return Parser{Parse: setNumber, Want: "a number"}, true
	case zero.CanFloat():
		return Parser{Parse: setFloat, Want: "a number"}, true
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

// Explain is Want for text that Parse refused. It tells a whole number that is too long, or is written as 5.0,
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

func setString(v reflect.Value, text string) error {
	v.SetString(text)
	return nil
}

func setBytes(v reflect.Value, text string) error {
	v.SetBytes([]byte(text))
	return nil
}

// setBool also reads "on", which a ticked checkbox sends.
func setBool(v reflect.Value, text string) error {
	if text == "on" || text == "off" {
		v.SetBool(text == "on")
		return nil
	}
	b, err := strconv.ParseBool(text)
	v.SetBool(b)
	return err
}

func setInt(v reflect.Value, text string) error {
	n, err := strconv.ParseInt(text, 10, v.Type().Bits())
	v.SetInt(n)
	return err
}

func setUint(v reflect.Value, text string) error {
	n, err := strconv.ParseUint(text, 10, v.Type().Bits())
	v.SetUint(n)
	return err
}

// setFloat reads decimals only: strconv also takes NaN, Inf, hexadecimal and digit separators.
func setFloat(v reflect.Value, text string) error {
	if strings.ContainsAny(text, "nNxX_") {
		return errInvalid
	}
	n, err := strconv.ParseFloat(text, v.Type().Bits())
	v.SetFloat(n)
	return err
}

// setNumber keeps the digits as they were sent. Any other text would fail when the value is encoded.
func setNumber(v reflect.Value, text string) error {
	if strings.Trim(text, "0123456789+-.eE") != "" || !json.Valid([]byte(text)) {
		return errInvalid
	}
	return setString(v, text)
}

func setDuration(v reflect.Value, text string) error {
	d, err := time.ParseDuration(text)
	v.SetInt(int64(d))
	return err
}
