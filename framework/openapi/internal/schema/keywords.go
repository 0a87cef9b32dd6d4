package schema

import (
	"encoding/json"
	"math/big"
	"reflect"
	"regexp"
	"slices"
	"strconv"

	"github.com/gibson/gibson/internal/validation"
)

// codedKeywords is for a type that reads itself: an enum is described by its names, and a number such as
// big.Int by its bounds.
func codedKeywords(rule validation.Rule, v subject) *Schema {
	if v.inner == reflect.TypeFor[big.Int]() && !v.mode.has(text) && !v.omits {
		if _, err := strconv.ParseInt(rule.Param, 10, 64); err == nil {
			return numberKeywords(rule)
		}
	}
	names := validation.Names(v.inner, rule)
	if names == nil || !slices.Contains([]string{"oneof", "eq", "len", "noneof", "ne"}, rule.Name) ||
		!slices.Equal(v.sentAs, types{typeString}) && slices.ContainsFunc(names, isNumeral) {
		return nil
	}
	refuses := rule.Name == "ne" || rule.Name == "noneof"
	if zero, ok := validation.ZeroName(v.inner); ok && v.omits {
		if names = slices.DeleteFunc(names, func(name string) bool { return name == zero }); !refuses {
			names = append(names, zero)
		}
	}
	listed := &Schema{}
	for _, name := range names {
		listed.Enum = append(listed.Enum, name)
	}
	switch {
	case listed.Enum == nil:
		return nil
	case refuses:
		return &Schema{Not: listed}
	}
	return listed
}

// isNumeral tells a name that a type with its own UnmarshalJSON may take as a number and not as a string.
func isNumeral(name string) bool { return json.Valid([]byte(name)) }

// keywordsOf is for a value that travels as its kind does.
func keywordsOf(rule validation.Rule, v subject) *Schema {
	switch kind, zero := v.inner.Kind(), reflect.Zero(v.inner); {
	case rule.Or != nil:
		return choice(rule.Or, v)
	case kind == reflect.String:
		return textKeywords(rule)
	case kind == reflect.Bool && (rule.Name == "eq" || rule.Name == "ne"):
		want, _ := strconv.ParseBool(rule.Param) // Build has tried the parameter
		return &Schema{Enum: []any{want == (rule.Name == "eq")}}
	case zero.CanInt(), zero.CanUint(), zero.CanFloat():
		return numberKeywords(rule)
	case kind == reflect.Map:
		return sized(rule, func(least, most json.Number) *Schema { return &Schema{MinProperties: least, MaxProperties: most} })
	case kind != reflect.Slice && kind != reflect.Array:
		return nil
	case rule.Name == "unique" && rule.Param == "":
		return &Schema{UniqueItems: true}
	}
	return sized(rule, func(least, most json.Number) *Schema { return &Schema{MinItems: least, MaxItems: most} })
}

func choice(alternatives []validation.Rule, v subject) *Schema {
	schema := &Schema{}
	for _, alternative := range alternatives {
		keywords := keywordsOf(alternative, v)
		if keywords == nil {
			return nil
		}
		keywords.Type = scalar(v.inner).Type
		schema.AnyOf = append(schema.AnyOf, keywords)
	}
	if schema.AnyOf[0].Type == nil {
		return nil // a branch without a type would also take null
	}
	return schema
}

func numberKeywords(rule validation.Rule) *Schema {
	switch rule.Name {
	case "oneof":
		schema := &Schema{}
		for _, word := range rule.Words() {
			if n, ok := parseNumber(word, 10); ok {
				schema.Enum = append(schema.Enum, n)
			}
		}
		return schema
	case "latitude":
		return &Schema{Minimum: "-90", Maximum: "90"}
	case "longitude":
		return &Schema{Minimum: "-180", Maximum: "180"}
	case "port":
		return &Schema{Minimum: "1", Maximum: "65535"}
	}
	n, ok := parseNumber(rule.Param, 0)
	if !ok {
		return nil
	}
	return map[string]*Schema{
		"min": {Minimum: n}, "gte": {Minimum: n}, "gt": {ExclusiveMinimum: n},
		"max": {Maximum: n}, "lte": {Maximum: n}, "lt": {ExclusiveMaximum: n},
		"eq": {Enum: []any{n}}, "len": {Enum: []any{n}}, "ne": {Not: &Schema{Enum: []any{n}}},
	}[rule.Name]
}

// sized gives a rule about a length to bounds.
func sized(rule validation.Rule, bounds func(least, most json.Number) *Schema) *Schema {
	n, err := strconv.ParseInt(rule.Param, 0, 32)
	switch name := rule.Name; {
	case err != nil || n < 0:
	case name == "min", name == "gte":
		return bounds(number(n), "")
	case name == "gt":
		return bounds(number(n+1), "")
	case name == "max", name == "lte":
		return bounds("", number(n))
	case name == "lt" && n > 0:
		return bounds("", number(n-1))
	case name == "len", name == "eq":
		return bounds(number(n), number(n))
	}
	return nil
}

func textKeywords(rule validation.Rule) *Schema {
	literal := regexp.QuoteMeta(rule.Param)
	switch rule.Name {
	case "eq":
		return &Schema{Enum: []any{rule.Param}}
	case "ne":
		return &Schema{Not: &Schema{Enum: []any{rule.Param}}}
	case "oneof":
		schema := &Schema{}
		for _, word := range rule.Words() {
			schema.Enum = append(schema.Enum, word)
		}
		return schema
	case "startswith":
		return &Schema{Pattern: "^" + literal}
	case "endswith":
		return &Schema{Pattern: literal + "$"}
	case "contains":
		return &Schema{Pattern: literal}
	case "ip":
		return &Schema{AnyOf: []*Schema{formatted(typeString, "ipv4"), formatted(typeString, "ipv6")}}
	case "base64":
		return &Schema{Encoding: "base64"}
	}
	if format := formatOf(rule); format != "" {
		return &Schema{Format: format}
	}
	if pattern := patternOf(rule.Name); pattern != "" {
		return &Schema{Pattern: pattern}
	}
	return sized(rule, func(least, most json.Number) *Schema { return &Schema{MinLength: least, MaxLength: most} })
}

func formatOf(rule validation.Rule) string {
	switch rule.Name {
	case "email", "ipv4", "ipv6":
		return rule.Name
	case "url", "http_url", "https_url":
		return "uri"
	case "uri":
		return "uri-reference"
	case "uuid", "uuid3", "uuid4", "uuid5", "uuid_rfc4122", "uuid3_rfc4122", "uuid4_rfc4122", "uuid5_rfc4122":
		return "uuid"
	case "hostname", "hostname_rfc1123", "fqdn":
		return "hostname"
	case "datetime":
		return layoutFormat(rule.Param)
	}
	return ""
}

func patternOf(rule string) string {
	return map[string]string{
		"alpha":       `^[a-zA-Z]+$`,
		"alphanum":    `^[a-zA-Z0-9]+$`,
		"numeric":     `^[-+]?[0-9]+(\.[0-9]+)?$`,
		"number":      `^[0-9]+$`,
		"hexadecimal": `^(0[xX])?[0-9a-fA-F]+$`,
		"hexcolor":    `^#([0-9a-fA-F]{3,4}|[0-9a-fA-F]{6}|[0-9a-fA-F]{8})$`,
		"e164":        `^\+?[1-9][0-9]{7,14}$`,
		"ascii":       `^[\x00-\x7F]*$`,
		"printascii":  `^[ -~]*$`,
	}[rule]
}
