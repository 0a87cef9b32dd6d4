package schema

import (
	"encoding"
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"

	"github.com/gibson/gibson/internal/binding/optional"
	"github.com/gibson/gibson/internal/binding/textvalue"
	"github.com/gibson/gibson/internal/jsoncodec"
	"github.com/gibson/gibson/internal/validation"
)

// use is a type's place: how it travels, and what its field's tags say.
type use struct {
	mode     mode
	rules    validation.Rules
	quoted   bool
	text     textvalue.Options
	neverNil bool // a nil value is left out or replaced, and so is never null
}

// Output describes what the encoder sends for a body of type t.
func (s *Set) Output(t reflect.Type, isPartial bool) *Schema {
	u := use{neverNil: t.Kind() != reflect.Map} // a nil slice is sent as []
	if isPartial {
		u.mode = partial
	}
	return s.value(t, u)
}

// Input describes a JSON body that is decoded into t as a whole.
func (s *Set) Input(t reflect.Type, isPartial bool) *Schema {
	u := use{mode: input}
	if isPartial {
		u.mode |= partial
	}
	t, _ = optional.Unwrap(t)
	return s.present(t, t, u)
}

// value describes t with its pointers and Optionals.
func (s *Set) value(t reflect.Type, u use) *Schema {
	inner, _ := optional.Unwrap(t)
	schema := s.present(t, inner, u)
	// The empty schema takes null already, but validators that grew up with OpenAPI 3.0 must be told.
	if reflect.ValueOf(*schema).IsZero() && !u.mode.has(text) && (!u.mode.has(input) || s.admitsNull(t, u)) {
		return &Schema{AnyOf: []*Schema{schema, of(typeNull)}}
	}
	if s.takesNull(t, u) {
		return schema.orNull()
	}
	return schema
}

func (s *Set) takesNull(t reflect.Type, u use) bool {
	switch _, wrapped := optional.Elem(t); {
	case u.mode.has(text):
		return false
	case u.mode.has(input):
		return (wrapped || canBeNil(t, u.mode)) && s.admitsNull(t, u)
	case u.neverNil && t.Kind() == reflect.Pointer:
		return s.takesNull(t.Elem(), use{})
	default:
		return wrapped || !u.neverNil && canBeNil(t, u.mode)
	}
}

// admitsNull reports whether the rules of an input let null pass.
func (s *Set) admitsNull(t reflect.Type, u use) bool {
	return !s.refusesAbsence(t, u.rules, u.mode) && !s.refusesNull(u.rules)
}

func canBeNil(t reflect.Type, m mode) bool {
	return t.Kind() == reflect.Pointer || (t.Kind() == reflect.Slice || t.Kind() == reflect.Map) && !codesItself(t, m)
}

// present describes the values of inner, which is declared without its pointers and Optionals.
func (s *Set) present(declared, inner reflect.Type, u use) *Schema {
	schema := s.special(declared, inner, u)
	literal := schema == nil
	if literal {
		schema = s.byKind(inner, u)
	}
	if u.mode.has(input) {
		s.constrain(schema, subject{declared: declared, inner: inner, literal: literal, mode: u.mode}, u.rules)
		anyText := schema.is(typeString) && schema.Format+schema.Encoding+schema.Pattern == "" && schema.Enum == nil && schema.AnyOf == nil
		schema.opaque = schema.opaque || !literal && anyText
	}
	return schema
}

// special describes a type whose form on the wire is not that of its kind, and is nil for any other.
func (s *Set) special(declared, t reflect.Type, u use) *Schema {
	if own, ok := reflect.TypeAssert[interface{ OpenAPISchema() string }](reflect.New(t)); ok {
		return s.refer(variant{typ: t}, func() any { return s.declared(t, own.OpenAPISchema()) })
	}
	if u.text.ReadsParam(t) {
		return String()
	}
	if schema := wellKnown(t, u); schema != nil {
		return schema
	}
	asJSON, asText := coders(reflect.PointerTo(t), u.mode)
	_, valueAsText := coders(t, u.mode)
	switch {
	case asText && isUUID(t) && (!asJSON || u.mode.has(text)):
		return formatted(typeString, "uuid")
	case asJSON, u.mode.has(text) && !asText && t.Kind() == reflect.Struct && codesItself(t, input):
		return &Schema{}
	case asText && (u.mode.has(input) || valueAsText || declared.Kind() == reflect.Pointer):
		return String()
	case asText: // the encoder finds a method of the pointer only where the value is addressable
		return &Schema{AnyOf: []*Schema{String(), s.byKind(t, u)}}
	case u.quoted:
		return quoted(t)
	case t.Kind() == reflect.Slice && t.Elem().Kind() == reflect.Uint8 && !codesItself(t.Elem(), u.mode) && u.text.Collection == "":
		if u.mode.has(text) {
			return String()
		}
		return &Schema{Type: types{typeString}, Encoding: "base64"}
	}
	return nil
}

func (s *Set) declared(t reflect.Type, schema string) json.RawMessage {
	var members map[string]json.RawMessage
	if json.Unmarshal([]byte(schema), &members) != nil || members == nil {
		s.mistakes = append(s.mistakes, fmt.Errorf(`%v: OpenAPISchema returns %q; return a JSON object, such as {"type":"string"}`, t, schema))
	}
	return json.RawMessage(schema)
}

// coders reports which of its own methods t is read or written by. The codec knows those
// that only some toolchains call.
func coders(t reflect.Type, m mode) (asJSON, asText bool) {
	jsonMethod, textMethod, itself := reflect.TypeFor[json.Marshaler](), reflect.TypeFor[encoding.TextMarshaler](), jsoncodec.MarshalsItself
	if m.has(input) {
		jsonMethod, textMethod, itself = reflect.TypeFor[json.Unmarshaler](), reflect.TypeFor[encoding.TextUnmarshaler](), jsoncodec.UnmarshalsItself
	}
	asText = t.Implements(textMethod)
	asJSON = t.Implements(jsonMethod) || !asText && t.Kind() == reflect.Pointer && itself(t.Elem())
	return asJSON && !m.has(text), asText
}

func codesItself(t reflect.Type, m mode) bool {
	asJSON, asText := coders(reflect.PointerTo(t), m)
	return asJSON || asText
}

// quoted describes a value under the JSON option "string".
func quoted(t reflect.Type) *Schema {
	schema := String()
	switch zero := reflect.Zero(t); {
	case t.Kind() == reflect.Bool:
		schema.Enum = []any{"true", "false"}
	case zero.CanInt():
		schema.Pattern = `^-?[0-9]+$`
	case zero.CanUint():
		schema.Pattern = `^[0-9]+$`
	case zero.CanFloat(), t == reflect.TypeFor[json.Number]():
		schema.Pattern = `^-?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?$`
	default:
		schema.Pattern = `^"[\s\S]*"$`
	}
	return schema
}

// byKind gives a named struct a component, and so any other type that holds itself.
func (s *Set) byKind(t reflect.Type, u use) *Schema {
	if t.Kind() == reflect.Struct && stopsChecking(u.rules) {
		u.mode |= unchecked
	}
	v := variant{typ: t, mode: u.mode}
	record := t.Kind() == reflect.Struct
	repeated := slices.Contains(s.inline, t) || s.known[v] != nil
	// A struct in a query stands in place, as tools expand only the members that they see there.
	if record && t.Name() != "" && !u.mode.has(text) || repeated && (record || t.Name() != "" && u.rules.Elem == nil) {
		return s.refer(v, func() any { return s.inPlace(t, use{mode: u.mode}) })
	}
	return s.inPlace(t, u)
}

func (s *Set) inPlace(t reflect.Type, u use) *Schema {
	s.inline = append(s.inline, t)
	defer func() { s.inline = s.inline[:len(s.inline)-1] }()

	elem := use{mode: u.mode, text: u.text}
	if u.rules.Elem != nil {
		elem.rules = *u.rules.Elem
	}
	switch t.Kind() {
	case reflect.Struct:
		return s.record(t, u.mode)
	case reflect.Slice, reflect.Array:
		list := &Schema{Type: types{typeArray}, Items: s.value(t.Elem(), elem)}
		if t.Kind() == reflect.Array {
			list.MinItems, list.MaxItems = number(int64(t.Len())), number(int64(t.Len()))
		}
		return list
	case reflect.Map:
		return &Schema{Type: types{typeObject}, Values: s.value(t.Elem(), elem), Keys: s.keys(t.Key(), u)}
	}
	return scalar(t)
}

// keys is nil where a map takes any.
func (s *Set) keys(t reflect.Type, u use) *Schema {
	switch {
	case !u.mode.has(input) || codesItself(t, u.mode):
		return nil
	case t.Kind() != reflect.String:
		return quoted(t)
	case u.rules.Keys != nil:
		return s.present(t, t, use{mode: u.mode, rules: *u.rules.Keys})
	}
	return nil
}

func scalar(t reflect.Type) *Schema {
	switch kind, zero := t.Kind(), reflect.Zero(t); {
	case kind == reflect.String:
		return String()
	case kind == reflect.Bool:
		return of(typeBoolean)
	case kind == reflect.Float32:
		return formatted(typeNumber, "float")
	case kind == reflect.Float64:
		return formatted(typeNumber, "double")
	case zero.CanInt() && t.Bits() >= 32:
		return formatted(typeInteger, "int"+strconv.Itoa(t.Bits()))
	case zero.CanInt():
		limit := int64(math.MaxInt64) >> (64 - t.Bits())
		return &Schema{Type: types{typeInteger}, Minimum: number(-limit - 1), Maximum: number(limit)}
	case zero.CanUint() && t.Bits() < 64:
		return &Schema{Type: types{typeInteger}, Minimum: "0", Maximum: number(1<<t.Bits() - 1)}
	case zero.CanUint():
		return &Schema{Type: types{typeInteger}, Minimum: "0"}
	}
	return &Schema{}
}

func number(n int64) json.Number { return json.Number(strconv.FormatInt(n, 10)) }
