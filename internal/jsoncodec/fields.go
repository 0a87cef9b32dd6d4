package jsoncodec

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"unicode"
)

// Field is one member of a struct's JSON object.
type Field struct {
	Name  string       // the key
	Index []int        // as for reflect.Type.FieldByIndex; it may pass through embedded pointers
	Type  reflect.Type // as declared
	Tag   reflect.StructTag

	OmitEmpty, OmitZero bool
	Quoted              bool // the option "string", on a type that honours it
	Always              bool // a slice or map with the tag openapi:"always", which is never left out; see NotNil
}

// Fields returns the members that encoding/json gives the struct t, or a pointer to it, in their order.
// Any other type has none.
func Fields(t reflect.Type) []Field {
	if t = pointee(t); t.Kind() != reflect.Struct {
		return nil
	}
	return fieldsExcept(t, nil)
}

// embedding is a struct whose fields are promoted. Reached twice at one depth, it promotes nothing.
type embedding struct {
	typ   reflect.Type
	index []int
	twice bool
}

// claim is a field's bid for a name.
type claim struct {
	Field
	tagged, contested bool
}

// fieldWalk visits a struct breadth first, so that a shallower claim always comes earlier.
type fieldWalk struct {
	skip   func(index []int) bool
	seen   map[reflect.Type]bool
	next   []embedding
	claims map[string]claim
}

func fieldsExcept(t reflect.Type, skip func(index []int) bool) []Field {
	w := fieldWalk{skip: skip, seen: map[reflect.Type]bool{}, next: []embedding{{typ: t}}, claims: map[string]claim{}}
	for len(w.next) > 0 {
		level := w.next
		w.next = nil
		for _, e := range level {
			w.visit(e)
		}
	}
	var fields []Field
	for _, c := range w.claims {
		if !c.contested {
			fields = append(fields, c.Field)
		}
	}
	slices.SortFunc(fields, func(a, b Field) int { return slices.Compare(a.Index, b.Index) })
	return fields
}

func (w *fieldWalk) visit(e embedding) {
	if w.seen[e.typ] {
		return
	}
	w.seen[e.typ] = true
	for i := range e.typ.NumField() {
		sf := e.typ.Field(i)
		index := slices.Concat(e.index, []int{i})
		embedsStruct := sf.Anonymous && pointee(sf.Type).Kind() == reflect.Struct
		if !sf.IsExported() && !embedsStruct || sf.Tag.Get("json") == "-" || w.skip != nil && w.skip(index) {
			continue
		}
		c := claimOf(sf, index)
		if embedsStruct && !c.tagged {
			w.embed(pointee(sf.Type), index)
			continue
		}
		if isV2Inline(sf) { // it is a member to a caller, and takes no name from another field
			w.claims[fmt.Sprint(",", index)] = c
			continue
		}
		c.contested = e.twice
		w.settle(c)
	}
}

func (w *fieldWalk) embed(t reflect.Type, index []int) {
	if i := slices.IndexFunc(w.next, func(e embedding) bool { return e.typ == t }); i >= 0 {
		w.next[i].twice = true
		return
	}
	w.next = append(w.next, embedding{typ: t, index: index})
}

// settle gives a name to the shallower field, then to the tagged one; in a tie neither gets it.
func (w *fieldWalk) settle(c claim) {
	held, taken := w.claims[c.Name]
	level := len(held.Index) == len(c.Index)
	switch {
	case !taken, level && c.tagged && !held.tagged:
		w.claims[c.Name] = c
	case level && c.tagged == held.tagged:
		held.contested = true
		w.claims[c.Name] = held
	}
}

func claimOf(sf reflect.StructField, index []int) claim {
	parts := strings.Split(sf.Tag.Get("json"), ",")
	name, options := parts[0], parts[1:]
	tagged := name != "" && !strings.ContainsFunc(name, forbiddenInName)
	if onJSONv2 {
		name = v2Name(sf.Tag.Get("json"))
		tagged = name != ""
	}
	if !tagged {
		name = sf.Name
	}
	return claim{tagged: tagged, Field: Field{
		Name: name, Index: index, Type: sf.Type, Tag: sf.Tag,
		OmitEmpty: slices.Contains(options, "omitempty"),
		OmitZero:  slices.Contains(options, "omitzero"),
		Quoted:    slices.Contains(options, "string") && quotable(sf.Type),
		Always:    emptyFor(sf.Type, sf.Tag).IsValid(),
	}}
}

func forbiddenInName(r rune) bool {
	return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("!#$%&()*+-./:;<=>?@[]^_{|}~ ", r)
}

func quotable(t reflect.Type) bool {
	if t.Name() == "" {
		t = pointee(t)
	}
	k := t.Kind()
	return k == reflect.String || reflect.Bool <= k && k <= reflect.Float64
}

func pointee(t reflect.Type) reflect.Type {
	if t.Kind() == reflect.Pointer {
		return t.Elem()
	}
	return t
}

// errorPath is how encoding/json names f in an error: the Go names of the embedded structs, then the key.
func errorPath(t reflect.Type, f Field) string {
	var path strings.Builder
	for n := 1; n < len(f.Index); n++ {
		path.WriteString(t.FieldByIndex(f.Index[:n]).Name + ".")
	}
	return path.String() + f.Name
}
