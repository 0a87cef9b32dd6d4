package validation

import (
	"encoding/json"
	"reflect"
	"regexp"
	"strings"

	"github.com/gibson/gibson/internal/schema"
)

// Each function here gives the keywords of a kind of rule, or nil where JSON Schema cannot say it.

func format(name string) func(string) *schema.Schema {
	return func(string) *schema.Schema { return &schema.Schema{Format: name} }
}

func eitherFormat(a, b string) func(string) *schema.Schema {
	return func(string) *schema.Schema {
		return schema.AnyOf(schema.Formatted(schema.String, a), schema.Formatted(schema.String, b))
	}
}

func encodedAs(name string) func(string) *schema.Schema {
	return func(string) *schema.Schema { return &schema.Schema{Encoding: name} }
}

// pattern puts the parameter in place of %s.
func pattern(expression string) func(string) *schema.Schema {
	return func(param string) *schema.Schema {
		return &schema.Schema{Pattern: strings.Replace(expression, "%s", regexp.QuoteMeta(param), 1)}
	}
}

func layoutFormat(layout string) *schema.Schema {
	if name := schema.TimeFormat(layout); name != "" {
		return &schema.Schema{Format: name}
	}
	return nil
}

func between(least, most json.Number) func() *schema.Schema {
	return func() *schema.Schema { return &schema.Schema{Minimum: least, Maximum: most} }
}

func valueKeywords(op operator, values []any) *schema.Schema {
	limit, _ := json.Marshal(values[0]) // a scalar
	n := json.Number(limit)
	return map[operator]*schema.Schema{
		atLeast: {Minimum: n}, above: {ExclusiveMinimum: n},
		atMost: {Maximum: n}, below: {ExclusiveMaximum: n},
		equal: {Enum: values}, unequal: {Not: &schema.Schema{Enum: values}},
	}[op]
}

func numberKeywords(op operator, words []string) *schema.Schema {
	var values []any
	for _, word := range words {
		n, ok := schema.ParseNumber(word)
		if !ok {
			return nil
		}
		values = append(values, n)
	}
	return valueKeywords(op, values)
}

func sizeKeywords(op operator, n int64, kind reflect.Kind) *schema.Schema {
	if n < 0 || op == unequal || op == below && n == 0 {
		return nil
	}
	var least, most json.Number
	if op&below == 0 {
		least = schema.Int(n + int64(bit(op == above)))
	}
	if op&above == 0 {
		most = schema.Int(n - int64(bit(op == below)))
	}
	switch kind {
	case reflect.String:
		return &schema.Schema{MinLength: least, MaxLength: most}
	case reflect.Map:
		return &schema.Schema{MinProperties: least, MaxProperties: most}
	}
	return &schema.Schema{MinItems: least, MaxItems: most}
}

// choiceKeywords is for scalars alone, as each branch has to repeat the type: one without would also take null.
func choiceKeywords(choice []*step) *schema.Schema {
	either := &schema.Schema{}
	for _, member := range choice {
		if member.keywords == nil || member.byName || !isScalar(member.typ) {
			return nil
		}
		branch := *member.keywords
		branch.Type = schema.Scalar(member.typ).Type
		either.AnyOf = append(either.AnyOf, &branch)
	}
	return either
}
