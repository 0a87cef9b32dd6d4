package acl

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/controller/resource/internal/tree"
)

// rule is what the grants of one kind of caller come to in one action: any row
// that one of filters selects, with the same fields in each.
type rule struct {
	filters     []map[string]any // nil for all rows
	read, write []string
	set         map[string]any

	after map[string]any // the AfterWrite of a rule that is one grant's
	// changes pair the rows before a write with those after it. They are nil unless a grant has AfterWrite.
	changes []change
	// unkeyed is the rule without the KeyOnly grants: this one if there are none, and nil if there are no others.
	unkeyed *rule
	named   bool // as in [engine.Rights]
}

// change lets a write take a row that any of before selects to one that any of after does. Nil is all rows.
type change struct{ before, after []map[string]any }

func ruleOf(g *grant, on aspects) *rule {
	r := &rule{read: g.Read, write: g.Write}
	if g.Filter != nil {
		r.filters = []map[string]any{g.Filter}
	}
	if on.write && len(g.Set) > 0 {
		r.set = g.Set
	}
	if on.write {
		r.after = g.AfterWrite
	}
	return r
}

// aspects are the limits that bear on an action. A grant on "posts:*" that
// limits Write says nothing about list.
type aspects struct{ read, write bool }

func aspectsOf(action string) aspects {
	switch action {
	case engine.List, engine.Get:
		return aspects{read: true}
	case engine.Destroy:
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
	united.changes = changesOf(rules)
	for i, r := range rules[1:] {
		switch sameSet := reflect.DeepEqual(united.set, r.set); {
		case united.coversFields(r, on) && r.coversFields(united, on):
			united.filters = uniteRows(united.filters, r.filters)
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
	anyResult := r.after == nil && r.filters == nil
	return r.coversRows(other) && r.coversFields(other, on) && (anyResult || reflect.DeepEqual(r.after, other.after))
}

func (r *rule) isWhole() bool {
	return r.filters == nil && r.read == nil && r.write == nil && r.set == nil && r.changes == nil && r.unkeyed == r
}

// givesAll reports whether r gives an anonymous caller all that other gives a user. Either may be nil.
func (r *rule) givesAll(other *rule, on aspects) bool {
	if r == nil || other == nil {
		return other == nil
	}
	var anonymous *User
	for _, values := range slices.Concat(r.filters, []map[string]any{r.set, r.after}) {
		if _, ok := tree.Substitute(values, anonymous.value); !ok {
			return false
		}
	}
	sameChanges := r.filters == nil && r.changes == nil || reflect.DeepEqual(r.changes, other.changes)
	return r.coversRows(other) && r.coversFields(other, on) && sameChanges && (r.unkeyed == r || r.unkeyed.givesAll(other.unkeyed, on))
}

// changesOf keeps each AfterWrite to the rows of its own grant. Among the other grants' rows, a row may move freely.
func changesOf(rules []*rule) (changes []change) {
	others := []map[string]any{}
	for _, r := range rules {
		if r.after == nil {
			others = uniteRows(others, r.filters)
		} else {
			changes = append(changes, change{r.filters, []map[string]any{r.after}})
		}
	}
	if changes != nil && len(changes) < len(rules) {
		changes = append(changes, change{others, others})
	}
	return changes
}

func uniteRows(a, b []map[string]any) []map[string]any {
	if a == nil || b == nil {
		return nil
	}
	return slices.Concat(a, b)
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
	_, ok := tree.Substitute(r.set, u.value)
	return ok
}

// rights fills in the user's values.
func (r *rule) rights(u *User) (engine.Rights, bool) {
	if r == nil {
		return engine.NoRights(), false
	}
	set, ok := tree.Substitute(r.set, u.value)
	if !ok {
		return engine.NoRights(), false
	}
	rights := engine.Rights{Read: slices.Clone(r.read), Write: slices.Clone(r.write), Set: set, KeyOnly: r.unkeyed != r, Named: r.named}
	rights.Filter, ok = anyOf(r.filters, u)
	for _, c := range r.changes {
		before, _ := anyOf(c.before, u)
		if after, possible := anyOf(c.after, u); possible && (before != nil || c.before == nil) {
			rights.Changes = append(rights.Changes, engine.Change{Before: before, After: after})
		}
	}
	rights.None = !ok || r.changes != nil && rights.Changes == nil
	return rights, true
}

// anyOf joins the filters for which u has the values, and reports whether any row can be left.
func anyOf(filters []map[string]any, u *User) (joined map[string]any, possible bool) {
	var either []any
	for _, filter := range filters {
		if filled, ok := tree.Substitute(filter, u.value); ok {
			joined, either = filled, append(either, filled)
		}
	}
	if len(either) > 1 {
		joined = map[string]any{"$or": either}
	}
	return joined, filters == nil || either != nil
}
