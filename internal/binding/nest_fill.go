package binding

import (
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"

	"github.com/gibson/gibson/internal/binding/jsonbody"
	"github.com/gibson/gibson/internal/binding/optional"
	"github.com/gibson/gibson/internal/binding/textvalue"
	"github.com/gibson/gibson/internal/brackets"
	"github.com/gibson/gibson/internal/jsoncodec"
	"github.com/gibson/gibson/internal/validation"
)

// place names a nested value as the rules do: the path is filter.tags[1], and a message calls it tags[1].
type place struct {
	path  string
	label int // where the last name starts
}

func (p place) member(name string) place { return place{p.path + "." + name, len(p.path) + 1} }
func (p place) index(i int) place        { return place{p.path + "[" + strconv.Itoa(i) + "]", p.label} }
func (p place) key(key string) place     { return place{p.path + validation.KeyPath(key), p.label} }

// faultAt returns an outline for the value that it refuses, as that was not absent.
func (f *filler) faultAt(at place, problem string, cause error) any {
	f.add(FieldError{Field: at.path, Message: at.path[at.label:] + " " + problem, Cause: cause})
	return true
}

// fillNested stores value in dst. It returns an outline of what was sent, in which true stands for each
// single value, or nil if value counts as absent.
func (f *filler) fillNested(n *nest, dst reflect.Value, value any, at place) (outline any) {
	value = f.generic(value)
	text, isText := value.(string)
	switch {
	case value == nil, len(f.faults) >= validation.MaxFailures:
		return nil
	case n.kind == opaqueNest:
		return f.fillOpaque(n, dst, value, at)
	case n.kind == textNest, n.kind == listNest && n.text.List && (isText || n.splits):
		return f.fillText(n, dst, value, at)
	case isText && text == "":
		return nil
	case isText && looksLikeJSON(text):
		var ok bool
		if value, ok = f.decodeText(text, at); !ok {
			return true
		}
	}
	if n.kind == listNest {
		return f.fillList(n, textvalue.Enter(dst, n.typ), value, at)
	}
	object, isObject := value.(map[string]any)
	switch {
	case !isObject:
		return f.faultAt(at, "must be one object, in brackets or as JSON", nil)
	case n.kind == mapNest:
		return f.fillMap(n, textvalue.Enter(dst, n.typ), object, at)
	}
	return f.fillStruct(n, textvalue.Enter(dst, n.typ), n.byMember(object), at)
}

// decodeText reads a parameter whose value is JSON, which is how Gin takes a struct or a map.
func (f *filler) decodeText(sent string, at place) (value any, ok bool) {
	text := []byte(sent)
	failure := f.plan.binder.checkJSON(text)
	if failure == nil {
		if value, ok = jsoncodec.Generic(text); ok {
			return value, true
		}
		failure = malformed(jsonbody.CheckSyntax(text).Error())
	}
	f.faultsInside(at.path, failure)
	return nil, false
}

func (f *filler) fillText(n *nest, dst reflect.Value, value any, at place) any {
	if list, ok := asList(value); ok && n.text.List {
		value = list
	}
	if _, nested := value.(map[string]any); nested {
		return f.faultAt(at, "must be "+n.text.Want, nil)
	}
	texts := f.textsOf(value)
	if !n.text.List {
		texts = texts[:min(len(texts), 1)]
	}
	if len(texts) == 0 || texts[0] == "" && !n.text.TakesEmpty {
		return nil
	}
	dst = textvalue.Enter(dst, n.typ)
	if dst.SetZero(); n.text.ParseAll != nil {
		if err := n.text.ParseAll(dst, texts); err != nil {
			return f.faultAt(at, "must be "+n.text.Want, err)
		}
		return true
	}
	for _, text := range texts {
		if err := n.text.Parse(dst, text); err != nil {
			return f.faultAt(at, "must be "+n.text.Explain(text), err)
		}
	}
	return true
}

// fillOpaque gives a type's own UnmarshalJSON the text as JSON if it takes it so, and else as a string.
func (f *filler) fillOpaque(n *nest, dst reflect.Value, value any, at place) any {
	text, isText := value.(string)
	switch {
	case n.typ.Kind() == reflect.Interface && n.typ.NumMethod() == 0:
		textvalue.Enter(dst, n.typ).Set(reflect.ValueOf(withLists(value)))
		return true
	case isText && text == "":
		return nil
	case isText && looksLikeJSON(text):
		if _, ok := f.decodeText(text, at); !ok {
			return true
		}
	}
	target := textvalue.Enter(dst, n.typ).Addr().Interface()
	if isText && json.Unmarshal([]byte(text), target) == nil {
		return true
	}
	if err := json.Unmarshal(f.encode(withLists(value)), target); err != nil {
		return f.faultAt(at, "must be a valid value", err)
	}
	return true
}

func (f *filler) fillList(n *nest, dst reflect.Value, value any, at place) any {
	items, ok := asList(value)
	if !ok && n.elem.kind == listNest && !n.elem.text.List { // a list may hold itself, and then has no single item
		return f.faultAt(at, "must be a list", nil)
	} else if !ok {
		items = []any{value}
	}
	list := reflect.MakeSlice(reflect.SliceOf(n.typ.Elem()), 0, len(items))
	outline := []any{}
	for _, item := range items {
		elem := reflect.New(n.typ.Elem()).Elem()
		if sent := f.fillNested(n.elem, elem, item, at.index(list.Len())); sent != nil || item == nil {
			list, outline = reflect.Append(list, elem), append(outline, sent)
		}
	}
	if n.typ.Kind() == reflect.Slice {
		dst.Set(list)
	} else if reflect.Copy(dst, list); list.Len() != dst.Len() {
		return f.faultAt(at, fmt.Sprintf("must be a list of length %d", dst.Len()), nil)
	}
	return outline
}

func (f *filler) fillMap(n *nest, dst reflect.Value, object map[string]any, at place) any {
	dst.Set(reflect.MakeMapWithSize(n.typ, len(object)))
	outline := map[string]any{}
	for _, name := range slices.Sorted(maps.Keys(object)) {
		key, elem := reflect.New(n.typ.Key()).Elem(), reflect.New(n.typ.Elem()).Elem()
		if err := n.text.Parse(key, name); err != nil {
			f.faultAt(at.key(name), "must have a key that is "+n.text.Want, err)
		} else if outline[name] = f.fillNested(n.elem, elem, object[name], at.key(name)); outline[name] != nil || object[name] == nil {
			dst.SetMapIndex(key, elem)
		}
	}
	return outline
}

func (f *filler) fillStruct(n *nest, dst reflect.Value, object map[string]any, at place) any {
	outline := map[string]any{}
	for i := range n.members {
		m := &n.members[i]
		field := dst
		for _, step := range m.Index {
			if field.Kind() == reflect.Pointer {
				field = textvalue.Pointee(field)
			}
			field = field.Field(step)
		}
		value, sent := object[m.Name]
		if _, wrapped := optional.Elem(m.Type); sent && value == nil && wrapped {
			_ = parseJSON(field, "null") // an Optional takes it
		}
		if outline[m.Name] = f.fillNested(m.nest, field, value, at.member(m.Name)); outline[m.Name] == nil && (!sent || value != nil) {
			fillAbsent(field, m.fill, m.nest)
		}
	}
	return outline
}

// byMember returns the values of object that are for a member, under its name. Of several, the exact one counts.
func (n *nest) byMember(object map[string]any) map[string]any {
	values := map[string]any{}
	for _, key := range slices.Sorted(maps.Keys(object)) {
		name, inner := n.inside(key)
		if _, taken := values[name]; inner != nil && (!taken || key == name) {
			values[name] = object[key]
		}
	}
	return values
}

// fillAbsent gives a field its default, or else the members of a struct theirs. A pointer stays nil.
func fillAbsent(field reflect.Value, fill func(reflect.Value), n *nest) {
	switch {
	case fill != nil && field.IsZero():
		fill(field)
	case fill == nil && n != nil && n.kind == structNest && field.Type() == n.typ:
		for _, m := range n.members {
			if member, err := field.FieldByIndexErr(m.Index); err == nil {
				fillAbsent(member, m.fill, m.nest)
			}
		}
	}
}

// asList also takes the object that name[0] and name[1] give.
func asList(value any) ([]any, bool) {
	if object, ok := value.(map[string]any); ok {
		return brackets.List(object)
	}
	list, ok := value.([]any)
	return list, ok
}

// withLists returns a copy of value in which indexes make lists, for a target whose type does not say.
func withLists(value any) any {
	if list, ok := asList(value); ok {
		list = slices.Clone(list)
		for i, item := range list {
			list[i] = withLists(item)
		}
		return list
	}
	object, ok := value.(map[string]any)
	if !ok {
		return value
	}
	object = maps.Clone(object)
	for key, member := range object {
		object[key] = withLists(member)
	}
	return object
}
