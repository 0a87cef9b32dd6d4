package validation

import (
	"reflect"
	"slices"
	"strings"
	"sync"
)

var localTypes sync.Map

// IsLocal reports whether each rule in a struct is one of the stock rules that look at their own value alone.
// Such a field need be checked only once for a value, however many structs are given it.
func IsLocal(t reflect.Type) bool {
	local, known := localTypes.Load(t)
	if !known {
		local = hasLocalRules(t, map[reflect.Type]bool{})
		localTypes.Store(t, local)
	}
	return local.(bool)
}

func hasLocalRules(t reflect.Type, seen map[reflect.Type]bool) bool {
	if seen[t] {
		return true
	}
	seen[t] = true
	switch t.Kind() {
	case reflect.Pointer, reflect.Slice, reflect.Array, reflect.Map:
		return hasLocalRules(t.Elem(), seen)
	case reflect.Struct:
		for f := range t.Fields() {
			if rules, err := Parse(Tag(f.Tag)); err != nil || !rules.areLocal() || !hasLocalRules(f.Type, seen) {
				return false
			}
		}
	default:
	}
	return true
}

func (r *Rules) areLocal() bool {
	return r == nil || r.Keys.areLocal() && r.Elem.areLocal() && !slices.ContainsFunc(r.List, Rule.looksAround)
}

func (r Rule) looksAround() bool {
	if r.Or != nil {
		return slices.ContainsFunc(r.Or, Rule.looksAround)
	}
	known := table[r.Name]
	return known == nil || known.when&^(always|zeroCounts) != 0 || strings.Contains(r.Name, "field") || r.Name == "validateFn"
}
