package wire

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"
)

// Source is a tag that says where in a request a field comes from, and so what a client calls it.
type Source struct {
	In      string   // path, query, header, cookie, json, form or body; Gin's uri is path
	Name    string   // on the wire; empty for the whole body
	Options []string // what follows the name, such as omitempty or default=1

	key, value string
}

// String returns the tag as it was written.
func (s Source) String() string { return fmt.Sprintf("%s:%q", s.key, s.value) }

// InBody reports whether the tag names a part of the body.
func (s Source) InBody() bool { return s.In == "form" || !s.isText() }

func (s Source) isText() bool { return s.In != "json" && s.In != "body" }

var sourceKeys = []string{"path", "uri", "query", "header", "cookie", "json", "form"}

// Sources returns the source tags of f, those outside the body first.
func Sources(f reflect.StructField) []Source {
	var found []Source
	for _, key := range sourceKeys {
		value, ok := f.Tag.Lookup(key)
		if !ok || value == "-" {
			continue
		}
		in := key
		if key == "uri" {
			in = "path"
		}
		parts := strings.Split(value, ",")
		found = append(found, Source{in, cmp.Or(parts[0], f.Name), parts[1:], key, value})
	}
	if value, ok := f.Tag.Lookup("body"); ok && value == "" {
		found = append(found, Source{In: "body", key: "body"})
	}
	return found
}

// Excluded reports whether f has no source because a tag says "-".
func Excluded(f reflect.StructField) bool {
	return Sources(f) == nil && slices.ContainsFunc(sourceKeys, func(key string) bool { return f.Tag.Get(key) == "-" })
}

// Provided reports whether a middleware's value fills f, and no request.
func Provided(f reflect.StructField) bool {
	_, ok := f.Tag.Lookup("provided")
	return ok
}

// NameOf is what a client calls f, when it sends a form or else a JSON body.
func NameOf(f reflect.StructField, form bool) string {
	switch found := Sources(f); {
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
	return embedsStruct(f) && !Provided(f) && !slices.ContainsFunc(Sources(f), func(s Source) bool {
		name, _, _ := strings.Cut(s.value, ",")
		return s.In != "json" || name != ""
	})
}

// TextOption returns the value of an option such as default=1, in any source tag but json.
func TextOption(tag reflect.StructTag, name string) string {
	for _, source := range Sources(reflect.StructField{Tag: tag}) {
		for _, option := range source.Options {
			if value, ok := strings.CutPrefix(option, name+"="); ok && source.isText() {
				return value
			}
		}
	}
	return ""
}
