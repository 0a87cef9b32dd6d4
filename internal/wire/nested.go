package wire

import (
	"cmp"
	"maps"
	"reflect"
	"slices"

	"github.com/gibson/gibson/internal/brackets"
)

// ReadText stores in v the value of a parameter: text, or what brackets have made of it, as in filter[price][min]=3.
// Text may stand for any scalar, and JSON in it for a struct, a map or a list. Empty text counts as absent, unless it is
// for a string. f holds for the items of lists and maps, and the members of a struct have their own.
func (t *Type) ReadText(v reflect.Value, value any, f Format, o Options) Result {
	r := newReader(o)
	return r.finish(r.nested(t, v, value, f))
}

func (r *reader) nested(t *Type, v reflect.Value, value any, f Format) *Sent {
	value = Plain(value)
	text, isText := value.(string)
	inner := f.inner(t)
	p, textual := t.Parser(f)
	isJSON := isText && LooksLikeJSON(text)
	switch {
	case value == nil, r.stopped:
		return nil
	case textual && (!p.List || isText || p.format.Collection != ""):
		return r.texts(&p, v, value)
	case inner.Kind == Any:
		t.Enter(v, inner).Set(reflect.ValueOf(withLists(value)))
		return Whole
	case isText && text == "":
		return nil
	case isJSON:
		if value = r.embedded(text); value == nil {
			return Whole
		}
	}
	switch object, isObject := value.(map[string]any); {
	case inner.ReadsItself():
		r.nestedOwn(inner, t.Enter(v, inner), value, text, isJSON)
	case inner.Kind == List, inner.Kind == Bytes:
		return r.nestedItems(inner, t.Enter(v, inner), value, f)
	case isObject && inner.Kind == Map:
		return r.nestedEntries(inner, t.Enter(v, inner), object, f)
	case isObject && inner.Kind == Struct:
		return r.nestedObject(inner, t.Enter(v, inner), object, f.Form)
	default:
		r.fault("must be one object, in brackets or as JSON", nil)
	}
	return Whole
}

// embedded reads a parameter whose value is JSON, which is how Gin takes a struct or a map. It is nil after a fault.
func (r *reader) embedded(text string) any {
	o := Options{Depth: r.Depth}
	if r.Memory > 0 {
		o.Memory = max(r.Memory-r.Used, 1)
	}
	value, result := Generic([]byte(text), o)
	r.spend(int(result.Used))
	if result.Faults == nil {
		return value
	}
	if fault := result.Faults[0]; fault.Field != "" {
		r.refuseName(fault.Field[fault.label:], fault.Problem)
	} else {
		r.fault(fault.Problem, nil)
	}
	return nil
}

func (r *reader) texts(p *Parser, v reflect.Value, value any) *Sent {
	if list, ok := AsList(value); ok && p.List {
		value = list
	}
	if _, nested := value.(map[string]any); nested {
		r.fault("must be "+p.Want(nil), nil)
		return Whole
	}
	texts, err := Texts(value)
	r.Broken = cmp.Or(r.Broken, err)
	if len(texts) == 0 && p.List && err == nil {
		return r.nestedItems(p.inner, p.declared.Enter(v, p.inner), value, p.format)
	}
	if len(texts) == 0 || texts[0] == "" && !p.TakesEmpty {
		return nil
	}
	for _, text := range texts {
		r.spend(int(p.Size(text)))
	}
	switch {
	case r.stopped:
	case p.List:
		err = p.ParseAll(v, texts)
	default:
		err = p.Parse(v, texts[0])
	}
	if err != nil {
		r.fault("must be "+p.Want(err), err)
	}
	return Whole
}

// nestedOwn gives a type's own method the text as JSON if it takes it so, and else as a string.
func (r *reader) nestedOwn(t *Type, v reflect.Value, value any, text string, isJSON bool) {
	var err error
	switch {
	case isJSON && t.unmarshal(v, []byte(text)) == nil:
	case text != "":
		err = t.unmarshalText(v, text)
	default:
		raw, broken := Marshal(withLists(value))
		if r.Broken = cmp.Or(r.Broken, broken); broken == nil {
			err = t.unmarshal(v, raw)
		}
	}
	if err != nil {
		r.fault("must be a valid value", err)
	}
}

func (r *reader) nestedItems(t *Type, v reflect.Value, value any, f Format) *Sent {
	items, ok := AsList(value)
	if !ok {
		elem := f.inner(t.Elem)
		if _, textual := elem.Parser(f); elem.Kind == List && !textual { // a list may hold itself, and then has no single item
			r.fault("must be a list", nil)
			return Whole
		}
		items = []any{value}
	}
	if !r.spend(2 * len(items) * int(t.Elem.Go.Size()+t.Elem.Base().Go.Size())) {
		return Whole
	}
	list, sent, n := reflect.MakeSlice(reflect.SliceOf(t.Elem.Go), len(items), len(items)), r.record(len(items)), 0
	for _, item := range items {
		r.enter("", n)
		if item == nil {
			r.nullElement(t.Elem, list.Index(n))
		}
		if part := r.nested(t.Elem, list.Index(n), item, f); part != nil || item == nil {
			sent.Put(part, n)
			n++
		}
		r.leave()
	}
	switch {
	case t.Go.Kind() == reflect.Slice:
		v.Set(list.Slice(0, n))
	case n == v.Len():
		reflect.Copy(v, list)
	default:
		r.fault(wantLength(t), nil)
	}
	return sent
}

func (r *reader) nestedEntries(t *Type, v reflect.Value, object map[string]any, f Format) *Sent {
	sent := r.record(0)
	if !r.spend(mapSize + (groupSize+4*len(object))*int(t.Key.Go.Size()+t.Elem.Go.Size())) {
		return sent
	}
	v.Set(reflect.MakeMapWithSize(t.Go, len(object)))
	for _, name := range slices.Sorted(maps.Keys(object)) {
		key, elem := reflect.New(t.Key.Go).Elem(), reflect.New(t.Elem.Go).Elem()
		r.enter(name, toEntry)
		if object[name] == nil {
			r.nullElement(t.Elem, elem)
		}
		switch {
		case !r.key(t.Key, key, name, Format{Param: true}):
		case v.MapIndex(key).IsValid():
			r.fault(SentTwice, nil)
		default:
			if part := r.nested(t.Elem, elem, object[name], f); part != nil || object[name] == nil {
				sent.putEntry(part, key)
				v.SetMapIndex(key, elem)
			}
		}
		r.leave()
	}
	return sent
}

func (r *reader) nestedObject(t *Type, v reflect.Value, object map[string]any, form bool) *Sent {
	values, sent := r.byParam(t, object, form), r.record(t.Go.NumField())
	for i := range t.Params {
		m := &t.Params[i]
		field, f := Place(v, m.Index), m.Format
		f.Form = form
		value, given := values[m]
		r.enter(m.Name, toMember)
		part := r.nested(m.Type, field, value, f)
		r.leave()
		switch {
		case given && value == nil:
			m.Type.setNull(field)
		case part == nil && !r.NoDefaults:
			part = m.FillAbsent(field, true)
		}
		sent.Put(part, m.Index...)
	}
	return sent
}

// byParam returns the values of object by the members that they are for. Of several, the exact one counts, as the
// first of a repeated key does.
func (r *reader) byParam(t *Type, object map[string]any, form bool) map[*Member]any {
	values := map[*Member]any{}
	var unknown []string
	for _, name := range slices.Sorted(maps.Keys(object)) {
		m := t.Param(name)
		if _, taken := values[m]; m == nil {
			unknown = append(unknown, name)
		} else if !taken || name == m.Name {
			values[m] = object[name]
		}
	}
	for _, name := range unknown {
		if t.Closed || r.Closed {
			r.refuseName(name, Unknown(name, t.Params))
			continue
		}
		for i := range t.Params {
			if _, given := values[&t.Params[i]]; form && !given && NearMiss(name, t.Params[i].Name) {
				r.refuseName(name, Meant(t.Params[i].Name))
				break
			}
		}
	}
	return values
}

// AsList returns the items of a generic list, or of the object that name[0] and name[1] give.
func AsList(value any) ([]any, bool) {
	if object, ok := value.(map[string]any); ok {
		return brackets.List(object)
	}
	list, ok := value.([]any)
	return list, ok
}

// withLists returns a copy of value in which indexes make lists, for a target whose type does not say.
func withLists(value any) any {
	if list, ok := AsList(value); ok {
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
