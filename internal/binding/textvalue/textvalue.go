// Package textvalue plans how text from a path, query, header, cookie, form or default tag becomes a Go value.
package textvalue

import (
	"encoding"
	"errors"
	"reflect"
	"time"

	"github.com/gibson/gibson/internal/binding/optional"
)

// Parser fills values of one type.
type Parser struct {
	// Parse stores text in v, or for a slice appends its items. The error may be that of the type's own method.
	Parse func(v reflect.Value, text string) error
	// ParseAll is nil except for an array, which needs all the values of its key at once.
	ParseAll func(v reflect.Value, texts []string) error
	// Want says what valid text is, to follow "must be".
	Want string
	// List is true for a slice or an array, whose key may be repeated.
	List bool
	// TakesEmpty is true if empty text is a value. Otherwise it counts as absent.
	TakesEmpty bool
}

// Options are what a field's other tags and source add to its type. Without any, text is read as a JSON key is.
type Options struct {
	Param      bool           // the text is a parameter, so UnmarshalParam counts, and spaces around a number do not
	Header     bool           // a time may be an HTTP date
	PreferText bool           // UnmarshalText goes before all else
	TimeFormat string         // a layout, or unix, unixmilli, unixmicro or unixnano
	Zone       *time.Location // of a time that names none; nil for UTC
	Collection string         // a collection_format that Separator knows
	TrimItems  bool           // spaces around the items of a list are not part of them, and blank ones are dropped
}

var errInvalid = errors.New("the text is not a value of the type")

// For returns the Parser for t, and false if t cannot be read from text.
func For(t reflect.Type, opts Options) (Parser, bool) {
	inner, wrapped := optional.Unwrap(t)
	p, ok := scalar(inner, opts)
	if !ok && (inner.Kind() == reflect.Slice || inner.Kind() == reflect.Array) {
		p, ok = list(inner, opts)
	}
	if !ok || !wrapped {
		return p, ok
	}
	parse, parseAll := p.Parse, p.ParseAll
	p.Parse = func(v reflect.Value, text string) error { return parse(Enter(v, inner), text) }
	if parseAll != nil {
		p.ParseAll = func(v reflect.Value, texts []string) error { return parseAll(Enter(v, inner), texts) }
	}
	return p, true
}

// Enter returns the value of type inner behind the pointers and Optionals of v, which it marks as present.
func Enter(v reflect.Value, inner reflect.Type) reflect.Value {
	for v.Type() != inner {
		if v.Kind() == reflect.Pointer {
			v = Pointee(v)
		} else {
			v = optional.Fill(v)
		}
	}
	return v
}

// Pointee returns what the pointer v points to, which it allocates if v is nil.
func Pointee(v reflect.Value) reflect.Value {
	if v.IsNil() {
		v.Set(reflect.New(v.Type().Elem()))
	}
	return v.Elem()
}

// paramUnmarshaler is Gin's binding.BindUnmarshaler.
type paramUnmarshaler interface{ UnmarshalParam(param string) error }

// IsUnmarshaler reports whether t has UnmarshalText.
func IsUnmarshaler(t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
}

// ReadsParam reports whether t is read by its UnmarshalParam.
func (o Options) ReadsParam(t reflect.Type) bool {
	return o.Param && reflect.PointerTo(t).Implements(reflect.TypeFor[paramUnmarshaler]()) && (!o.PreferText || !IsUnmarshaler(t))
}

// ReadsItself reports whether t is read by a method of its own, whatever its kind.
func (o Options) ReadsItself(t reflect.Type) bool {
	return o.ReadsParam(t) || IsUnmarshaler(t) && !o.ReadsTime(t)
}

func ownParser(t reflect.Type, opts Options) Parser {
	parse := func(v reflect.Value, text string) error {
		u, _ := reflect.TypeAssert[encoding.TextUnmarshaler](v.Addr())
		return u.UnmarshalText([]byte(text))
	}
	if opts.ReadsParam(t) {
		parse = func(v reflect.Value, text string) error {
			u, _ := reflect.TypeAssert[paramUnmarshaler](v.Addr())
			return u.UnmarshalParam(text)
		}
	}
	return Parser{Parse: parse, Want: "a valid value"}
}
