package wire

import (
	"reflect"
	"slices"
	"strings"
)

// Member is a field of a struct under its name on the wire.
type Member struct {
	Name   string
	GoName string
	Index  []int // as for reflect.Type.FieldByIndex; it may pass through embedded pointers
	Type   *Type // as declared
	Tag    reflect.StructTag

	OmitEmpty, OmitZero bool
	Quoted              bool // the JSON option "string", on a type that encoding/json honours it for
	Always              bool // a slice or map with the tag openapi:"always", which is never left out; see NotNil
	Secret              bool // tagged secret:"true", so it is read and never written

	Format  Format // of its text
	Default string // as it would be sent; empty if there is none

	quotes bool // by that option on any type, a number or a boolean in it may come inside a string
}

// NewMember describes the field sf, whose Index starts at the outermost struct, as a member called name.
func NewMember(sf reflect.StructField, name string) Member { return newMember(sf, name, Of(sf.Type)) }

func newMember(sf reflect.StructField, name string, t *Type) Member {
	options := strings.Split(sf.Tag.Get("json"), ",")[1:]
	m := Member{
		Name: name, GoName: sf.Name, Index: sf.Index, Type: t, Tag: sf.Tag,
		OmitEmpty: slices.Contains(options, "omitempty"),
		OmitZero:  slices.Contains(options, "omitzero"),
		Always:    EmptyFor(sf.Type, sf.Tag).IsValid(),
		Secret:    IsSecret(sf.Tag),
		Format:    formatOf(sf.Tag),
		Default:   defaultOf(sf),
	}
	m.quotes = slices.Contains(options, "string")
	m.Quoted = m.quotes && quotable(sf.Type)
	return m
}

// IsSecret reports whether a field with this tag is never to be sent.
func IsSecret(tag reflect.StructTag) bool { return tag.Get("secret") == "true" }

func quotable(t reflect.Type) bool {
	if t.Name() == "" {
		t = indirect(t)
	}
	k := t.Kind()
	return k == reflect.String || reflect.Bool <= k && k <= reflect.Float64
}

func indirect(t reflect.Type) reflect.Type {
	if t.Kind() == reflect.Pointer {
		return t.Elem()
	}
	return t
}

// Member returns the member of a JSON object that name fills, or nil. As in encoding/json, a name matches exactly,
// or else in any letter case.
func (t *Type) Member(name string) *Member { return named(t.Members, name) }

// Param is [Type.Member] for a struct that is nested in a query or a form.
func (t *Type) Param(name string) *Member { return named(t.Params, name) }

func named(members []Member, name string) *Member {
	var folded *Member
	for i := range members {
		switch m := &members[i]; {
		case m.Name == name:
			return m
		case folded == nil && strings.EqualFold(m.Name, name):
			folded = m
		}
	}
	return folded
}

// EmptyFor returns what a field with the tag openapi:"always" is sent as in place of nil: an empty slice or map,
// or a pointer to one. It is invalid for any other field.
func EmptyFor(t reflect.Type, tag reflect.StructTag) reflect.Value {
	if tag.Get("openapi") != "always" {
		return reflect.Value{}
	}
	inner := indirect(t)
	held := reflect.New(inner)
	switch {
	case inner.Kind() == reflect.Map:
		held.Elem().Set(reflect.MakeMap(inner))
	case inner.Kind() == reflect.Slice && (inner.Elem().Kind() != reflect.Uint8 || methodsOf(inner)&Marshalers == 0): // an empty json.RawMessage is no JSON
		held.Elem().Set(reflect.MakeSlice(inner, 0, 0))
	default:
		return reflect.Value{}
	}
	if t.Kind() == reflect.Pointer {
		return held.Convert(t)
	}
	return held.Elem()
}

// NotNil returns the value v of a member that is Always as it is sent, which is a new empty one if v is nil.
func (m *Member) NotNil(v reflect.Value) reflect.Value {
	if v.IsNil() || v.Kind() == reflect.Pointer && v.Elem().IsNil() {
		return EmptyFor(m.Type.Go, m.Tag)
	}
	return v
}

// params lists the fields of the struct t that a parameter may fill. As in JSON, those of an embedded struct
// count as its own unless an outer one has their name, and a field needs no tag.
func (d drafts) params(t reflect.Type) (members []Member) {
	all := flatten(t, nil, nil)
	for _, sf := range all {
		name := NameOf(sf, false)
		hides := func(outer reflect.StructField) bool {
			return len(outer.Index) < len(sf.Index) && NameOf(outer, false) == name
		}
		if !slices.ContainsFunc(all, hides) {
			members = append(members, newMember(sf, name, d.of(sf.Type)))
		}
	}
	return members
}

func flatten(t reflect.Type, index []int, within []reflect.Type) (fields []reflect.StructField) {
	within = append(within, t)
	for sf := range t.Fields() {
		sf.Index = slices.Concat(index, sf.Index)
		query := sf.Tag.Get("query")
		switch inner := indirect(sf.Type); {
		case query == "-", query == "" && sf.Tag.Get("json") == "-", Excluded(sf):
		case !Flattened(sf):
			if sf.IsExported() {
				fields = append(fields, sf)
			}
		case (sf.IsExported() || inner == sf.Type) && !slices.Contains(within, inner):
			fields = append(fields, flatten(inner, sf.Index, within)...)
		}
	}
	return fields
}

// frameworkPath is that of the package framework, which imports this one.
var frameworkPath = strings.TrimSuffix(reflect.TypeFor[Type]().PkgPath(), "internal/wire") + "framework"

// IsClosed reports whether t is framework.Closed, or a pointer to it.
func IsClosed(t reflect.Type) bool {
	return indirect(t).Name() == "Closed" && indirect(t).PkgPath() == frameworkPath
}

func embedsClosed(t reflect.Type, outer ...reflect.Type) bool {
	for sf := range t.Fields() {
		inner := indirect(sf.Type)
		if Flattened(sf) && (IsClosed(inner) || !slices.Contains(outer, inner) && embedsClosed(inner, append(outer, t)...)) {
			return true
		}
	}
	return false
}
