package validation

import (
	"fmt"
	"reflect"
	"strconv"
	"strings"

	"github.com/gibson/gibson/internal/wire"
)

// other is a field that a rule names.
type other struct {
	path  []turn
	field reflect.StructField // the last on the path
	way   way                 // from the end of the path to what rules see
	typ   reflect.Type        // at the end of the way
}

// turn leads through pointers and Optionals, and then into a field, a map's entry or else a list's item.
type turn struct {
	way   way
	field *reflect.StructField
	key   reflect.Value
	item  int
	text  string // between the brackets
}

// reference plans the look-up of a path of Go names, such as Card.Numbers[0], in a t. The empty path is that t itself.
func (c *compiler) reference(t reflect.Type, path string) (*other, error) {
	o := &other{}
	for part := range strings.FieldsFuncSeq(path, func(r rune) bool { return r == '.' || r == ']' }) {
		name, index, indexed := strings.Cut(part, "[")
		if name != "" {
			w, holder := c.engine.wayInto(t)
			f, err := fieldNamed(holder, name)
			if err != nil {
				return nil, err
			}
			o.path, o.field, t = append(o.path, turn{way: w, field: &f}), f, f.Type
		}
		if indexed {
			w, holder := c.engine.wayInto(t)
			next, ok := indexInto(holder, index)
			if !ok {
				return nil, fmt.Errorf("%s has no item [%s]; remove the index", o.field.Name, index)
			}
			next.way = w
			o.path, t = append(o.path, next), holder.Elem()
		}
	}
	o.way, o.typ = c.engine.wayInto(t, viewHop, nullHop)
	return o, nil
}

func indexInto(t reflect.Type, index string) (turn, bool) {
	n, err := strconv.Atoi(index)
	switch {
	case t.Kind() != reflect.Map:
		return turn{item: n, text: index}, isCollection(t) && err == nil && n >= 0
	case t.Key().Kind() == reflect.String:
		return turn{key: reflect.ValueOf(index).Convert(t.Key()), text: index}, true
	case isNumber(t.Key()) && err == nil:
		return turn{key: reflect.ValueOf(n).Convert(t.Key()), text: index}, true
	}
	return turn{}, false
}

func fieldNamed(t reflect.Type, name string) (reflect.StructField, error) {
	if t.Kind() != reflect.Struct {
		return reflect.StructField{}, fmt.Errorf("%s is not a struct, so it has no field %q; name a field of a struct", t, name)
	}
	if f, ok := t.FieldByName(name); ok {
		return f, nil
	}
	var names []string
	for _, f := range reflect.VisibleFields(t) {
		if wire.NameOf(f, false) == name {
			return f, fmt.Errorf("%s has no field %q; rules use Go names, so write %q", wire.Of(t).Name(), name, f.Name)
		}
		names = append(names, f.Name)
	}
	return reflect.StructField{}, fmt.Errorf("%s has no field %q; %s", wire.Of(t).Name(), name, advise(name, names, "name one of its fields"))
}

// name is the path as a client knows it.
func (o *other) name(form bool) (name string) {
	for _, t := range o.path {
		if t.field == nil {
			name += "[" + t.text + "]"
		} else if !wire.Flattened(*t.field) {
			name += "." + wire.NameOf(*t.field, form)
		}
	}
	return strings.TrimPrefix(name, ".")
}

// find reports false if there is no value at the end of the path.
func (o *other) find(from reflect.Value) (subject, bool) {
	s := subject{value: from}
	for _, t := range o.path {
		if !s.follow(t.way) {
			return s, false
		}
		var next reflect.Value
		switch {
		case t.field != nil:
			next, _ = s.value.FieldByIndexErr(t.field.Index) // none behind a nil embedded pointer
		case t.key.IsValid():
			next = s.value.MapIndex(t.key)
		case t.item < s.value.Len():
			next = s.value.Index(t.item)
		}
		if !next.IsValid() {
			return s, false
		}
		if next.CanAddr() && !next.CanInterface() {
			next = exposed(next)
		}
		s = subject{value: next}
	}
	ok := s.follow(o.way) && (!isDynamic(o.typ) || s.resolve())
	return s, ok
}

// findSent is find in the record of what was sent.
func (o *other) findSent(sent *wire.Sent) *wire.Sent {
	for _, t := range o.path {
		switch {
		case t.field != nil:
			sent = sent.Field(t.field.Index...)
		case t.key.IsValid():
			sent = sent.Entry(t.key)
		default:
			sent = sent.Item(t.item)
		}
	}
	return sent
}
