// Package textvalue plans how text from a path, query, header, cookie, form or default tag becomes a Go value.
package textvalue

import (
	"encoding"
	"reflect"
	"strings"

	"github.com/gibson/gibson/internal/binding/optional"
)

// Parser fills values of one type.
type Parser struct {
	// Set stores text in v, or for a list appends its comma-separated items. It reports whether text was valid.
	Set func(v reflect.Value, text string) bool
	// Want says what valid text is, to follow "must be".
	Want string
	// List is true for a slice, whose key may be repeated.
	List bool
	// TakesEmpty is true for a string. For any other type, empty text counts as absent.
	TakesEmpty bool
}

// Options are what a field's other tags and source add to its type.
type Options struct {
	TimeFormat string // a layout, or unix, unixmilli, unixmicro or unixnano
	TrimItems  bool   // spaces around the items of a list are not part of them, as in a header
}

// For returns the Parser for t, and false if t cannot be read from text.
func For(t reflect.Type, opts Options) (Parser, bool) {
	if inner, _ := optional.Unwrap(t); inner.Kind() == reflect.Pointer {
		return Parser{}, false // it points to itself
	}
	if elem, ok := optional.Elem(t); ok {
		return wrapped(elem, opts, optional.Fill)
	}
	if t.Kind() == reflect.Pointer {
		return wrapped(t.Elem(), opts, Pointee)
	}
	if p, ok := scalar(t, opts); ok || t.Kind() != reflect.Slice {
		return p, ok
	}
	return list(t.Elem(), opts)
}

// Pointee returns what the pointer v points to, which it allocates if v is nil.
func Pointee(v reflect.Value) reflect.Value {
	if v.IsNil() {
		v.Set(reflect.New(v.Type().Elem()))
	}
	return v.Elem()
}

func wrapped(elem reflect.Type, opts Options, enter func(reflect.Value) reflect.Value) (Parser, bool) {
	p, ok := For(elem, opts)
	set := p.Set
	p.Set = func(v reflect.Value, text string) bool { return set(enter(v), text) }
	return p, ok
}

func list(elem reflect.Type, opts Options) (Parser, bool) {
	inner, _ := optional.Unwrap(elem)
	if _, ok := scalar(inner, opts); !ok {
		return Parser{}, false
	}
	item, _ := For(elem, opts)
	set := func(v reflect.Value, text string) bool {
		v.Grow(strings.Count(text, ",") + 1)
		for part := range strings.SplitSeq(text, ",") {
			if opts.TrimItems || !item.TakesEmpty {
				if part = strings.TrimSpace(part); part == "" {
					continue
				}
			}
			v.SetLen(v.Len() + 1)
			if !item.Set(v.Index(v.Len()-1), part) {
				return false
			}
		}
		return true
	}
	return Parser{Set: set, Want: "a list in which each item is " + item.Want, List: true}, true
}

// IsUnmarshaler reports whether t reads its own text.
func IsUnmarshaler(t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
}

func setUnmarshaler(v reflect.Value, text string) bool {
	u, _ := reflect.TypeAssert[encoding.TextUnmarshaler](v.Addr())
	return u.UnmarshalText([]byte(text)) == nil
}
