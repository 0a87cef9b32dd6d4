package validation

import (
	"reflect"
	"strings"
)

// tagName is the name that one tag gives a field, without its options.
func tagName(f reflect.StructField, key string) (string, bool) {
	tag, ok := f.Tag.Lookup(key)
	if !ok || tag == "-" {
		return "", false
	}
	if name, _, _ := strings.Cut(tag, ","); name != "" {
		return name, true
	}
	return f.Name, true
}

// wireName is what a client calls the field, in a form or in a JSON body.
func wireName(f reflect.StructField, form bool) string {
	keys := []string{"path", "uri", "query", "header", "cookie", "json", "form"}
	if form {
		keys[5], keys[6] = keys[6], keys[5]
	}
	for _, key := range keys {
		if name, ok := tagName(f, key); ok {
			return name
		}
	}
	if f.Tag.Get("json") == "-" {
		return strings.ToLower(f.Name) // it has no wire name, and Go names stay private
	}
	return f.Name
}

// flattened reports whether f is an embedded struct whose fields appear as those of the outer one.
func flattened(f reflect.StructField) bool {
	t := f.Type
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	name, _, _ := strings.Cut(f.Tag.Get("json"), ",")
	return f.Anonymous && t.Kind() == reflect.Struct && (name == "" || name == "-")
}
