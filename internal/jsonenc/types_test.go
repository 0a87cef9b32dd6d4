package jsonenc_test

import (
	"encoding"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"reflect"
	"strings"
	"time"
)

var errRefused = errors.New("refused")

// verbatim marshals as its own text, valid or not.
type verbatim string

func (v verbatim) MarshalJSON() ([]byte, error) {
	if v == "fail" {
		return nil, errRefused
	}
	return []byte(v), nil
}

// byPointer has a marshaler only where it has an address.
type byPointer struct{ N int }

func (p *byPointer) MarshalJSON() ([]byte, error) { return fmt.Appendf(nil, `[%d]`, p.N), nil }

// mixed prefers JSON with an address and text without.
type mixed uint8

func (m *mixed) MarshalJSON() ([]byte, error) { return fmt.Appendf(nil, "%d ", *m), nil }
func (m mixed) MarshalText() ([]byte, error)  { return fmt.Appendf(nil, "<%d>", m), nil }

// shout accumulates, so that a second call of its unmarshaler shows.
type shout string

func (s *shout) MarshalText() ([]byte, error) {
	if *s == "fail" {
		return nil, errRefused
	}
	return []byte(strings.ToUpper(string(*s))), nil
}

func (s *shout) UnmarshalText(b []byte) error {
	if string(b) == "fail" {
		return errRefused
	}
	*s += shout(b)
	return nil
}

// journal keeps all that its unmarshaler was given.
type journal []string

func (j *journal) UnmarshalJSON(b []byte) error {
	*j = append(*j, string(b))
	return nil
}

type optional[T any] struct {
	Value T
	Set   bool
}

func (o optional[T]) MarshalJSON() ([]byte, error) { return json.Marshal(o.Value) }

func (o *optional[T]) UnmarshalJSON(b []byte) error {
	o.Set = true
	return json.Unmarshal(b, &o.Value)
}

type (
	even         int
	odd          struct{ N int }
	label        string
	octet        byte
	shoutPointer *shout
	zeroer       interface{ IsZero() bool }
)

func (e even) IsZero() bool { return e%2 == 0 }
func (o *odd) IsZero() bool { return o.N%2 != 0 }

type tree struct {
	Name     string           `json:"name"`
	Next     *tree            `json:"next,omitempty"`
	Children []tree           `json:"children,omitzero"`
	ByName   map[string]*tree `json:"byName,omitempty"`
}

type (
	Stamp struct {
		ID   int
		Note string `json:"note"`
	}
	hidden struct {
		Remark string
		Size   optional[int8] `json:"size"`
	}
	secret struct{ Code int }
	inner  struct{ Depth int }
	Left   struct{ Stamp }
	Right  struct {
		*Stamp
		Side bool
	}
	family struct {
		*Stamp
		hidden
		*secret
		inner `json:"inner"`
		label        //nolint:unused // JSON passes over it
		Name  string `json:"ID"`
	}
	diamond struct {
		Left
		Right
	}
	Loop struct {
		*Loop
		N int
	}
)

var leafTypes = []reflect.Type{
	reflect.TypeFor[bool](), reflect.TypeFor[int](), reflect.TypeFor[int8](), reflect.TypeFor[int32](),
	reflect.TypeFor[int64](), reflect.TypeFor[uint8](), reflect.TypeFor[uint16](), reflect.TypeFor[uint64](),
	reflect.TypeFor[uintptr](), reflect.TypeFor[float32](), reflect.TypeFor[float64](), reflect.TypeFor[string](),
	reflect.TypeFor[string](), reflect.TypeFor[any](), reflect.TypeFor[any](), reflect.TypeFor[[]byte](),
	reflect.TypeFor[map[string]any](), reflect.TypeFor[[]any](), reflect.TypeFor[time.Time](),
	reflect.TypeFor[time.Duration](), reflect.TypeFor[json.Number](), reflect.TypeFor[json.RawMessage](),
	reflect.TypeFor[net.IP](), reflect.TypeFor[verbatim](), reflect.TypeFor[byPointer](), reflect.TypeFor[mixed](),
	reflect.TypeFor[shout](), reflect.TypeFor[shoutPointer](), reflect.TypeFor[journal](), reflect.TypeFor[even](),
	reflect.TypeFor[odd](), reflect.TypeFor[label](), reflect.TypeFor[octet](), reflect.TypeFor[tree](),
	reflect.TypeFor[optional[int8]](), reflect.TypeFor[optional[Stamp]](), reflect.TypeFor[family](),
	reflect.TypeFor[diamond](), reflect.TypeFor[Loop](), reflect.TypeFor[struct{ time.Time }](),
	reflect.TypeFor[zeroer](), reflect.TypeFor[json.Marshaler](), reflect.TypeFor[encoding.TextMarshaler](),
	reflect.TypeFor[complex64](),
}
