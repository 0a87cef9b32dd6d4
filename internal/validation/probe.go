package validation

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/gibson/gibson/internal/binding/optional"
)

const otherRuleOrView = "change the rule or the type, or tell the rules what to see with framework.WithValueOf"

// probe finds in Build what the validator would find only on a filled value, or never.
func (c *compiler) probe(s *step, declared, t reflect.Type) error {
	if s.text == "required" {
		return nil
	}
	if s.show != nil {
		t = s.as
	}
	if s.custom == nil {
		if err := errors.Join(checkFit(s.Rule, t), c.checkReferences(s, declared, t)); err != nil {
			return err
		}
		if s.standIn == nil && directCheck(s.Rule, t) != nil {
			return nil
		}
	}
	if s.standIn != nil {
		return c.try(s, t)
	}
	for _, part := range conditions(s.Rule) {
		alone := *s
		alone.tag = part.text
		if err := c.try(&alone, t); err != nil {
			return err
		}
	}
	return nil
}

// conditions adds each pair of a rule such as required_if as a rule of its own, as the validator stops
// reading at the first pair that does not hold.
func conditions(rule Rule) []Rule {
	rules := []Rule{rule}
	if words := rule.Words(); takesPairs(rule.Name) {
		for pair := range slices.Chunk(words[:len(words)&^1], 2) {
			part := rule
			part.text = fmt.Sprintf("%s=%s '%s'", rule.Name, pair[0], escapeParam(pair[1]))
			rules = append(rules, part)
		}
	}
	return rules
}

// try runs one rule on a sample, and turns the validator's panic into a mistake.
func (c *compiler) try(s *step, t reflect.Type) (err error) {
	defer func() {
		cause := recover()
		text := fmt.Sprint(cause)
		switch {
		case cause == nil:
		case strings.HasPrefix(text, "Undefined validation function"):
			err = c.unknownRule(s.Name)
		case strings.HasPrefix(text, "Bad field type") && s.custom == nil && comparesLiteral(s.Name, t):
			err = fmt.Errorf("rule %s cannot read its parameter %q as a %s; write what a client would send, or use framework.WithValueOf", s.Name, s.Param, t)
		case strings.HasPrefix(text, "strconv."):
			err = fmt.Errorf("rule %s cannot read its parameter %q; give a value of the kind that it compares", s.Name, s.Param)
		case isDynamic(t), s.custom != nil && !strings.HasPrefix(text, "interface conversion") && !strings.HasPrefix(text, "reflect"):
			// The sample may be to blame: the real type is unknown, or the rule needs more than a sample has.
		default:
			err = fmt.Errorf("rule %s does not work on %s (%s); %s", s.Name, t, text, otherRuleOrView)
		}
	}()
	var parent reflect.Value
	if s.needsParent || s.custom != nil {
		parent = sample(s.site.parent, sampleDepth)
	}
	if s.custom != nil {
		v := subject{inner: sample(t, sampleDepth)}
		if !isDynamic(t) || v.resolve() {
			s.callCustom(v.inner, parent, parent)
		}
	} else {
		c.engine.run(s, sample(t, sampleDepth), parent)
	}
	return nil
}

// comparesLiteral reports whether the rule would work on a t if it could read its parameter.
func comparesLiteral(name string, t reflect.Type) bool {
	holds, needs := operator(name)
	return holds != nil && name != "len" && t != timeType && !isScalar(t) && readsItself(t) && comparerOf(t).grade >= needs
}

func (c *compiler) unknownRule(name string) error {
	if controlOf(name) != noControl || name == "dive" || name == "notnull" {
		return fmt.Errorf("%s takes no parameter and is no alternative; put it alone between commas", name)
	}
	if strings.TrimSpace(name) != name {
		return fmt.Errorf("unknown rule %q; remove the space", name)
	}
	known := slices.Concat(ruleNames(), slices.Sorted(maps.Keys(c.engine.custom)))
	return fmt.Errorf("unknown rule %q; %s", name, advise(name, known, "use a rule of go-playground/validator, or register your own"))
}

// checkFit refuses the rules that the validator runs without complaint but that no value could pass.
func checkFit(rule Rule, t reflect.Type) error {
	_, needsText := textPhrases[rule.Name]
	_, compares := sizeBounds[rule.Name]
	zero := reflect.Zero(t)
	textual := t.Kind() == reflect.String || isDynamic(t) || (isCollection(t) && t.Elem().Kind() == reflect.Uint8) ||
		t.Implements(reflect.TypeFor[fmt.Stringer]())
	switch {
	case needsText && !textual && isCollection(t):
		return fmt.Errorf("rule %s checks text, not %s; put dive before it", rule.Name, t)
	case needsText && !textual:
		return fmt.Errorf("rule %s checks text, not %s; %s", rule.Name, t, otherRuleOrView)
	case (strings.HasPrefix(rule.Name, "oneof") || rule.conditional()) && len(rule.Words()) == 0:
		return fmt.Errorf("rule %s has no parameter; add one after =", rule.Name)
	case takesPairs(rule.Name) && len(rule.Words())%2 != 0:
		return fmt.Errorf("rule %s takes a value after each field; write %[1]s=Field value", rule.Name)
	case rule.Name == "oneof" && (zero.CanInt() || zero.CanUint()) && slices.ContainsFunc(rule.Words(), isNotInteger):
		return fmt.Errorf("rule oneof compares %s as a number; list whole numbers, with spaces between them", t)
	case compares && isTime(t) && !slices.Contains([]string{"", "0", "now"}, rule.Param):
		return fmt.Errorf("rule %s compares a time with now, and ignores %q; remove the parameter, or register a rule of your own", rule.Name, rule.Param)
	}
	return nil
}

func isNotInteger(word string) bool {
	digits := strings.TrimPrefix(word, "-")
	return digits == "" || strings.Trim(digits, "0123456789") != ""
}

func (c *compiler) checkReferences(s *step, declared, t reflect.Type) error {
	rule := s.Rule
	if _, ok, err := elementField(rule, t); ok {
		return err
	}
	for _, path := range references(rule, t) {
		o, err := c.reference(s.site.parent, path)
		if err != nil {
			return err
		}
		// Two structs, such as a sql.NullString and a sql.NullInt64, get only a warning.
		structs := declared.Kind() == reflect.Struct && o.found.Kind() == reflect.Struct
		if comparesFields(rule.Name) && o.typ.Kind() != t.Kind() && !isDynamic(t) && !o.dynamic && !structs {
			return fmt.Errorf("rule %s cannot compare %s with %s, which is %s; give both the same type", rule.Name, t, path, o.typ)
		}
	}
	return nil
}

// sampleDepth reaches the fields that a rule names in practice, and ends recursive types.
const sampleDepth = 4

// sample returns a value of type t with every exported part filled.
func sample(t reflect.Type, depth int) reflect.Value {
	v := reflect.New(t).Elem()
	fill(v, depth)
	return v
}

func fill(v reflect.Value, depth int) {
	t := v.Type()
	_, isOptional := optional.Elem(t)
	switch kind := t.Kind(); {
	case kind == reflect.Struct && !isOptional:
		for _, field := range v.Fields() {
			fill(field, depth)
		}
	case depth == 0 || !v.CanSet():
	case isOptional:
		fill(optional.Fill(v), depth)
	case kind == reflect.String, kind == reflect.Interface && t.NumMethod() == 0:
		v.Set(reflect.ValueOf("1").Convert(t))
	case kind == reflect.Bool:
		v.SetBool(true)
	case v.CanInt(), v.CanUint(), v.CanFloat():
		v.Set(reflect.ValueOf(1).Convert(t))
	case kind == reflect.Pointer:
		v.Set(sample(t.Elem(), depth-1).Addr())
	case kind == reflect.Slice:
		v.Set(reflect.Append(v, sample(t.Elem(), depth-1)))
	case kind == reflect.Map:
		v.Set(reflect.MakeMap(t))
		v.SetMapIndex(sample(t.Key(), depth-1), sample(t.Elem(), depth-1))
	}
}
