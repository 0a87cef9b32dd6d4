package derive

import (
	"encoding"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"

	"github.com/gibson/gibson/internal/schema"
	"github.com/gibson/gibson/internal/validation"
	"github.com/gibson/gibson/internal/wire"
)

// use is a type's place: how it travels, and what its field's tags say.
type use struct {
	mode     mode
	rules    validation.Rules
	quoted   bool
	format   wire.Format
	neverNil bool // a nil value is left out or replaced, and so is never null
}

func partialIf(isPartial bool) mode {
	if isPartial {
		return partial
	}
	return 0
}

// Output describes what the encoder sends for a body of type t.
func (s *Set) Output(t reflect.Type, isPartial bool) *schema.Schema {
	return s.value(wire.Of(t), use{mode: partialIf(isPartial), neverNil: t.Kind() != reflect.Map}) // a nil slice is sent as []
}

// Input describes a value of a request that is decoded into t as a whole.
func (s *Set) Input(t reflect.Type, isPartial bool) *schema.Schema {
	return s.present(wire.Of(t).Unwrap(), use{mode: input | partialIf(isPartial)})
}

// Quoted is Input for a scalar under the JSON option "string".
func (s *Set) Quoted(t reflect.Type) *schema.Schema {
	return s.present(wire.Of(t).Unwrap(), use{mode: input, quoted: true})
}

// value describes t, with null where that may stand for it.
func (s *Set) value(t *wire.Type, u use) *schema.Schema {
	described := s.present(t, u)
	switch isAny := reflect.ValueOf(*described).IsZero(); {
	case u.mode.has(text), u.mode.has(input) && s.terms(t, u).NotNull:
	case isAny: // it takes null already, but validators that grew up with OpenAPI 3.0 must be told
		return schema.AnyOf(described, schema.Of(schema.Null))
	case takesNull(t, u):
		return described.OrNull()
	}
	return described
}

func (s *Set) terms(t *wire.Type, u use) validation.Terms {
	if u.mode.has(unchecked) {
		return validation.Terms{}
	}
	return s.rules.Terms(t.Go, u.rules)
}

func takesNull(t *wire.Type, u use) bool {
	switch {
	case t.Kind == wire.Optional, t.Kind == wire.Null && u.mode.has(input):
		return true
	case t.Kind == wire.Pointer:
		return !u.neverNil || takesNull(t.Elem, use{})
	}
	kind := t.Go.Kind()
	return !u.neverNil && (kind == reflect.Slice || kind == reflect.Map) && !codesItself(t, u.mode)
}

// present describes the values of declared other than null.
func (s *Set) present(declared *wire.Type, u use) *schema.Schema {
	t := declared.Unwrap()
	if t.Kind == wire.Null && u.mode.has(input) && !codesItself(t, u.mode) {
		t = t.Base()
	}
	described := s.special(declared, t, u)
	literal := described == nil
	if literal {
		described = s.byKind(t, u)
	}
	if u.mode.has(input) {
		s.terms(declared, u).Constrain(described, literal, u.mode.has(text))
		anyText := described.Is(schema.String) && described.Format+described.Encoding+described.Pattern == "" && described.Enum == nil && described.AnyOf == nil
		described.Opaque = described.Opaque || !literal && anyText
	} else if u.rules.Has("oneof") {
		listed := schema.Of(described.Type...)
		s.terms(declared, u).Constrain(listed, literal, false)
		described.And(&schema.Schema{Enum: listed.Enum})
	}
	return described
}

// special describes a type whose form on the wire is not that of its kind, and is nil for any other.
func (s *Set) special(declared, t *wire.Type, u use) *schema.Schema {
	if own, ok := reflect.TypeAssert[interface{ OpenAPISchema() string }](reflect.New(t.Go)); ok {
		return s.refer(variantOf(t.Go, 0), func() any { return s.declared(t, own.OpenAPISchema()) })
	}
	inText := u.mode.has(text)
	if inText && u.format.ReadsParam(t) {
		return schema.Of(schema.String)
	}
	if known := wellKnown(t, u); known != nil {
		return known
	}
	asJSON, asText := coders(t, u.mode)
	switch {
	case asText && isUUID(t.Go) && (!asJSON || inText):
		return schema.Formatted(schema.String, "uuid")
	case inText && u.format.ReadsItself(t):
		return schema.Of(schema.String)
	case asJSON && (!inText || t.Kind == wire.Struct):
		return &schema.Schema{}
	case asText && (u.mode.has(input) || declared.Kind == wire.Pointer || t.Go.Implements(reflect.TypeFor[encoding.TextMarshaler]())):
		return schema.Of(schema.String)
	case asText: // the encoder finds a method of the pointer only where the value is addressable
		return schema.AnyOf(schema.Of(schema.String), s.byKind(t, u))
	case u.quoted:
		return quoted(t)
	case t.Kind == wire.Bytes && !inText:
		return &schema.Schema{Type: []string{schema.String}, Encoding: "base64"}
	case t.Kind == wire.Bytes && u.format.Collection == "":
		return schema.Of(schema.String)
	}
	return nil
}

func (s *Set) declared(t *wire.Type, own string) json.RawMessage {
	var members map[string]json.RawMessage
	if json.Unmarshal([]byte(own), &members) != nil || members == nil {
		s.mistakes = append(s.mistakes, fmt.Errorf(`%v: OpenAPISchema returns %q; return a JSON object, such as {"type":"string"}`, t.Go, own))
	}
	return json.RawMessage(own)
}

// coders reports which of its own methods t is read or written by.
func coders(t *wire.Type, m mode) (asJSON, asText bool) {
	if m.has(input) {
		return t.Has(wire.ReadsJSON | wire.V2Tags), t.Has(wire.UnmarshalText)
	}
	return t.Has(wire.WritesJSON | wire.V2Tags), t.Has(wire.WritesText)
}

func codesItself(t *wire.Type, m mode) bool {
	asJSON, asText := coders(t, m)
	return asJSON || asText
}

// quoted describes a value under the JSON option "string".
func quoted(t *wire.Type) *schema.Schema {
	described := schema.Of(schema.String)
	switch t.Kind {
	case wire.Bool:
		described.Enum = []any{"true", "false"}
	case wire.Int, wire.Duration:
		described.Pattern = `^-?[0-9]+$`
	case wire.Uint:
		described.Pattern = `^[0-9]+$`
	case wire.Float, wire.Number:
		described.Pattern = `^-?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?$`
	default:
		described.Pattern = `^"[\s\S]*"$`
	}
	return described
}

// byKind gives a named struct a component, and so any other type that holds itself.
func (s *Set) byKind(t *wire.Type, u use) *schema.Schema {
	record, named := t.Go.Kind() == reflect.Struct, t.Go.Name() != ""
	if record && u.rules.Stops() {
		u.mode |= unchecked
	}
	v := variantOf(t.Go, u.mode)
	repeated := slices.Contains(s.inline, t.Go) || s.known[v] != nil
	// A struct in a query stands in place, as tools expand only the members that they see there.
	if record && named && !u.mode.has(text) || repeated && (record || named && u.rules.Elem == nil) {
		return s.refer(v, func() any { return s.inPlace(t, use{mode: u.mode}) })
	}
	return s.inPlace(t, u)
}

func (s *Set) inPlace(t *wire.Type, u use) *schema.Schema {
	s.inline = append(s.inline, t.Go)
	defer func() { s.inline = s.inline[:len(s.inline)-1] }()

	elem := use{mode: u.mode, format: u.format}
	if u.rules.Elem != nil {
		elem.rules = *u.rules.Elem
	}
	switch t.Go.Kind() {
	case reflect.Struct:
		return s.record(t, u.mode)
	case reflect.Slice:
		return schema.ListOf(s.value(t.Elem, elem))
	case reflect.Array:
		length := schema.Int(int64(t.Go.Len()))
		return schema.ListOf(s.value(t.Elem, elem)).And(&schema.Schema{MinItems: length, MaxItems: length})
	case reflect.Map:
		return schema.Of(schema.Object).And(&schema.Schema{Values: s.value(t.Elem, elem), Keys: s.keys(t.Key, u)})
	}
	return schema.Scalar(t.Go)
}

// keys is nil where a map takes any.
func (s *Set) keys(t *wire.Type, u use) *schema.Schema {
	switch {
	case !u.mode.has(input) || codesItself(t, u.mode):
		return nil
	case t.Kind != wire.String:
		return quoted(t)
	case u.rules.Keys != nil:
		return s.present(t, use{mode: u.mode, rules: *u.rules.Keys})
	}
	return nil
}
