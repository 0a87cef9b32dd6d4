package binding

import (
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/gibson/gibson/internal/binding/jsonbody"
	"github.com/gibson/gibson/internal/binding/optional"
	"github.com/gibson/gibson/internal/jsoncodec"
)

// bodyValue binds a value that takes the place of the body. JSON fields get it as JSON text,
// which is what an UnmarshalJSON reads.
func (f *filler) bodyValue(given Body, dst any) error {
	p, value := f.plan, f.generic(given.Value)
	object, isObject := value.(map[string]any)
	switch {
	case f.broken != nil:
		return f.broken
	case value == nil:
		f.sent.Form = p.json == nil
		return f.noBody()
	case isObject && p.form != nil && (given.Form || p.json == nil):
		return f.form(form{}, object)
	case p.json == nil:
		return refuseMedia(MediaJSON, p.MediaTypes())
	}
	target := f.dst.Type()
	if p.body != nil {
		target = p.body.Type
	}
	text := f.encode(memberNames{}.withoutLookalikes(value, target))
	if f.broken != nil {
		return f.broken
	}
	return f.jsonBody(text, dst)
}

// memberNames holds the JSON members of the structs that have been met.
type memberNames map[reflect.Type][]jsoncodec.Field

// withoutLookalikes drops "userid" beside "userId", at any depth. JSON names match in any
// letter case, so a client could otherwise outbid what a middleware has set.
func (known memberNames) withoutLookalikes(value any, t reflect.Type) any {
	t, _ = optional.Unwrap(t)
	if list, ok := value.([]any); ok && (t.Kind() == reflect.Slice || t.Kind() == reflect.Array) && !jsonbody.DecodesItself(t) {
		list = slices.Clone(list)
		for i, item := range list {
			list[i] = known.withoutLookalikes(item, t.Elem())
		}
		return list
	}
	object, ok := value.(map[string]any)
	if !ok {
		return value
	}
	kept := maps.Clone(object)
	if t.Kind() == reflect.Map {
		for key, entry := range object {
			kept[key] = known.withoutLookalikes(entry, t.Elem())
		}
		return kept
	}
	if known[t] == nil {
		known[t] = jsoncodec.Fields(t)
	}
	for _, member := range known[t] {
		if exact, ok := object[member.Name]; ok {
			kept[member.Name] = known.withoutLookalikes(exact, member.Type)
			maps.DeleteFunc(kept, func(key string, _ any) bool {
				return strings.EqualFold(key, member.Name) && !slices.ContainsFunc(known[t], func(m jsoncodec.Field) bool { return m.Name == key })
			})
		}
	}
	return kept
}
