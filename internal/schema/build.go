package schema

import (
	"encoding/json"
	"math"
	"math/big"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Of is the schema of any value of one of the types.
func Of(typ ...string) *Schema { return &Schema{Type: typ} }

// Formatted is the schema of a type in a format.
func Formatted(typ, format string) *Schema { return &Schema{Type: types{typ}, Format: format} }

// Enum takes the values and no other. It names no type.
func Enum[T any](values ...T) *Schema {
	s := &Schema{}
	for _, v := range values {
		s.Enum = append(s.Enum, v)
	}
	return s
}

// AnyOf takes what one of the choices does.
func AnyOf(choices ...*Schema) *Schema { return &Schema{AnyOf: choices} }

// ListOf is the schema of an array.
func ListOf(item *Schema) *Schema { return &Schema{Type: types{Array}, Items: item} }

// Scalar is the schema of t's kind, and takes any value if that is no scalar.
func Scalar(t reflect.Type) *Schema {
	switch kind, zero := t.Kind(), reflect.Zero(t); {
	case kind == reflect.String:
		return Of(String)
	case kind == reflect.Bool:
		return Of(Boolean)
	case kind == reflect.Float32:
		return Formatted(Number, "float")
	case kind == reflect.Float64:
		return Formatted(Number, "double")
	case zero.CanInt() && t.Bits() >= 32:
		return Formatted(Integer, "int"+strconv.Itoa(t.Bits()))
	case zero.CanInt():
		limit := int64(math.MaxInt64) >> (64 - t.Bits())
		return &Schema{Type: types{Integer}, Minimum: Int(-limit - 1), Maximum: Int(limit)}
	case zero.CanUint() && t.Bits() < 64:
		return &Schema{Type: types{Integer}, Minimum: "0", Maximum: Int(1<<t.Bits() - 1)}
	case zero.CanUint():
		return &Schema{Type: types{Integer}, Minimum: "0"}
	}
	return &Schema{}
}

// Int is n as the value of a keyword.
func Int(n int64) json.Number { return json.Number(strconv.FormatInt(n, 10)) }

// ParseNumber reads the value of a keyword, and keeps all 64 bits of an integer.
func ParseNumber(written string) (json.Number, bool) {
	if n, err := strconv.ParseInt(written, 10, 64); err == nil {
		return Int(n), true
	}
	if n, err := strconv.ParseUint(written, 10, 64); err == nil {
		return json.Number(strconv.FormatUint(n, 10)), true
	}
	f, err := strconv.ParseFloat(written, 64)
	encoded, notFinite := json.Marshal(f)
	return json.Number(encoded), err == nil && notFinite == nil
}

// TimeFormat is the format of a time in a layout, or "" if there is none.
func TimeFormat(layout string) string {
	return map[string]string{time.DateOnly: "date", time.RFC3339: "date-time", time.RFC3339Nano: "date-time"}[layout]
}

// OrNull returns a schema that also takes null. It may change s.
func (s *Schema) OrNull() *Schema {
	switch {
	case s.Is(Null):
	case s.Ref != nil || len(s.AllOf) > 0:
		return AnyOf(s, Of(Null))
	default:
		if len(s.Type) > 0 {
			s.Type = append(slices.Clip(s.Type), Null)
		}
		if len(s.Enum) > 0 {
			s.Enum = append(slices.Clip(s.Enum), nil)
		}
		if len(s.AnyOf) > 0 && !s.AnyOf[len(s.AnyOf)-1].Is(Null) {
			s.AnyOf = append(slices.Clip(s.AnyOf), Of(Null))
		}
	}
	return s
}

// Explain adds a sentence to the description, and returns s.
func (s *Schema) Explain(sentence string) *Schema {
	if s.Description != "" && sentence != "" {
		s.Description = strings.TrimSuffix(s.Description, ".") + ". "
	}
	s.Description += sentence
	return s
}

// And adds the keywords of other, and returns s. Of two bounds the tighter stays; any other clash goes to allOf.
func (s *Schema) And(other *Schema) *Schema {
	merged := *s
	dst, src := reflect.ValueOf(&merged).Elem(), reflect.ValueOf(other).Elem()
	for i := range src.NumField() {
		have, add := dst.Field(i), src.Field(i)
		switch {
		case add.IsZero():
		case have.IsZero():
			have.Set(add)
		case add.Type() == reflect.TypeFor[json.Number]():
			lower := strings.Contains(dst.Type().Field(i).Name, "Min")
			if less(have.String(), add.String()) == lower {
				have.Set(add)
			}
		default:
			s.AllOf = append(s.AllOf, other)
			return s
		}
	}
	*s = merged
	return s
}

func less(a, b string) bool {
	x, _ := new(big.Rat).SetString(a)
	y, _ := new(big.Rat).SetString(b)
	return x.Cmp(y) < 0
}

// AndUnless adds the keywords of all for every value but those of excused.
func (s *Schema) AndUnless(all []*Schema, excused *Schema) {
	if len(all) == 1 && all[0].Enum != nil {
		s.And(&Schema{Enum: slices.Concat(all[0].Enum, excused.Enum)})
		return
	}
	// Each branch repeats the type, as generators read a branch without one as "anything".
	strict, lenient := Of(s.Type...), Of(s.Type...).And(excused)
	for _, keywords := range all {
		strict.And(keywords)
	}
	if s.Is(Array) {
		strict.Items, lenient.Items = &Schema{}, &Schema{}
	}
	s.And(AnyOf(strict, lenient))
}
