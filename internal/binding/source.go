package binding

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/gibson/gibson/internal/jsoncodec"
)

// source is one source tag of a field.
type source struct {
	in   Location
	name string
	tag  string // as written
}

func (s source) inBody() bool { return s.in == InJSON || s.in == InForm }

func (s source) same(other source) bool { return s.in == other.in && s.name == other.name }

// sourcesOf lists the sources outside the body first.
func sourcesOf(sf reflect.StructField) []source {
	var sources []source
	for _, key := range []string{"path", "uri", "query", "header", "cookie", "json", "form"} {
		tag, ok := sf.Tag.Lookup(key)
		if !ok || tag == "-" {
			continue
		}
		in := Location(key)
		if key == "uri" {
			in = InPath
		}
		name, _, _ := strings.Cut(tag, ",")
		sources = append(sources, source{in, cmp.Or(name, sf.Name), fmt.Sprintf("%s:%q", key, tag)})
	}
	return sources
}

func hasSourceTags(t reflect.Type) bool {
	return slices.ContainsFunc(reflect.VisibleFields(t), func(sf reflect.StructField) bool { return sourcesOf(sf) != nil })
}

// embedsFields reports whether sf is an embedded struct that has no name of its own on the wire.
func embedsFields(sf reflect.StructField) bool {
	t := sf.Type
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	named := slices.ContainsFunc(sourcesOf(sf), func(s source) bool {
		name, _, _ := strings.Cut(sf.Tag.Get("json"), ",")
		return s.in != InJSON || name != ""
	})
	return sf.Anonymous && t.Kind() == reflect.Struct && !named
}

// isQuoted asks the codec, which knows the types that honour the option "string".
func isQuoted(sf reflect.StructField) bool {
	if !strings.Contains(sf.Tag.Get("json"), ",string") {
		return false
	}
	alone := jsoncodec.Fields(reflect.StructOf([]reflect.StructField{{Name: sf.Name, Type: sf.Type, Tag: sf.Tag}}))
	return len(alone) == 1 && alone[0].Quoted
}
