package jsonbody

import (
	"reflect"

	"github.com/gibson/gibson/internal/binding/optional"
)

// FillDefaults gives their defaults to the fields of v that data, from which v was just decoded, does not mention.
// Without data, every field is absent.
func (s *Shape) FillDefaults(data []byte, v reflect.Value) {
	if s.defaults {
		s.fill(&cursor{data: data}, v)
	}
}

// fill moves c past one value.
func (s *Shape) fill(c *cursor, v reflect.Value) {
	v, ok := s.reach(v)
	switch first := c.peek(); {
	case !ok:
		c.skip()
	case s.kind == object:
		s.fillObject(c, v)
	case s.kind == list && first == '[':
		c.pos++
		for i := 0; c.more(); i++ {
			if i < v.Len() {
				s.elem.fill(c, v.Index(i))
			} else {
				c.skip()
			}
		}
	case s.kind == dictionary && first == '{':
		for c.pos++; c.more(); {
			s.fillEntry(c, v)
		}
	default:
		c.skip()
	}
}

// reach follows pointers and Optionals. What is nil or absent as a whole stays so.
func (s *Shape) reach(v reflect.Value) (reflect.Value, bool) {
	ok := s.defaults && v.IsValid()
	for ok && v.Type() != s.typ {
		if v.Kind() == reflect.Pointer {
			v, ok = v.Elem(), !v.IsNil()
		} else {
			v, ok = optional.Get(v)
		}
	}
	return v, ok
}

func (s *Shape) fillObject(c *cursor, v reflect.Value) {
	sent := make([]bool, 32)
	if len(s.members) > len(sent) {
		sent = make([]bool, len(s.members))
	}
	if c.peek() == '{' {
		for c.pos++; c.more(); {
			if i := s.find(c.key()); i >= 0 {
				sent[i] = true
				field, _ := v.FieldByIndexErr(s.members[i].Index)
				s.members[i].shape.fill(c, field)
			} else {
				c.skip()
			}
		}
	} else {
		c.skip()
	}
	for i := range s.members {
		if m := &s.members[i]; !sent[i] && (m.fill != nil || m.shape.defaults) {
			m.fillAbsent(v)
		}
	}
}

func (m *member) fillAbsent(owner reflect.Value) {
	field, err := owner.FieldByIndexErr(m.Index)
	switch {
	case err != nil: // in an embedded pointer that stayed nil
	case m.fill == nil:
		m.shape.FillDefaults(nil, field)
	case field.IsZero():
		m.fill(field)
	}
}

// fillEntry works on a copy, as a value in a map cannot be changed in place.
func (s *Shape) fillEntry(c *cursor, v reflect.Value) {
	key := reflect.New(keyType(s.typ.Key())).Elem()
	if name := c.key(); s.text.Set == nil || !s.text.Set(key, string(name)) {
		c.skip()
		return
	}
	key = key.Convert(s.typ.Key())
	stored := v.MapIndex(key)
	if !stored.IsValid() {
		c.skip()
		return
	}
	entry := reflect.New(s.typ.Elem()).Elem()
	entry.Set(stored)
	s.elem.fill(c, entry)
	v.SetMapIndex(key, entry)
}
