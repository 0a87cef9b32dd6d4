package schema

import (
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
)

// Example returns a small value that s takes: of an object, the members that are required
// or have an example tag. It is nil where a guess might be refused.
func (s *Schema) Example() any { return s.example(0) }

const maxExampleDepth = 12 // ends the search in a type that requires itself

func (s *Schema) example(depth int) any {
	switch {
	case s.Examples != nil:
		return s.Examples[0]
	case s.Default != nil:
		return s.Default
	case s.Opaque || s.AllOf != nil || depth > maxExampleDepth:
		return nil
	case s.Ref != nil:
		return s.Ref.example(depth + 1)
	case s.AnyOf != nil:
		merged, first := *s, *s.AnyOf[0]
		if merged.AnyOf = nil; s.Type == nil {
			return first.example(depth + 1)
		}
		first.Type = nil
		merged.And(&first)
		return merged.example(depth + 1)
	case s.Is(Object):
		return s.exampleObject(depth + 1)
	case s.Is(Array):
		return s.exampleList(depth + 1)
	}
	for _, v := range s.guesses() {
		if v != nil && (s.Not == nil || !slices.ContainsFunc(s.Not.Enum, func(not any) bool { return fmt.Sprint(not) == fmt.Sprint(v) })) {
			return v
		}
	}
	return nil
}

func (c *Component) example(depth int) any {
	switch schema := c.Schema.(type) {
	case *Schema:
		return schema.example(depth)
	case json.RawMessage:
		var own struct{ Examples, Enum []json.RawMessage }
		_ = json.Unmarshal(schema, &own) // then it has none
		if values := slices.Concat(own.Examples, own.Enum); len(values) > 0 {
			return values[0]
		}
	}
	return nil
}

func (s *Schema) exampleObject(depth int) any {
	if bound(s.MinProperties, 0) > 0 {
		return nil
	}
	object := Ordered[any]{}
	for _, m := range s.Properties {
		// A rule such as required_without may ask for a member that the schema does not.
		if slices.Contains(s.Required, m.Key) || m.Value.Examples != nil || strings.Contains(m.Value.Description, "`required_") {
			value := m.Value.example(depth)
			if value == nil {
				return nil
			}
			object.Add(m.Key, value)
		}
	}
	for i := 0; len(object) == 0 && depth <= 2 && i < len(s.Properties); i++ { // an empty body would show nothing
		if value := s.Properties[i].Value.example(depth + 1); value != nil {
			object.Add(s.Properties[i].Key, value)
		}
	}
	return object
}

func (s *Schema) exampleList(depth int) any {
	n, item := int(min(max(bound(s.MinItems, 0), 1), bound(s.MaxItems, math.Inf(1)))), s.Items.example(depth)
	if item == nil || n > 1 && s.UniqueItems || n > 16 {
		return nil
	}
	return slices.Repeat([]any{item}, n)
}

// guesses are scalars that meet the keywords of s, but for not.
func (s *Schema) guesses() (fitting []any) {
	switch {
	case s.Enum != nil:
		return s.Enum
	case s.Is(Boolean):
		return []any{true, false}
	case s.Is(String):
		for _, text := range s.texts() {
			matches, _ := regexp.MatchString(s.Pattern, text)
			if n := float64(len(text)); matches && n >= bound(s.MinLength, 0) && n <= bound(s.MaxLength, n) {
				fitting = append(fitting, text)
			}
		}
	case s.Is(Integer), s.Is(Number):
		above, below := bound(s.ExclusiveMinimum, math.Inf(-1)), bound(s.ExclusiveMaximum, math.Inf(1))
		least, most := bound(s.Minimum, above), bound(s.Maximum, below)
		for _, n := range []float64{1, least, least + 1, most, most - 1, (least + most) / 2} {
			if n >= least && n <= most && n > above && n < below && (s.Is(Number) || n == math.Trunc(n)) {
				fitting = append(fitting, n)
			}
		}
	}
	return fitting
}

func (s *Schema) texts() []string {
	switch {
	case s.Encoding == "base64":
		return []string{"ZXhhbXBsZQ=="}
	case s.Format == "":
		least, most := bound(s.MinLength, 0), bound(s.MaxLength, math.Inf(1))
		fit := func(word string) string {
			n := int(min(max(least, float64(len(word))), most, 100))
			return strings.Repeat(word, n)[:n]
		}
		return []string{fit("example"), fit("1"), "#336699", "+15555550100"}
	}
	return map[string][]string{
		"date-time": {"2024-05-17T09:30:00Z"}, "date": {"2024-05-17"},
		"email": {"reader@example.com"}, "hostname": {"example.com"},
		"uri": {"https://example.com"}, "uri-reference": {"https://example.com"},
		"ipv4": {"192.0.2.1"}, "ipv6": {"2001:db8::1"}, "uuid": {"7b1f5c2e-9a34-4d68-8c07-5e2a1d9f3b46"},
	}[s.Format]
}

// bound is the value of a keyword, which may be absent.
func bound(keyword json.Number, absent float64) float64 {
	if n, err := keyword.Float64(); err == nil {
		return n
	}
	return absent
}
