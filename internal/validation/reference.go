package validation

import (
	"fmt"
	"reflect"
	"strings"

	"github.com/gibson/gibson/internal/binding/optional"
	"github.com/gibson/gibson/internal/binding/sourcetag"
	"github.com/gibson/gibson/internal/suggest"
)

// references returns the Go names of the other fields that a rule on a value of type t speaks of.
func references(rule Rule, t reflect.Type) []string {
	switch {
	case takesPairs(rule.Name):
		var names []string
		for i, word := range rule.Words() {
			if i%2 == 0 {
				names = append(names, word)
			}
		}
		return names
	case rule.conditional():
		return rule.Words()
	case comparesFields(rule.Name), rule.Name == "fieldcontains", rule.Name == "fieldexcludes",
		rule.Name == "postcode_iso3166_alpha2_field", rule.Name == "unique" && !isCollection(t) && !isDynamic(t):
		return []string{rule.Param}
	}
	return nil
}

// takesPairs reports whether the rule's parameter alternates between fields and values.
func takesPairs(name string) bool {
	switch name {
	case "required_if", "required_unless", "excluded_if", "excluded_unless", "skip_unless":
		return true
	}
	return false
}

func comparesFields(name string) bool {
	operator, ok := strings.CutSuffix(name, "field")
	switch strings.TrimSuffix(operator, "cs") {
	case "eq", "ne", "gt", "gte", "lt", "lte":
		return ok
	}
	return false
}

// resolve follows a path of Go names, such as Card.Numbers[0], from t. It returns the path in wire names and the
// type at its end.
func resolve(t reflect.Type, path string, form bool) (string, reflect.Type, error) {
	var wire []string
	for part := range strings.SplitSeq(path, ".") {
		name, _, _ := strings.Cut(part, "[")
		if t, _ = optional.Unwrap(t); isDynamic(t) {
			return strings.Join(wire, "."), t, nil
		}
		f, err := fieldNamed(t, name)
		if err != nil {
			return "", nil, err
		}
		if !sourcetag.Flattened(f) {
			wire = append(wire, sourcetag.WireName(f, form)+part[len(name):])
		}
		t = f.Type
		for range strings.Count(part, "[") {
			if t, _ = optional.Unwrap(t); !isCollection(t) {
				return "", nil, fmt.Errorf("%s is not a slice or a map; remove the index", name)
			}
			t = t.Elem()
		}
	}
	t, _ = optional.Unwrap(t)
	return strings.Join(wire, "."), t, nil
}

func fieldNamed(t reflect.Type, name string) (reflect.StructField, error) {
	if t.Kind() != reflect.Struct {
		return reflect.StructField{}, fmt.Errorf("%s is not a struct, so it has no field %q; name a field of a struct", t, name)
	}
	if f, ok := t.FieldByName(name); ok {
		return f, nil
	}
	var names []string
	for _, f := range reflect.VisibleFields(t) {
		if sourcetag.WireName(f, false) == name {
			return f, fmt.Errorf("%s has no field %q; rules use Go names, so write %q", TypeName(t), name, f.Name)
		}
		names = append(names, f.Name)
	}
	return reflect.StructField{}, fmt.Errorf("%s has no field %q; %s", TypeName(t), name, advise(name, names, "name one of its fields"))
}

// advise proposes the candidate that name is a misspelling of, or else the general advice.
func advise(name string, candidates []string, advice string) string {
	if closest := suggest.Closest(name, candidates); closest != "" {
		return fmt.Sprintf("did you mean %q?", closest)
	}
	return advice
}

// elementField resolves the parameter of unique=Field, which names a field of the elements.
func elementField(rule Rule, t reflect.Type) (wire string, ok bool, err error) {
	if rule.Name != "unique" || rule.Param == "" || !isCollection(t) || t.Kind() == reflect.Map {
		return "", false, nil
	}
	wire, _, err = resolve(t.Elem(), rule.Param, false)
	return wire, true, err
}
