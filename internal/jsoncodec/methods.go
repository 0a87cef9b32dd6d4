package jsoncodec

import (
	"encoding"
	"encoding/json"
	"reflect"
	"regexp"
	"slices"
	"strings"
)

// MarshalsItself reports whether encoding/json writes a t, at least one that has an address, by t's own method.
func MarshalsItself(t reflect.Type) bool {
	return pointerImplements[json.Marshaler](t) || pointerImplements[encoding.TextMarshaler](t) || marshalsAsV2(t)
}

// UnmarshalsItself reports whether encoding/json reads a t by t's own method.
func UnmarshalsItself(t reflect.Type) bool {
	return pointerImplements[json.Unmarshaler](t) || pointerImplements[encoding.TextUnmarshaler](t) || unmarshalsAsV2(t)
}

// What only the second version of encoding/json knows is recognised here by name, and left to it.

func marshalsAsV2(t reflect.Type) bool {
	return hasV2Method(t, "MarshalJSONTo") || hasV2Method(t, "AppendText") && !t.Implements(reflect.TypeFor[json.Marshaler]())
}

func unmarshalsAsV2(t reflect.Type) bool { return hasV2Method(t, "UnmarshalJSONFrom") }

func hasV2Method(t reflect.Type, name string) bool {
	if !onJSONv2 || t == reflect.TypeFor[json.Number]() { // whose methods do as the plans do
		return false
	}
	_, ok := reflect.PointerTo(t).MethodByName(name)
	return ok
}

// v2Reserved are the characters that the second version gives a meaning in the name of a tag.
const v2Reserved = "\\'\"`"

// hasV2Tags reports whether the struct t, or one that it embeds, has a tag that the first version would read
// otherwise: a quoted name, or an option such as format, inline or case.
func hasV2Tags(t reflect.Type) bool {
	return onJSONv2 && taggedForV2(t, nil)
}

func taggedForV2(t reflect.Type, outer []reflect.Type) bool {
	if t.Kind() != reflect.Struct || slices.Contains(outer, t) {
		return false
	}
	for sf := range t.Fields() {
		tag := sf.Tag.Get("json")
		parts := strings.Split(tag, ",")
		embedded := sf.Anonymous && pointee(sf.Type).Kind() == reflect.Struct
		switch {
		case !isSent(sf):
		case strings.ContainsAny(tag, v2Reserved),
			slices.ContainsFunc(parts[1:], func(option string) bool { return !slices.Contains(commonOptions, option) }),
			embedded && !sf.IsExported() && parts[0] != "" && (MarshalsItself(pointee(sf.Type)) || UnmarshalsItself(pointee(sf.Type))),
			embedded && parts[0] == "" && taggedForV2(pointee(sf.Type), append(outer, t)):
			return true
		}
	}
	return false
}

func isV2Inline(sf reflect.StructField) bool {
	return onJSONv2 && slices.Contains([]string{",inline", ",unknown", ",embed"}, sf.Tag.Get("json"))
}

var commonOptions = []string{"", "omitempty", "omitzero", "string"}

var v2Names = regexp.MustCompile(`^(?:([^,\\'"` + "`" + `]*)(?:,|$)|'([^\\']*)'|([\pL_][\pL\pN_]*))`)

// v2Name reads the name in a tag: any text up to a comma, text in single quotes, or else a leading identifier.
func v2Name(tag string) string {
	if parts := v2Names.FindStringSubmatch(tag); parts != nil {
		return strings.Join(parts[1:], "")
	}
	return ""
}
