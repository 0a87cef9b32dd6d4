package schema

import (
	"encoding/json"
	"math/big"
	"reflect"
	"slices"
	"strings"

	"github.com/gibson/gibson/internal/validation"
)

// subject is the value that rules are written on.
type subject struct {
	declared, inner reflect.Type
	mode            mode
	literal         bool // the wire holds the very value that the rules see
	viewed          bool // the rules see the result of a function of the app's
	omits           bool // an earlier rule lets the zero value pass
	sentAs          types
}

// pointed reports whether the value sits right behind a pointer, where even a zero counts as given.
func (v subject) pointed() bool {
	around := wrappers(v.declared)
	return len(around) > 0 && around[len(around)-1].Kind() == reflect.Pointer
}

// zero is the schema of the value that Go takes for empty, or nil if JSON has no one such value.
func (v subject) zero() *Schema {
	switch zero := reflect.Zero(v.inner); {
	case !v.literal:
	case v.inner.Kind() == reflect.String:
		return &Schema{Enum: []any{""}}
	case v.inner.Kind() == reflect.Bool:
		return &Schema{Enum: []any{false}}
	case zero.CanInt(), zero.CanUint(), zero.CanFloat():
		return &Schema{Enum: []any{json.Number("0")}}
	case v.inner.Kind() == reflect.Slice:
		return &Schema{MaxItems: "0"}
	case v.inner.Kind() == reflect.Map:
		return &Schema{MaxProperties: "0"}
	}
	return nil
}

// excusesZero reports whether rule lets the zero value past the rules after it.
// In a parameter that is left unsaid: a client leaves the parameter out instead.
func (v subject) excusesZero(rule validation.Rule) bool {
	return !v.mode.has(text) && v.zero() != nil &&
		(rule.Name == "omitzero" || rule.Name == "omitempty" && !v.pointed() && !isCollection(v.inner))
}

// constrain adds rules to schema as keywords, and names those that have none in its description.
func (s *Set) constrain(schema *Schema, v subject, rules validation.Rules) {
	v.viewed, v.sentAs = s.rules.Viewed(v.declared), schema.Type
	v.literal = v.literal && !v.viewed
	var (
		excused    bool
		unlessZero []*Schema // the keywords that the zero value is excused from
		unsaid     []string
	)
	for _, rule := range rules.List {
		if steers(rule) {
			excused = excused || v.excusesZero(rule)
			v.omits = v.omits || rule.Name == "omitzero" || rule.Name == "omitempty" && !v.pointed()
			continue
		}
		if rule.Name == "required" || rule.Name == "notnull" && !s.rules.Own(rule) {
			continue
		}
		switch keywords := s.keywords(rule, v); {
		case keywords == nil:
			unsaid = append(unsaid, "`"+spell(rule, v)+"`")
		case excused && s.rules.RefusesZero(v.inner, rule):
			unlessZero = append(unlessZero, keywords)
		default:
			schema.and(keywords)
		}
	}
	if unlessZero != nil {
		schema.and(orZero(unlessZero, v.zero(), schema.Type))
	}
	if i := slices.IndexFunc(rules.List, func(r validation.Rule) bool { return r.Name == "required" || v.excusesZero(r) }); i >= 0 &&
		rules.List[i].Name == "required" {
		s.refuseZero(schema, v, rules)
	}
	if schema.opaque = unsaid != nil; schema.opaque {
		schema.explain("Also checked: " + strings.Join(unsaid, ", ") + ".")
	}
}

// keywords says in JSON Schema what a rule asks of v. It is nil for a rule that JSON Schema cannot say.
func (s *Set) keywords(rule validation.Rule, v subject) *Schema {
	switch {
	case v.viewed || s.rules.Own(rule):
		return nil
	case !v.literal:
		return codedKeywords(rule, v)
	}
	return keywordsOf(rule, v)
}

// spell writes a rule for a client, who knows an enum by its names.
func spell(rule validation.Rule, v subject) string {
	if names := validation.Names(v.inner, rule); names != nil && !v.viewed {
		return rule.Name + "=" + strings.Join(names, " ")
	}
	return rule.String()
}

// refuseZero adds what the rule required means beyond presence, unless another rule says as much.
func (s *Set) refuseZero(schema *Schema, v subject, rules validation.Rules) {
	isText := v.inner.Kind() == reflect.String
	if v.zero() == nil || v.pointed() || isCollection(v.inner) || v.declared != v.inner && !isText {
		return
	}
	switch {
	case isText && schema.Enum == nil:
		schema.and(&Schema{MinLength: "1"})
	case slices.ContainsFunc(rules.List, func(r validation.Rule) bool {
		return r.Name != "required" && !steers(r) && s.keywords(r, v) != nil && s.rules.RefusesZero(v.inner, r)
	}):
	case reflect.Zero(v.inner).CanUint():
		schema.and(&Schema{Minimum: "1"})
	default:
		schema.and(&Schema{Not: v.zero()})
	}
}

func orZero(all []*Schema, zero *Schema, typ types) *Schema {
	if len(all) == 1 && all[0].Enum != nil {
		return &Schema{Enum: slices.Concat(all[0].Enum, zero.Enum)}
	}
	// Each branch repeats the type, as generators read a branch without one as "anything".
	strict := &Schema{Type: typ}
	for _, keywords := range all {
		strict.and(keywords)
	}
	zero.Type = typ
	if strict.IsList() {
		strict.Items, zero.Items = &Schema{}, &Schema{}
	}
	return &Schema{AnyOf: []*Schema{strict, zero}}
}

// and adds the keywords of other. Of two bounds the tighter stays; any other clash goes to allOf.
func (s *Schema) and(other *Schema) {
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
			return
		}
	}
	*s = merged
}

func less(a, b string) bool {
	x, _ := new(big.Rat).SetString(a)
	y, _ := new(big.Rat).SetString(b)
	return x.Cmp(y) < 0
}
