// Package schema describes Go types in JSON Schema 2020-12, as the binder reads them and the encoder writes them.
package schema

import (
	"encoding/json"
	"slices"
	"strings"
)

// The types of JSON Schema.
const (
	typeNull    = "null"
	typeBoolean = "boolean"
	typeInteger = "integer"
	typeNumber  = "number"
	typeString  = "string"
	typeArray   = "array"
	typeObject  = "object"
)

// Schema is a JSON Schema. The zero Schema takes any value.
type Schema struct {
	Ref         *component `json:"$ref,omitempty"`
	Type        types      `json:"type,omitempty"`
	Format      string     `json:"format,omitempty"`
	Encoding    string     `json:"contentEncoding,omitempty"`
	Description string     `json:"description,omitempty"`
	Enum        []any      `json:"enum,omitempty"`
	Default     any        `json:"default,omitempty"`
	Examples    []any      `json:"examples,omitempty"`

	Minimum          json.Number `json:"minimum,omitempty"`
	ExclusiveMinimum json.Number `json:"exclusiveMinimum,omitempty"`
	Maximum          json.Number `json:"maximum,omitempty"`
	ExclusiveMaximum json.Number `json:"exclusiveMaximum,omitempty"`

	MinLength json.Number `json:"minLength,omitempty"`
	MaxLength json.Number `json:"maxLength,omitempty"`
	Pattern   string      `json:"pattern,omitempty"`

	Items       *Schema     `json:"items,omitempty"`
	MinItems    json.Number `json:"minItems,omitempty"`
	MaxItems    json.Number `json:"maxItems,omitempty"`
	UniqueItems bool        `json:"uniqueItems,omitempty"`

	Properties    Ordered[*Schema] `json:"properties,omitempty"`
	Required      []string         `json:"required,omitempty"`
	Values        *Schema          `json:"additionalProperties,omitempty"`
	Keys          *Schema          `json:"propertyNames,omitempty"`
	MinProperties json.Number      `json:"minProperties,omitempty"`
	MaxProperties json.Number      `json:"maxProperties,omitempty"`

	AllOf []*Schema `json:"allOf,omitempty"`
	AnyOf []*Schema `json:"anyOf,omitempty"`
	Not   *Schema   `json:"not,omitempty"`

	opaque bool // a value that meets the keywords may still be refused
}

// String is the schema of any text.
func String() *Schema { return of(typeString) }

// Envelope is the schema of an object that holds s under key.
func Envelope(key string, s *Schema) *Schema {
	return &Schema{Type: types{typeObject}, Properties: Ordered[*Schema]{{key, s}}, Required: []string{key}}
}

// IsList reports whether s takes arrays.
func (s *Schema) IsList() bool { return s.is(typeArray) }

// IsObject reports whether s takes objects.
func (s *Schema) IsObject() bool { return s.resolved().is(typeObject) }

// resolved returns a schema that has the type of s, which may be a reference, or a reference or null.
func (s *Schema) resolved() *Schema {
	if len(s.Type) == 0 && len(s.AnyOf) == 2 && s.AnyOf[0].Ref != nil {
		s = s.AnyOf[0]
	}
	if s.Ref == nil {
		return s
	}
	switch target := s.Ref.schema.(type) {
	case *Schema:
		return target
	case json.RawMessage:
		var own struct{ Type types }
		_ = json.Unmarshal(target, &own) // declared has reported a schema that is no object
		return &Schema{Type: own.Type, Items: &Schema{}}
	}
	return s
}

func of(typ string) *Schema { return &Schema{Type: types{typ}} }

func formatted(typ, format string) *Schema { return &Schema{Type: types{typ}, Format: format} }

func (s *Schema) is(typ string) bool { return slices.Contains(s.Type, typ) }

// orNull returns a schema that also takes null.
func (s *Schema) orNull() *Schema {
	switch {
	case s.is(typeNull):
	case s.Ref != nil || len(s.AllOf) > 0:
		return &Schema{AnyOf: []*Schema{s, of(typeNull)}}
	default:
		if len(s.Type) > 0 {
			s.Type = append(slices.Clip(s.Type), typeNull)
		}
		if len(s.Enum) > 0 {
			s.Enum = append(s.Enum, nil)
		}
		if len(s.AnyOf) > 0 && !s.AnyOf[len(s.AnyOf)-1].is(typeNull) {
			s.AnyOf = append(s.AnyOf, of(typeNull))
		}
	}
	return s
}

// explain adds a sentence to the description.
func (s *Schema) explain(sentence string) {
	if s.Description != "" && sentence != "" {
		s.Description = strings.TrimSuffix(s.Description, ".") + ". "
	}
	s.Description += sentence
}

type types []string

func (t types) MarshalJSON() ([]byte, error) {
	if len(t) == 1 {
		return json.Marshal(t[0])
	}
	return json.Marshal([]string(t))
}

func (t *types) UnmarshalJSON(data []byte) error {
	var one string
	if json.Unmarshal(data, &one) == nil {
		*t = types{one}
		return nil
	}
	return json.Unmarshal(data, (*[]string)(t))
}

// Ordered is a JSON object whose members keep their order.
type Ordered[V any] []Member[V]

// Member is one key of an [Ordered] with its value.
type Member[V any] struct {
	Key   string
	Value V
}

// Add appends a member.
func (o *Ordered[V]) Add(key string, value V) { *o = append(*o, Member[V]{key, value}) }

// MarshalJSON writes the members as one object.
func (o Ordered[V]) MarshalJSON() ([]byte, error) {
	out := []byte{'{'}
	for i, m := range o {
		member, err := json.Marshal(map[string]V{m.Key: m.Value})
		if err != nil {
			return nil, err
		}
		if i > 0 {
			out = append(out, ',')
		}
		out = append(out, member[1:len(member)-1]...)
	}
	return append(out, '}'), nil
}
