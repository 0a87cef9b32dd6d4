package jsonbody

import (
	"reflect"

	"github.com/gibson/gibson/internal/binding/optional"
	"github.com/gibson/gibson/internal/jsoncodec"
)

// Complete finishes v, which was just decoded from data. It gives their defaults to the fields that data does not
// mention, which is all of them without data, and restores the integers that an interface holds rounded.
func (s *Shape) Complete(data []byte, v reflect.Value) {
	wanted := hasDefaults
	if s.holds&hasInterface != 0 && hasLongDigits(data) {
		wanted |= hasInterface
	}
	if s.holds&wanted != 0 {
		s.fill(&completion{jsoncodec.NewCursor(data), wanted}, v)
	}
}

// completion is one pass over a body, which enters only the values that hold something wanted.
type completion struct {
	jsoncodec.Cursor
	wanted contents
}

// fill moves c past one value.
func (s *Shape) fill(c *completion, v reflect.Value) {
	v, ok := s.reach(v)
	switch first := c.Peek(); {
	case !ok || s.holds&c.wanted == 0:
		c.Skip()
	case s.kind == leaf:
		storeExact(c.Skip(), v)
	case s.kind == object:
		s.fillObject(c, v)
	case s.kind == list && first == '[':
		c.Enter()
		for i := 0; c.More(); i++ {
			if i < v.Len() {
				s.elem.fill(c, v.Index(i))
			} else {
				c.Skip()
			}
		}
	case s.kind == dictionary && first == '{':
		for c.Enter(); c.More(); {
			s.fillEntry(c, v)
		}
	default:
		c.Skip()
	}
}

// reach follows pointers and Optionals. What is nil or absent as a whole stays so.
func (s *Shape) reach(v reflect.Value) (reflect.Value, bool) {
	ok := v.IsValid()
	for ok && v.Type() != s.typ {
		if v.Kind() == reflect.Pointer {
			v, ok = v.Elem(), !v.IsNil()
		} else {
			v, ok = optional.Get(v)
		}
	}
	return v, ok
}

func (s *Shape) fillObject(c *completion, v reflect.Value) {
	sent := make([]bool, 32)
	if len(s.members) > len(sent) {
		sent = make([]bool, len(s.members))
	}
	if c.Peek() == '{' {
		for c.Enter(); c.More(); {
			if i := s.find(c.Key()); i >= 0 {
				sent[i] = true
				field, _ := v.FieldByIndexErr(s.members[i].Index)
				s.members[i].shape.fill(c, field)
			} else {
				c.Skip()
			}
		}
	} else {
		c.Skip()
	}
	for i := range s.members {
		if m := &s.members[i]; !sent[i] && (m.fill != nil || m.shape.holds&hasDefaults != 0) {
			m.fillAbsent(v)
		}
	}
}

func (m *member) fillAbsent(owner reflect.Value) {
	field, err := owner.FieldByIndexErr(m.Index)
	switch {
	case err != nil: // in an embedded pointer that stayed nil
	case m.fill == nil:
		m.shape.Complete(nil, field)
	case field.IsZero():
		m.fill(field)
	}
}

// fillEntry works on a copy, as a value in a map cannot be changed in place.
func (s *Shape) fillEntry(c *completion, v reflect.Value) {
	key := reflect.New(keyType(s.typ.Key())).Elem()
	if name := c.Key(); s.text.Parse == nil || s.text.Parse(key, string(name)) != nil {
		c.Skip()
		return
	}
	key = key.Convert(s.typ.Key())
	stored := v.MapIndex(key)
	if !stored.IsValid() {
		c.Skip()
		return
	}
	entry := reflect.New(s.typ.Elem()).Elem()
	entry.Set(stored)
	s.elem.fill(c, entry)
	v.SetMapIndex(key, entry)
}
