package validation

import (
	"reflect"

	"github.com/go-playground/validator/v10"

	"github.com/gibson/gibson/internal/wire"
)

// subject is a value as rules see it.
type subject struct {
	value    reflect.Value
	pointed  bool // it is behind a pointer or an interface, where even a zero counts as given
	optional bool // it is the Value of an Optional
}

// scope is what lies around a subject.
type scope struct {
	parent, top      reflect.Value
	sent, parentSent *wire.Sent
}

// follow goes the way, and reports whether there is a value at its end.
func (s *subject) follow(w way) bool {
	for _, h := range w {
		var ok bool
		switch h.kind {
		case viewHop:
			s.value, ok = h.view.see(s.value)
		case optionalHop:
			s.value, ok = h.wrapper.Get(s.value)
			s.pointed, s.optional = false, true
		default:
			s.value, ok = h.wrapper.Get(s.value)
			s.pointed = true
		}
		if !ok {
			return false
		}
	}
	return true
}

// resolve finds the value behind interfaces and Valuers, as the validator does.
func (s *subject) resolve() bool {
	for s.value.IsValid() {
		indirect := s.value.Kind() == reflect.Pointer || s.value.Kind() == reflect.Interface
		if indirect && s.value.IsNil() {
			return false
		}
		s.pointed = s.pointed || indirect
		if valuer, ok := reflect.TypeAssert[validator.Valuer](s.value); ok && s.value.Kind() != reflect.Interface {
			s.value = reflect.ValueOf(valuer.ValidatorValue())
		} else if indirect {
			s.value = s.value.Elem()
		} else {
			return true
		}
	}
	return false
}

func (s subject) hasValue() bool {
	if kind := s.value.Kind(); kind == reflect.Slice || kind == reflect.Map {
		return !s.value.IsNil()
	}
	return s.pointed || !s.value.IsZero()
}

func (s subject) omitted(c control) bool {
	kind := s.value.Kind()
	collection := kind == reflect.Slice || kind == reflect.Map
	switch c {
	case omitEmpty:
		return !s.hasValue()
	case omitNil:
		return collection && s.value.IsNil()
	case omitZero:
		return s.value.IsZero() || (collection && s.value.Len() == 0)
	default:
		return true
	}
}
