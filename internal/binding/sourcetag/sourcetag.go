// Package sourcetag reads the tags that say where in a request a field comes from, and so what a client calls it.
package sourcetag

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"
)

// Tag is one source tag of a field.
type Tag struct {
	In      string   // path, query, header, cookie, json, form or body; Gin's uri is path
	Name    string   // on the wire; empty for the whole body
	Options []string // what follows the name, such as omitempty or default=1

	key, value string
}

// String returns the tag as it was written.
func (t Tag) String() string { return fmt.Sprintf("%s:%q", t.key, t.value) }

// InBody reports whether the tag names a part of the body.
func (t Tag) InBody() bool { return t.In == "json" || t.In == "form" || t.In == "body" }

var keys = []string{"path", "uri", "query", "header", "cookie", "json", "form"}

// Of returns the source tags of f, those outside the body first.
func Of(f reflect.StructField) []Tag {
	var found []Tag
	for _, key := range keys {
		value, ok := f.Tag.Lookup(key)
		if !ok || value == "-" {
			continue
		}
		in := key
		if key == "uri" {
			in = "path"
		}
		parts := strings.Split(value, ",")
		found = append(found, Tag{in, cmp.Or(parts[0], f.Name), parts[1:], key, value})
	}
	if value, ok := f.Tag.Lookup("body"); ok && value == "" {
		found = append(found, Tag{In: "body", key: "body"})
	}
	return found
}

// Excluded reports whether f has no source because a tag says "-".
func Excluded(f reflect.StructField) bool {
	return Of(f) == nil && slices.ContainsFunc(keys, func(key string) bool { return f.Tag.Get(key) == "-" })
}

// Provided reports whether a middleware's value fills f, and no request.
func Provided(f reflect.StructField) bool {
	_, ok := f.Tag.Lookup("provided")
	return ok
}

// WireName is what a client calls f, when it sends a form or else a JSON body.
func WireName(f reflect.StructField, form bool) string {
	switch found := Of(f); {
	case found != nil && form && found[0].InBody():
		return found[len(found)-1].Name
	case found != nil:
		return found[0].Name
	case f.Tag.Get("json") == "-":
		return strings.ToLower(f.Name) // it has no wire name, and Go names stay private
	}
	return f.Name
}

// Flattened reports whether f is an embedded struct without a name of its own on the wire, whose fields
// count as those of the outer one.
func Flattened(f reflect.StructField) bool {
	t := f.Type
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return f.Anonymous && t.Kind() == reflect.Struct && !Provided(f) && !slices.ContainsFunc(Of(f), func(tag Tag) bool {
		name, _, _ := strings.Cut(tag.value, ",")
		return tag.In != "json" || name != ""
	})
}

// Any reports whether the struct t, or one that it embeds, has a field with a source tag.
func Any(t reflect.Type) bool {
	return slices.ContainsFunc(reflect.VisibleFields(t), func(f reflect.StructField) bool { return Of(f) != nil })
}
