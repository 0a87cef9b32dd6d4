package binding

import (
	"net/url"
	"reflect"
	"slices"
	"strings"

	"github.com/gibson/gibson/internal/binding/jsonbody"
	"github.com/gibson/gibson/internal/binding/optional"
	"github.com/gibson/gibson/internal/binding/sourcetag"
	"github.com/gibson/gibson/internal/binding/textvalue"
	"github.com/gibson/gibson/internal/validation"
)

// nest is how a type is filled from nested parameters, such as filter[price][min]=3.
type nest struct {
	kind    nestKind
	typ     reflect.Type     // without its pointers and Optionals
	text    textvalue.Parser // of a single value, a list of single values, or the keys of a map
	splits  bool             // a collection_format says how to split each value of a list
	members []nestMember
	elem    *nest
}

type nestKind uint8

const (
	textNest nestKind = iota
	structNest
	listNest
	mapNest
	opaqueNest // an interface, or a type with UnmarshalJSON
)

type nestMember struct {
	Field
	nest *nest
}

type nestKey struct {
	typ  reflect.Type
	opts textvalue.Options
}

// holds reports whether n has a place for a list of objects under key.
func (n *nest) holds(key string) bool {
	return n.kind == opaqueNest || n.kind == mapNest && n.elem.kind == opaqueNest ||
		slices.ContainsFunc(n.members, func(m nestMember) bool { return m.Name == key })
}

// inside returns the name that a struct or a map has for key, and what is there. As in JSON, a member's name
// matches exactly, or else in any letter case. The nest is nil if there is no such member.
func (n *nest) inside(key string) (string, *nest) {
	i := slices.IndexFunc(n.members, func(m nestMember) bool { return m.Name == key })
	if i < 0 {
		i = slices.IndexFunc(n.members, func(m nestMember) bool { return strings.EqualFold(m.Name, key) })
	}
	if i < 0 {
		return key, n.elem
	}
	return n.members[i].Name, n.members[i].nest
}

// nestOf plans t. The options hold for the items of its lists and maps; the members of a struct have their own.
func (r *reader) nestOf(t reflect.Type, opts textvalue.Options) *nest {
	t, _ = optional.Unwrap(t)
	text, textual := textvalue.For(t, opts)
	if textual && !text.List {
		return &nest{kind: textNest, typ: t, text: text}
	}
	if t.Kind() == reflect.Struct {
		opts = textvalue.Options{}
	}
	if known := r.nests[nestKey{t, opts}]; known != nil {
		return known
	}
	if r.nests == nil {
		r.nests = map[nestKey]*nest{}
	}
	n := &nest{kind: opaqueNest, typ: t, text: text, splits: textual && opts.Collection != ""}
	r.nests[nestKey{t, opts}] = n
	switch kind := t.Kind(); {
	case !textual && jsonbody.DecodesItself(t):
	case kind == reflect.Struct:
		n.kind, n.members = structNest, r.nestMembers(t)
	case kind == reflect.Slice, kind == reflect.Array:
		n.kind, n.elem = listNest, r.nestOf(t.Elem(), opts)
	case kind == reflect.Map:
		if n.text, textual = textvalue.For(t.Key(), textvalue.Options{Param: true}); textual {
			n.kind, n.elem = mapNest, r.nestOf(t.Elem(), opts)
		}
	}
	return n
}

func (r *reader) nestMembers(t reflect.Type) (members []nestMember) {
	for _, sf := range nestedMembers(t) {
		r.checkInside(t, sf, InQuery, "a query parameter")
		f := describe(sf, sf.Index, InQuery, sourcetag.WireName(sf, false))
		if problem := misfit(f); problem != "" && f.Type != reflect.TypeFor[any]() {
			r.mistake(t, sf.Name, `the struct is inside a query parameter of %s: %s; or tag the field query:"-"`, validation.TypeName(r.root), problem)
			continue
		}
		if i := slices.IndexFunc(members, func(m nestMember) bool { return m.Name == f.Name }); i >= 0 {
			r.mistake(t, sf.Name, "field %s has the name %q too; rename one", members[i].GoName, f.Name)
		}
		r.checkMemberEffects(t, sf, f)
		r.warnOf(t, sf, optionProblems(sf, f))
		member := nestMember{r.withDefault(t, f), r.nestOf(f.Type, f.Text)}
		if member.nest.kind == textNest {
			member.nest.text.TakesEmpty = f.parser().TakesEmpty
		}
		members = append(members, member)
	}
	return members
}

// nestedMembers returns the fields of the struct t that a parameter may fill. As in JSON, those of an embedded struct
// count as its own unless an outer one has their name, and a field needs no tag.
func nestedMembers(t reflect.Type) []reflect.StructField {
	all := flatten(t, nil, nil)
	return slices.DeleteFunc(slices.Clone(all), func(sf reflect.StructField) bool {
		return slices.ContainsFunc(all, func(outer reflect.StructField) bool {
			return len(outer.Index) < len(sf.Index) && sourcetag.WireName(outer, false) == sourcetag.WireName(sf, false)
		})
	})
}

func flatten(t reflect.Type, index []int, within []reflect.Type) (fields []reflect.StructField) {
	within = append(within, t)
	for sf := range t.Fields() {
		sf.Index = slices.Concat(index, sf.Index)
		query := sf.Tag.Get("query")
		switch inner, pointer := optional.Unwrap(sf.Type); {
		case query == "-", query == "" && sf.Tag.Get("json") == "-", sourcetag.Excluded(sf):
		case !sourcetag.Flattened(sf):
			if sf.IsExported() {
				fields = append(fields, sf)
			}
		case inner.Kind() == reflect.Struct && (sf.IsExported() || !pointer) && !slices.Contains(within, inner):
			fields = append(fields, flatten(inner, sf.Index, within)...)
		}
	}
	return fields
}

// fitsNesting reports whether nested parameters can fill item. The structs of database/sql and url.URL
// stand for one value, which nobody would send member by member.
func fitsNesting(item reflect.Type, opts textvalue.Options) bool {
	if _, textual := textvalue.For(item, opts); textual || jsonbody.DecodesItself(item) {
		return true
	}
	if item.Kind() != reflect.Struct {
		return fitsJSON(item) && item.Kind() != reflect.Pointer
	}
	return item.PkgPath() != "database/sql" && item != reflect.TypeFor[url.URL]() && nestedMembers(item) != nil
}
