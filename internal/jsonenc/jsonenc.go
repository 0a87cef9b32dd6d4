// Package jsonenc gives the bytes and the errors of json.Marshal in less time.
//
// Each type is planned once, from its description in package wire. An unusual value
// (NaN, a channel, a type with a method or a tag of json/v2) is handed to
// encoding/json alone. Only a cycle or another unsupported value makes that start from the top, so a marshaler never
// runs twice for an encoding that succeeds.
//
// No library does the work because each differed from encoding/json when tried: goccy/go-json v0.10.5 and
// segmentio/encoding v0.5.4 ignore omitzero, and sonic v1.15.0 writes \u0008 for \b.
package jsonenc

import (
	"errors"
	"reflect"
	"sync"

	"github.com/gibson/gibson/internal/wire"
)

// maxDepth bounds the recursion of a plan. What lies deeper, a cycle included, is encoding/json's to judge.
const maxDepth = 500

// Append appends what json.Marshal gives for v, but that a nil slice or map with the tag openapi:"always" is
// sent as an empty one, and a field with the tag secret:"true" is left out. On an error it returns dst as it was.
func Append(dst []byte, v any) ([]byte, error) {
	out, err := appendAny(dst, v, 0)
	switch {
	case err == nil:
		return out, nil
	case errors.Is(err, errStartOver):
		return referenceAppend(dst, v)
	}
	return dst, err
}

func referenceAppend(dst []byte, v any) ([]byte, error) {
	b, err := wire.Marshal(withEmpties(v))
	if err != nil {
		return dst, err
	}
	return append(dst, b...), nil
}

var encoders sync.Map // reflect.Type to a finished *encoder

// planner holds the plans being made for one type and all that it refers to.
type planner struct{ drafts map[reflect.Type]*encoder }

// planOf returns the cached plan of t. Plans are published only when all of them are whole.
func planOf(t reflect.Type) *encoder {
	if known, ok := encoders.Load(t); ok {
		return known.(*encoder)
	}
	pl := planner{drafts: map[reflect.Type]*encoder{}}
	plan := pl.of(t)
	for t, draft := range pl.drafts {
		encoders.LoadOrStore(t, draft)
	}
	return plan
}

// of returns the plan of t, which is still empty if t refers to itself.
func (pl *planner) of(t reflect.Type) *encoder {
	if known, ok := encoders.Load(t); ok {
		return known.(*encoder)
	}
	plan, ok := pl.drafts[t]
	if !ok {
		plan = new(encoder)
		pl.drafts[t] = plan
		*plan = draftEncoder(pl, t)
	}
	return plan
}

func marshalsItself(t reflect.Type) bool { return wire.Of(t).Has(wire.Marshalers) }

func pointerImplements[I any](t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[I]())
}

func pointee(t reflect.Type) reflect.Type {
	if t.Kind() == reflect.Pointer {
		return t.Elem()
	}
	return t
}
