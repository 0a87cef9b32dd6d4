// Package schema is JSON Schema 2020-12. Rules give their keywords in it, package derive describes Go types in it,
// and collections their records.
package schema

import (
	"encoding/json"
	"slices"
)

// The types of JSON Schema.
const (
	Null    = "null"
	Boolean = "boolean"
	Integer = "integer"
	Number  = "number"
	String  = "string"
	Array   = "array"
	Object  = "object"
)

// Schema is a JSON Schema. The zero Schema takes any value.
type Schema struct {
	Ref         *Component `json:"$ref,omitempty"`
	Type        types      `json:"type,omitempty"`
	Format      string     `json:"format,omitempty"`
	Encoding    string     `json:"contentEncoding,omitempty"`
	MediaType   string     `json:"contentMediaType,omitempty"`
	Description string     `json:"description,omitempty"`
	Enum        []any      `json:"enum,omitempty"`
	Default     any        `json:"default,omitempty"`
	Examples    []any      `json:"examples,omitempty"`
	ReadOnly    bool       `json:"readOnly,omitempty"`
	WriteOnly   bool       `json:"writeOnly,omitempty"`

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
	Values        any              `json:"additionalProperties,omitempty"` // a *Schema, or false
	Keys          *Schema          `json:"propertyNames,omitempty"`
	MinProperties json.Number      `json:"minProperties,omitempty"`
	MaxProperties json.Number      `json:"maxProperties,omitempty"`

	AllOf []*Schema `json:"allOf,omitempty"`
	AnyOf []*Schema `json:"anyOf,omitempty"`
	Not   *Schema   `json:"not,omitempty"`

	Opaque bool `json:"-"` // a value that meets the keywords may still be refused
}

// Component is a schema with a name, which it gets once all others are known.
type Component struct {
	Name   string
	Schema any  // a *Schema, or the JSON that a type gives for itself
	Used   bool // a reference to it has been encoded, or one to a component that holds such a reference
}

// MarshalJSON writes a reference to c.
func (c *Component) MarshalJSON() ([]byte, error) {
	if !c.Used {
		c.Used = true
		_, _ = json.Marshal(c.Schema) // only to mark those that it uses; an error comes again with c itself
	}
	return json.Marshal("#/components/schemas/" + c.Name)
}

// Is reports whether s has the type, without following a reference.
func (s *Schema) Is(typ string) bool { return slices.Contains(s.Type, typ) }

// Add gives an object a member.
func (s *Schema) Add(name string, member *Schema, required bool) {
	if s.Properties.Add(name, member); required {
		s.Required = append(s.Required, name)
	}
}

// NeedsValue reports whether a body of this schema cannot be left out, which counts as an empty object.
func (s *Schema) NeedsValue() bool {
	if s = s.Resolved(); s.AnyOf != nil {
		s = s.AnyOf[0].Resolved()
	}
	return len(s.Required) > 0
}

// Resolved returns a schema that has the type of s, which may be a reference, or a reference or null.
func (s *Schema) Resolved() *Schema {
	if len(s.Type) == 0 && len(s.AnyOf) == 2 && s.AnyOf[0].Ref != nil {
		s = s.AnyOf[0]
	}
	if s.Ref == nil {
		return s
	}
	switch target := s.Ref.Schema.(type) {
	case *Schema:
		return target
	case json.RawMessage:
		var own struct{ Type types }
		_ = json.Unmarshal(target, &own) // a schema that is no object has been reported
		return &Schema{Type: own.Type, Items: &Schema{}}
	}
	return s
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
