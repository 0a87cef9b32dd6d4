package validation

import (
	"encoding"
	"encoding/json"
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/gibson/gibson/internal/wire"
)

// readsItself reports whether a client's text becomes a t by t's own method.
func readsItself(t reflect.Type) bool { return wire.Of(t).Has(wire.Unmarshalers | wire.UnmarshalParam) }

// parse reads text as a request's would be read into a t: from a JSON string, a parameter or a JSON literal.
func parse(t reflect.Type, text string) (v reflect.Value, ok bool) {
	defer func() { ok = recover() == nil && ok }() // the type's author may not have thought of such text
	described := wire.Of(t)
	quoted, _ := json.Marshal(text)
	parser, textual := described.Parser(wire.Format{Param: true})
	for _, read := range []func() bool{
		func() bool {
			return described.ReadsItself() && described.ReadJSON(v, quoted, wire.Options{}).Faults == nil
		},
		func() bool { return textual && !parser.List && parser.Parse(v, text) == nil },
		func() bool {
			return described.ReadsItself() && text != "null" && described.ReadJSON(v, []byte(text), wire.Options{}).Faults == nil
		},
	} {
		if v = reflect.New(t).Elem(); read() {
			return v, true
		}
	}
	return v, false
}

// textOf returns v as a client would see it, by v's own methods.
func textOf(v reflect.Value) (text string, ok bool) {
	defer func() { ok = recover() == nil && ok }() // as String does on an enum's number that has no name
	p := exposed(v).Addr().Interface()
	if wire.Of(v.Type()).Has(wire.WritesJSON) {
		data, err := wire.Marshal(p)
		var number json.Number
		if err == nil && string(data) != "null" && (json.Unmarshal(data, &text) == nil || json.Unmarshal(data, &number) == nil) {
			return text + number.String(), true
		}
	}
	if m, is := p.(encoding.TextMarshaler); is {
		data, err := m.MarshalText()
		return string(data), err == nil
	}
	if s, is := p.(fmt.Stringer); is {
		return s.String(), true
	}
	return "", false
}

// hasText reports whether a rule on text can judge a t. A time has none, as it forgets how it was written.
func hasText(t reflect.Type) bool {
	text, ok := textOf(reflect.Zero(t))
	if text == (time.Time{}).Format(time.RFC3339) {
		return false
	}
	if !ok {
		_, ok = textOf(sample(t, 1))
	}
	return ok || t.Kind() == reflect.String || wire.Of(t).Has(wire.MarshalText) || reflect.PointerTo(t).Implements(reflect.TypeFor[fmt.Stringer]())
}

// asText is the value that a rule on text is given for v.
func asText(v reflect.Value) reflect.Value {
	if v.Kind() == reflect.String {
		return v
	}
	text, _ := textOf(v)
	return reflect.ValueOf(text)
}

// keyText is a map's key as JSON has it.
func keyText(key reflect.Value) string {
	t := key.Type()
	if t.Kind() != reflect.String && wire.Of(t).Has(wire.MarshalText|wire.UnmarshalText) {
		if text, ok := textOf(key); ok {
			return text
		}
	}
	return bare(key)
}

// bare writes a scalar without its own methods.
func bare(v reflect.Value) string {
	switch {
	case v.CanInt():
		return strconv.FormatInt(v.Int(), 10)
	case v.CanUint():
		return strconv.FormatUint(v.Uint(), 10)
	case v.Kind() == reflect.String:
		return v.String()
	}
	return fmt.Sprint(v)
}

// isNamed reports whether t is an integer or a string that a client sends under a name, as with an enum.
func isNamed(t reflect.Type) bool {
	return (isInteger(t) || t.Kind() == reflect.String) && readsItself(t)
}

// nameOf returns what a client sends to get the scalar v.
func nameOf(v reflect.Value) (string, bool) {
	text, _ := textOf(v)
	for _, name := range []string{text, bare(v)} {
		if back, ok := parse(v.Type(), name); ok && name != "" && back.Equal(v) {
			return name, true
		}
	}
	return "", false
}

// namesZero reports whether t is an enum whose 0 is one of its values, and so does not show that nothing was sent.
func namesZero(t reflect.Type) bool {
	if !isInteger(t) || !isNamed(t) {
		return false
	}
	if name, ok := nameOf(reflect.Zero(t)); ok {
		return !isNumeral(name)
	}
	// With no text to go by, it is one unless it is what a word that is no name gives.
	_, readsAnything := parse(t, "no such name")
	return !hasText(t) && !readsAnything
}

func isNumeral(word string) bool {
	_, err := strconv.ParseFloat(word, 64)
	return err == nil
}

// literal reads one word of a rule's parameter as a t. For a named scalar that is a name or the Go value; if it
// could be both, then it is the value for a bound, and otherwise the name.
func literal(t reflect.Type, word string, bound bool) (reflect.Value, bool) {
	parsed, ok := parse(t, word)
	if !isNamed(t) {
		return parsed, ok
	}
	if ok {
		text, written := textOf(parsed)
		if text == word && !bound {
			return parsed, true
		}
		ok = !parsed.IsZero() || !written || strings.EqualFold(text, word) // some enums read any other word as 0
	}
	v := reflect.New(t).Elem()
	signed, signedErr := strconv.ParseInt(word, 0, 64)
	unsigned, unsignedErr := strconv.ParseUint(word, 0, 64)
	switch {
	case t.Kind() == reflect.String:
		v.SetString(word)
	case signedErr != nil && unsignedErr != nil:
		return parsed, ok
	case v.CanInt() && signedErr == nil && !v.OverflowInt(signed):
		v.SetInt(signed)
	case v.CanUint() && unsignedErr == nil && !v.OverflowUint(unsigned):
		v.SetUint(unsigned)
	default:
		return v, false
	}
	return v, true
}
