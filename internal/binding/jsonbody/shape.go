// Package jsonbody adds to a JSON decoder what a request body needs: faults named by their wire path, defaults
// for absent members, and dates and durations as they are written in a query.
package jsonbody

import (
	"bytes"
	"reflect"

	"github.com/gibson/gibson/internal/binding/optional"
	"github.com/gibson/gibson/internal/binding/textvalue"
	"github.com/gibson/gibson/internal/jsoncodec"
)

// Shape is the JSON that a type accepts, seen through its pointers and Optionals.
type Shape struct {
	kind    kind
	typ     reflect.Type
	members []member // of an object
	elem    *Shape   // of a list or a dictionary
	text    textvalue.Parser
	holds   contents // here or further in
}

// contents is a set of the things that decoding leaves unfinished.
type contents uint8

const (
	hasDefaults contents = 1 << iota
	hasInterface
)

type kind uint8

const (
	leaf kind = iota
	object
	list
	dictionary
)

type member struct {
	jsoncodec.Field
	shape *Shape
	fill  Default
}

// Default stores a field's default in it.
type Default func(field reflect.Value)

// Planner builds the shapes of one input.
type Planner struct {
	// Inspect is called for each member of each nested struct, and returns its default or nil.
	Inspect func(owner reflect.Type, f jsoncodec.Field) Default

	shapes map[reflect.Type]*Shape
}

// Value returns the shape of a body that is decoded into t as a whole.
func (p *Planner) Value(t reflect.Type) *Shape {
	s := p.shape(t)
	p.spread()
	return s
}

// Object returns the shape of a body that fills only the given fields of the struct t.
func (p *Planner) Object(t reflect.Type, fields []jsoncodec.Field, defaults []Default) *Shape {
	s := &Shape{kind: object, typ: t}
	for i, f := range fields {
		s.members = append(s.members, member{f, p.shape(f.Type), defaults[i]})
	}
	p.spread()
	s.gather()
	return s
}

func (p *Planner) shape(t reflect.Type) *Shape {
	t, _ = optional.Unwrap(t)
	if s, ok := p.shapes[t]; ok {
		return s
	}
	if p.shapes == nil {
		p.shapes = map[reflect.Type]*Shape{}
	}
	s := &Shape{kind: kindOf(t), typ: t}
	p.shapes[t] = s
	switch s.kind {
	case leaf:
		s.text, _ = textvalue.For(t, textvalue.Options{})
		if t.Kind() == reflect.Interface && t.NumMethod() == 0 {
			s.holds = hasInterface
		}
	case object:
		for _, f := range jsoncodec.Fields(t) {
			s.members = append(s.members, member{f, p.shape(f.Type), p.Inspect(t, f)})
		}
	case dictionary:
		s.text, _ = textvalue.For(keyType(t.Key()), textvalue.Options{})
		fallthrough
	case list:
		s.elem = p.shape(t.Elem())
	}
	return s
}

// keyType is the type that a map key is read as. JSON knows a duration only as its number.
func keyType(t reflect.Type) reflect.Type {
	if t.Kind() == reflect.Int64 && !textvalue.IsUnmarshaler(t) {
		return reflect.TypeFor[int64]()
	}
	return t
}

func kindOf(t reflect.Type) kind {
	switch k := t.Kind(); {
	case DecodesItself(t):
		return leaf
	case k == reflect.Struct:
		return object
	case k == reflect.Map:
		return dictionary
	case k == reflect.Array, k == reflect.Slice && t.Elem().Kind() != reflect.Uint8:
		return list
	}
	return leaf
}

// DecodesItself reports whether t has its own method to be read by, such as UnmarshalJSON or UnmarshalText.
func DecodesItself(t reflect.Type) bool { return jsoncodec.UnmarshalsItself(t) }

// spread repeats until nothing changes, as types may hold each other.
func (p *Planner) spread() {
	for changed := true; changed; {
		changed = false
		for _, s := range p.shapes {
			changed = s.gather() || changed
		}
	}
}

// gather adds what the parts of s hold to what it holds, and reports whether that was news.
func (s *Shape) gather() bool {
	before := s.holds
	for _, m := range s.members {
		if s.holds |= m.shape.holds; m.fill != nil {
			s.holds |= hasDefaults
		}
	}
	if s.elem != nil {
		s.holds |= s.elem.holds
	}
	return s.holds != before
}

// find matches a key as encoding/json does: exactly, or else in any letter case. It returns -1 if none does.
func (s *Shape) find(key []byte) int {
	for i := range s.members {
		if s.members[i].Name == string(key) {
			return i
		}
	}
	for i := range s.members {
		if bytes.EqualFold([]byte(s.members[i].Name), key) {
			return i
		}
	}
	return -1
}
