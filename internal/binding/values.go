package binding

import (
	"cmp"
	"reflect"
	"slices"
	"strings"

	"github.com/gibson/gibson/internal/brackets"
	"github.com/gibson/gibson/internal/urlquery"
	"github.com/gibson/gibson/internal/wire"
)

// Values stand in for the query and the body of a request; see framework.Values. Besides generic values and those
// that encode as JSON, they may give the types below.
type Values interface {
	Query(name string) any
	Body(input reflect.Type) (value any, replaces bool, err error)
}

// Names is a list to a list field, and "a,b" to any other. Query gives it by pointer.
type Names []string

// FormValues are the fields of a form, nested by their brackets.
type FormValues map[string]any

// queryValues fixes the fields that values has, but for those whose own names have brackets, which no value has.
func (f *filler) queryValues(values Values, slots []slot, state []progress) {
	for i := range slots {
		s := &slots[i]
		if state[i].fixed || brackets.Name(s.key) != s.key {
			continue
		}
		value := values.Query(s.key)
		if filter, ok := value.(Conditions); ok {
			value = f.conditions(s, filter)
		}
		if !s.Nested || !f.queryGives(s.key, value) {
			state[i] = progress{fixed: true, filled: f.setValue(s, value)}
		}
	}
}

// queryGives reports whether the query's own brackets give value. They then tell more: that the 2024 of
// sales[2024] is a key, where the value has the first item of a list.
func (f *filler) queryGives(name string, value any) bool {
	pairs, _ := urlquery.Parse(f.src.RawQuery(), f.plan.binder.maxParams)
	pairs = slices.DeleteFunc(pairs, func(p urlquery.Pair) bool { return brackets.Name(p.Key) != name })
	nested, _ := brackets.Nest(pairs, f.plan.binder.maxDepth)
	return value != nil && reflect.DeepEqual(nested[name], value)
}

// fix fills the fields that fixed has a value for, so that what was sent under their names does not count.
func (f *filler) fix(slots []slot, state []progress, fixed map[string]any) {
	for i := 0; i < len(slots) && fixed != nil; i++ {
		if value, ok := valueAt(fixed, slots[i].key); ok && (!slots[i].File || value != "") {
			state[i] = progress{given: true, fixed: true, filled: f.setValue(&slots[i], value)}
		}
	}
}

// valueAt follows the brackets of key.
func valueAt(object map[string]any, key string) (value any, ok bool) {
	value = object
	for name := range strings.SplitSeq(strings.TrimSuffix(key, "[]"), "[") {
		object, _ = wire.Plain(value).(map[string]any)
		value, ok = object[strings.TrimSuffix(name, "]")]
	}
	return value, ok
}

// setValue fills a field of the query or a form, and reports whether value counts as one.
func (f *filler) setValue(s *slot, value any) bool {
	switch value := value.(type) {
	case string:
		if !s.Nested {
			return f.setAll(s, []string{value})
		}
	case *Names:
		if s.parser.List {
			return f.setAll(s, *value)
		} else if !s.Nested {
			return f.setAll(s, []string{strings.Join(*value, ",")})
		}
	}
	field := f.dst.FieldByIndex(s.Index)
	if value == nil || setSame(s.Type, field, value) {
		return value != nil
	}
	if !s.Nested {
		return f.setAll(s, f.textsOf(value))
	}
	var result wire.Result
	if text, isJSON := partJSON(&s.Field, wire.Plain(value)); isJSON {
		result = s.Type.ReadJSON(field, []byte(text), f.options(s.Name))
	} else {
		result = s.Type.ReadText(field, value, s.Format, f.options(s.Name))
	}
	f.sent.Put(f.take(result), s.Index...)
	return result.Sent != nil
}

// setSame stores a value of the field's own type, such as a time.Time, whose text might not be in the field's format.
func setSame(t *wire.Type, field reflect.Value, value any) bool {
	v, inner := reflect.ValueOf(value), t.Unwrap()
	if kind := v.Kind(); v.Type() != inner.Go || kind == reflect.Slice || kind == reflect.Map || inner.Go == reflect.TypeFor[string]() {
		return false
	}
	t.Enter(field, inner).Set(v)
	return true
}

func (f *filler) textsOf(value any) []string {
	texts, err := wire.Texts(value)
	f.broken = cmp.Or(f.broken, err)
	return texts
}

// partJSON returns the JSON that a form has for a field, if it was sent as JSON and not in brackets. The items of a
// list may each have a part, as in Gin.
func partJSON(f *Field, value any) (string, bool) {
	if !f.IsJSONPart() {
		return "", false
	}
	items, repeated := value.([]any)
	if !repeated {
		items = []any{value}
	}
	inner := f.Type.Unwrap()
	var texts []string
	for _, item := range items {
		text, ok := item.(string)
		if text = strings.Trim(strings.TrimPrefix(text, "\uFEFF"), jsonSpace); !ok || inner.ReadsItself() && !wire.LooksLikeJSON(text) {
			return "", false
		}
		if text != "" {
			texts = append(texts, text)
		}
	}
	switch {
	case texts == nil:
		return "", false
	case inner.Kind == wire.List && !inner.ReadsItself() && (len(texts) > 1 || texts[0][0] == '{'):
		return "[" + strings.Join(texts, ",") + "]", true
	}
	return texts[0], true
}
