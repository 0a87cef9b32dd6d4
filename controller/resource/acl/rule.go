package acl

import (
	"fmt"
	"reflect"
	"slices"
)

// rule is what the grants of one kind of caller come to in one action: any row
// that one of filters selects, with the same fields in each.
type rule struct {
	filters     []map[string]any // nil for all rows
	read, write []string
	set         map[string]any
}

func ruleOf(g *grant, on aspects) *rule {
	r := &rule{read: g.Read, write: g.Write}
	if g.Filter != nil {
		r.filters = []map[string]any{g.Filter}
	}
	if on.write && len(g.Set) > 0 {
		r.set = g.Set
	}
	return r
}

// aspects are the limits that bear on an action. A grant on "posts:*" that
// limits Write says nothing about list.
type aspects struct{ read, write bool }

func aspectsOf(action string) aspects {
	switch action {
	case "list", "get":
		return aspects{read: true}
	case "destroy":
		return aspects{}
	}
	return aspects{read: true, write: true}
}

// unite joins grants into one rule that gives exactly what any of them does. It
// fails where different rows would have different fields. With no grant it is nil.
func unite(grants []*grant, on aspects) (*rule, error) {
	var rules []*rule
	var kept []*grant
	for i, g := range grants {
		r := ruleOf(g, on)
		covered := slices.ContainsFunc(rules, func(k *rule) bool { return k.covers(r, on) }) ||
			slices.ContainsFunc(grants[i+1:], func(later *grant) bool { return ruleOf(later, on).covers(r, on) })
		if !covered {
			rules, kept = append(rules, r), append(kept, g)
		}
	}
	if rules == nil {
		return nil, nil
	}
	united := rules[0]
	for i, r := range rules[1:] {
		switch sameSet := reflect.DeepEqual(united.set, r.set); {
		case united.coversFields(r, on) && r.coversFields(united, on):
			united.filters = append(united.filters, r.filters...)
		case sameSet && united.coversRows(r) && r.coversRows(united):
			united.read, united.write = uniteFields(united.read, r.read), uniteFields(united.write, r.write)
		default:
			return united, fmt.Errorf("it overlaps with %s, and the two differ both in their rows and in their fields, or in Set; "+
				"make one include the other, give both the same Read, Write and Set, or move one to an action of its own", kept[i].where)
		}
	}
	return united, nil
}

func (r *rule) covers(other *rule, on aspects) bool {
	return r.coversRows(other) && r.coversFields(other, on)
}

func (r *rule) coversRows(other *rule) bool {
	return r.filters == nil || reflect.DeepEqual(r.filters, other.filters)
}

func (r *rule) coversFields(other *rule, on aspects) bool {
	if on.read && !includes(r.read, other.read) {
		return false
	}
	if !on.write {
		return true
	}
	for field, value := range r.set {
		if theirs, ok := other.set[field]; !ok || !reflect.DeepEqual(value, theirs) {
			return false
		}
	}
	for field := range other.set {
		if _, set := r.set[field]; !set && r.write != nil && !slices.Contains(r.write, field) {
			return false
		}
	}
	return includes(r.write, other.write)
}

func includes(fields, others []string) bool {
	return fields == nil || others != nil && !slices.ContainsFunc(others, func(f string) bool { return !slices.Contains(fields, f) })
}

func uniteFields(a, b []string) []string {
	if a == nil || b == nil {
		return nil
	}
	all := append(append([]string{}, a...), b...)
	slices.Sort(all)
	return slices.Compact(all)
}

// admits reports whether the rule, which may be nil, grants anything to u.
func (r *rule) admits(u *User) bool {
	if r == nil {
		return false
	}
	_, ok := substitute(r.set, u.value)
	return ok
}

func (r *rule) scope(u *User) (Scope, bool) {
	if r == nil {
		return nothing(), false
	}
	set, ok := substitute(r.set, u.value)
	if !ok {
		return nothing(), false
	}
	s := Scope{Read: slices.Clone(r.read), Write: slices.Clone(r.write), Set: set}
	var either []any
	for _, filter := range r.filters {
		if filled, ok := substitute(filter, u.value); ok {
			s.Filter, either = filled, append(either, filled)
		}
	}
	if s.None = r.filters != nil && either == nil; len(either) > 1 {
		s.Filter = map[string]any{"$or": either}
	}
	return s, true
}
