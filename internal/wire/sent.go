package wire

import "reflect"

// Sent records which parts of a value a request held, as a zero value looks the same whether it was sent or not.
// It has the shape of the Go value, without its wrappers. A nil Sent stands for a value that was absent.
type Sent struct {
	parts   []*Sent // by the index of a field or of an item
	entries map[any]*Sent
}

// Whole stands for a value that was sent as one piece, or that a default gave. Nothing is known of its parts.
var Whole = &Sent{}

var null, unknown = &Sent{}, &Sent{}

// Has reports whether the request held something other than null here, and whether that is known.
func (s *Sent) Has() (has, known bool) { return s != nil && s != null && s != unknown, s != unknown }

// Field returns the record of a struct's field, by its index in Go. An embedded struct is a field like any other.
func (s *Sent) Field(index ...int) *Sent {
	for _, i := range index {
		s = s.Item(i)
	}
	return s
}

// Item returns the record of a list's item.
func (s *Sent) Item(i int) *Sent {
	switch {
	case s == Whole, s == unknown:
		return unknown
	case s == nil, i >= len(s.parts):
		return nil
	}
	return s.parts[i]
}

// Entry returns the record of a map's value.
func (s *Sent) Entry(key reflect.Value) *Sent {
	switch {
	case s == Whole, s == unknown, !key.CanInterface():
		return unknown
	case s == nil:
		return nil
	}
	return s.entries[key.Interface()]
}

// Put records a field of a struct, or an item of a list. It does nothing on a nil Sent.
func (s *Sent) Put(part *Sent, index ...int) {
	if s == nil || s == Whole || part == nil {
		return
	}
	for len(s.parts) <= index[0] {
		s.parts = append(s.parts, nil)
	}
	at := &s.parts[index[0]]
	if len(index) == 1 {
		*at = part
		return
	}
	if *at == nil {
		*at = &Sent{}
	}
	(*at).Put(part, index[1:]...)
}

func (s *Sent) putEntry(part *Sent, key reflect.Value) {
	if s == Whole {
		return
	}
	if s.entries == nil {
		s.entries = map[any]*Sent{}
	}
	s.entries[key.Interface()] = part
}
