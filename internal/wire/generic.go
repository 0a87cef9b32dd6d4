package wire

import (
	"encoding/json"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// A generic value is a map[string]any, []any, string, bool, json.Number or nil.

// Generic reads one JSON value whose shape is not known.
func Generic(data []byte, o Options) (any, Result) {
	o.Digits = true
	r := newReader(o)
	r.open(data, anyNames...)
	value := r.generic()
	r.close()
	return value, r.finish(Whole)
}

func (r *reader) generic() any {
	const boxed = 16 // what an interface allocates for a string
	switch r.dec.PeekKind() {
	case '{':
		return r.genericObject()
	case '[':
		return r.genericList()
	}
	switch raw := r.literal(); raw[0] {
	case 'n':
		return nil
	case 't', 'f':
		return raw[0] == 't'
	case '"':
		r.spend(boxed)
		return r.text(raw)
	default:
		r.spend(boxed)
		return r.number(raw)
	}
}

// number is a float64, as in encoding/json, unless that would round an integer or could not hold it.
func (r *reader) number(raw []byte) any {
	const exactLimit = 1 << 53
	if !r.Digits {
		f, err := strconv.ParseFloat(string(raw), 64)
		if err == nil && (max(f, -f) < exactLimit || strings.ContainsAny(string(raw), ".eE") ||
			strings.TrimPrefix(string(raw), "-") == strconv.FormatInt(exactLimit, 10)) {
			return f
		}
	}
	return json.Number(r.text(raw))
}

func (r *reader) genericObject() map[string]any {
	r.spend(mapSize)
	object := map[string]any{}
	r.token()
	for n := 0; r.more() && r.spendEntry(n, 32); n++ {
		name := r.text(r.quoted())
		r.enter(name, toMember)
		object[name] = r.generic()
		if len(object) == n {
			r.refuse(SentTwice, nil)
			r.stopped = true
		}
		r.leave()
	}
	return object
}

func (r *reader) genericList() []any {
	r.spend(24)
	list := []any{}
	for r.token(); r.more(); {
		n := len(list)
		if n == cap(list) && r.spend((2*n+2)*16) {
			list = slices.Grow(list, n+2)
		}
		if r.stopped {
			break
		}
		r.enter("", n)
		list = append(list, r.generic())
		r.leave()
	}
	return list
}

// Plain returns v as a generic value, as defaults and Execute may give any Go value. It goes one level down, so the
// parts of a list or a map stay as they are. What JSON cannot hold is returned unchanged.
func Plain(v any) any {
	switch v := v.(type) {
	case nil, string, bool, json.Number, map[string]any, []any:
		return v
	case int:
		return json.Number(strconv.Itoa(v))
	case int64:
		return json.Number(strconv.FormatInt(v, 10))
	}
	value := reflect.ValueOf(v)
	switch t := Of(value.Type()); {
	case t.Has(Marshalers):
		addressed := reflect.New(t.Go)
		addressed.Elem().Set(value)
		return encodedPlain(addressed.Interface(), v)
	case t.Kind == List:
		list := make([]any, value.Len())
		for i := range list {
			list[i] = value.Index(i).Interface()
		}
		return list
	case t.Kind == Map && t.Key.Kind == String:
		object := make(map[string]any, value.Len())
		for key, entry := range value.Seq2() {
			object[key.String()] = entry.Interface()
		}
		return object
	}
	return encodedPlain(v, v)
}

func encodedPlain(v, otherwise any) any {
	data, err := Marshal(v)
	if err != nil {
		return otherwise
	}
	plain, result := Generic(data, Options{})
	if result.Faults != nil {
		return otherwise
	}
	return plain
}

// Texts writes a value as a query would: a list item by item, an object as JSON.
func Texts(value any) (texts []string, err error) {
	value = Plain(value)
	items, isList := value.([]any)
	if !isList && value != nil {
		items = []any{value}
	}
	for _, item := range items {
		switch item := Plain(item).(type) {
		case nil:
			texts = append(texts, "")
		case string:
			texts = append(texts, item)
		case json.Number:
			texts = append(texts, string(item))
		default:
			data, err := Marshal(item)
			if err != nil {
				return nil, err
			}
			texts = append(texts, string(data))
		}
	}
	return texts, nil
}
