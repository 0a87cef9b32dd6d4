package wire

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"
	"time"
)

// The errors of the parsers.
var (
	ErrInvalid = errors.New("the text is not a value of the type")
	ErrRange   = errors.New("the number is out of range")

	errTooLong = fmt.Errorf("%w of 64 bits", ErrRange)
)

// ParseBool reads what strconv does, and the "on" that a ticked checkbox sends.
func ParseBool(text string) (bool, error) {
	if text == "on" || text == "off" {
		return text == "on", nil
	}
	b, err := strconv.ParseBool(text)
	if err != nil {
		return false, ErrInvalid
	}
	return b, nil
}

// ParseInt reads a whole number in decimal, which may be written as 4.0 or 1e3.
func ParseInt(text string) (int64, error) {
	n, negative, err := parseWhole(text)
	switch {
	case err != nil:
		return 0, err
	case negative && n <= 1<<63:
		return -int64(n), nil
	case n > math.MaxInt64:
		return 0, ErrRange
	}
	return int64(n), nil
}

// ParseUint is [ParseInt] for a number that is 0 or more.
func ParseUint(text string) (uint64, error) {
	n, negative, err := parseWhole(text)
	if err == nil && negative && n != 0 {
		return 0, ErrRange
	}
	return n, err
}

// maxDigits is the length of the largest uint64.
const maxDigits = 20

func parseWhole(text string) (n uint64, negative bool, err error) {
	text, negative = cutSign(text)
	if text == "" {
		return 0, false, ErrInvalid
	}
	for i := range len(text) {
		digit := text[i] - '0'
		if digit > 9 || i == maxDigits-1 {
			n, err = parseScaled(text)
			return n, negative, err
		}
		n = n*10 + uint64(digit)
	}
	return n, negative, nil
}

func cutSign(text string) (rest string, negative bool) {
	if text != "" && (text[0] == '-' || text[0] == '+') {
		return text[1:], text[0] == '-'
	}
	return text, false
}

// parseScaled moves the point among the digits, as a float64 would round them.
func parseScaled(text string) (uint64, error) {
	exponent := "0"
	if at := strings.IndexAny(text, "eE"); at >= 0 {
		text, exponent = text[:at], text[at+1:]
	}
	whole, fraction, _ := strings.Cut(text, ".")
	all := whole + fraction
	shift, err := strconv.ParseInt(exponent, 10, 32)
	if all == "" || strings.Trim(all, "0123456789") != "" || errors.Is(err, strconv.ErrSyntax) {
		return 0, ErrInvalid
	}
	digits := strings.TrimRight(all, "0")
	switch zeros := shift + int64(len(whole)-len(digits)); {
	case digits == "":
		return 0, nil
	case zeros < 0:
		return 0, ErrInvalid
	case zeros < maxDigits:
		if n, err := strconv.ParseUint(digits+strings.Repeat("0", int(zeros)), 10, 64); err == nil {
			return n, nil
		}
	}
	return 0, errTooLong
}

// ParseFloat reads decimals only: strconv also takes NaN, Inf, hexadecimal and digit separators.
func ParseFloat(text string, bits int) (float64, error) {
	f, err := strconv.ParseFloat(text, bits)
	switch {
	case strings.ContainsAny(text, "nNxX_"), errors.Is(err, strconv.ErrSyntax):
		return 0, ErrInvalid
	case err != nil:
		return 0, ErrRange
	}
	return f, nil
}

// ParseDuration reads a duration such as 90s, or a count of nanoseconds.
func ParseDuration(text string) (time.Duration, error) {
	if d, err := time.ParseDuration(text); err == nil {
		return d, nil
	}
	n, err := ParseInt(text)
	return time.Duration(n), err
}

// setNumber stores text in v, whose Kind is Int, Uint, Float or Duration.
func (t *Type) setNumber(v reflect.Value, text string) error {
	switch t.Kind {
	case Float:
		f, err := ParseFloat(text, t.Go.Bits())
		v.SetFloat(f)
		return err
	case Uint:
		n, err := ParseUint(text)
		if v.OverflowUint(n) {
			return ErrRange
		}
		v.SetUint(n)
		return err
	}
	n, err := ParseInt(text)
	if v.OverflowInt(n) {
		return ErrRange
	}
	v.SetInt(n)
	return err
}

// setScalar stores text in v by t's Kind, whatever methods it has.
func (t *Type) setScalar(v reflect.Value, text string, f *Format) error {
	switch t.Kind {
	case String:
		v.SetString(text)
		return nil
	case Bytes:
		v.SetBytes([]byte(text))
		return nil
	}
	switch text = strings.TrimSpace(text); t.Kind {
	case Bool:
		b, err := ParseBool(text)
		v.SetBool(b)
		return err
	case Number: // the digits stay as they were sent, so they must be fit to encode
		if !IsNumber(text) {
			return ErrInvalid
		}
		v.SetString(text)
		return nil
	case Time:
		return setTime(v, text, f)
	case Duration:
		if !f.Form && !f.key { // in ?timeout=30 nobody means nanoseconds
			d, err := time.ParseDuration(text)
			v.SetInt(int64(d))
			return err
		}
		d, err := ParseDuration(text)
		v.SetInt(int64(d))
		return err
	}
	return t.setNumber(v, text)
}

// want says what a scalar of t's Kind is, to follow "must be". err is why one was refused, or nil.
func (t *Type) want(f *Format, err error) string {
	switch t.Kind {
	case Bool:
		return "true or false"
	case Float, Number:
		if errors.Is(err, ErrRange) {
			return fmt.Sprintf("a number in the range of a float of %d bits", t.Go.Bits())
		}
		return "a number"
	case String, Bytes:
		return "a string"
	case Time:
		return wantTime(f)
	case Duration:
		return "a duration such as 90s or 1h30m"
	}
	// The range is given only where a client might meet its ends.
	switch bits := t.Go.Bits(); {
	case t.Kind == Int && bits < 64:
		return fmt.Sprintf("a whole number from %d to %d", int64(-1)<<(bits-1), int64(1)<<(bits-1)-1)
	case bits < 64:
		return fmt.Sprintf("a whole number from 0 to %d", uint64(1)<<bits-1)
	case t.Kind == Uint && !errors.Is(err, errTooLong):
		return "a whole number, 0 or more"
	case errors.Is(err, ErrRange):
		return "a whole number that fits in 64 bits"
	}
	return "a whole number"
}

// IsNumber reports whether text is a number as JSON writes it.
func IsNumber(text string) bool {
	digits := func(s string) (rest string, some bool) {
		rest = strings.TrimLeft(s, "0123456789")
		return rest, len(rest) < len(s)
	}
	text = strings.TrimPrefix(text, "-")
	rest, ok := strings.CutPrefix(text, "0")
	if !ok {
		rest, ok = digits(text)
	}
	if ok && strings.HasPrefix(rest, ".") {
		rest, ok = digits(rest[1:])
	}
	if ok && rest != "" && rest[0]|0x20 == 'e' {
		rest, _ = cutSign(rest[1:])
		rest, ok = digits(rest)
	}
	return ok && rest == ""
}
