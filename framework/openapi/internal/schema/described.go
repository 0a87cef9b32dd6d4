package schema

import (
	"encoding/json"
	"slices"

	"github.com/gibson/gibson/internal/apidoc"
	"github.com/gibson/gibson/internal/binding"
	"github.com/gibson/gibson/internal/jsoncodec"
)

// Taken describes a value in a request.
func (s *Set) Taken(v *apidoc.Value) *Schema { return s.described(v, input) }

// Given describes a value in an answer.
func (s *Set) Given(v *apidoc.Value) *Schema { return s.described(v, 0) }

func (s *Set) described(v *apidoc.Value, m mode) (schema *Schema) {
	switch {
	case v.Go != nil:
		schema = s.present(v.Go, v.Go, use{mode: m, quoted: v.Quoted})
		schema.and(&Schema{Minimum: limit(v.Min), Maximum: limit(v.Max)})
	case v.Component != nil:
		c := v.Component
		schema = s.refer(variant{typ: c.Type, made: made{c.Suffix, c.Fallback, c.Key}}, func() any { return s.described(c.Value(), m) })
	case v.AnyOf != nil:
		schema = &Schema{}
		for _, choice := range v.AnyOf {
			schema.AnyOf = append(schema.AnyOf, s.described(choice, m))
		}
	case v.Enum != nil:
		schema = String()
		for _, text := range v.Enum {
			schema.Enum = append(schema.Enum, text)
		}
	case v.Items != nil:
		schema = &Schema{Type: types{typeArray}, Items: s.described(v.Items, m), MaxItems: limit(v.Max)}
	default:
		schema = s.describedObject(v, m)
	}
	if v.Null {
		return schema.orNull()
	}
	return schema
}

func limit(n int) json.Number {
	if n == 0 {
		return ""
	}
	return number(int64(n))
}

func (s *Set) describedObject(v *apidoc.Value, m mode) *Schema {
	var read []binding.Field
	var written []jsoncodec.Field
	if v.Struct != nil {
		read, written = binding.JSONFields(v.Struct), jsoncodec.Fields(v.Struct)
	}
	schema := of(typeObject)
	for _, member := range v.Members {
		var value *Schema
		required := member.Need == apidoc.Required
		switch {
		case member.Value != nil:
			value = s.described(member.Value, m)
		case m.has(input):
			f, use := read[slices.IndexFunc(read, func(f binding.Field) bool { return f.Name == member.Name })], m
			if f.Default = ""; member.Need == apidoc.Optional { // only the binder applies a default tag
				use |= partial
			}
			value, required = s.field(f, use), required || s.required(f, use)
		default:
			f := written[slices.IndexFunc(written, func(f jsoncodec.Field) bool { return f.Name == member.Name })]
			value, _ = s.member(v.Struct, f, partial)
		}
		value.explain(member.Doc)
		if schema.Properties.Add(member.Name, value); required {
			schema.Required = append(schema.Required, member.Name)
		}
	}
	return schema
}

// NeedsValue reports whether a body of this schema cannot be left out, which counts as an empty object.
func (s *Schema) NeedsValue() bool {
	if s = s.resolved(); s.AnyOf != nil {
		s = s.AnyOf[0].resolved()
	}
	return len(s.Required) > 0
}
