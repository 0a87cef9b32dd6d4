package acl

import (
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/controller/resource/internal/tree"
	"github.com/gibson/gibson/internal/reach"
)

// Reach implements [reach.Describer].
func (c *check) Reach() (all []reach.Access) {
	audiences := []Audience{Public, SignedIn}
	for _, grants := range c.policy.grants {
		for _, g := range grants {
			audiences = append(audiences, g.who)
		}
	}
	slices.Sort(audiences)
	for _, who := range slices.Compact(audiences) {
		all = append(all, c.policy.reach(c.permission, who)...)
	}
	return all
}

func (p *policy) reach(perm *permission, who Audience) []reach.Access {
	if parent, _, nested := strings.Cut(perm.Resource, "."); perm.Stock && nested && len(p.readers(parent, who, true)) == 0 {
		return nil
	}
	mayRun := func(a *engine.Action) bool { return p.of(a.FullName).ruleOf(who) != nil }
	if writers := perm.Writers(); len(writers) > 0 && !slices.ContainsFunc(writers, mayRun) {
		return nil // it would read as an open write, and gives no more than list and get do
	}
	if perm.finders != nil {
		return perm.reachInParts(who)
	}
	r := perm.ruleOf(who)
	if r == nil || who == Public && !r.admits(nil) {
		return nil
	}
	on := aspectsOf(perm.Name)
	all := r.describe(who, perm.Model(), on)
	if !perm.Stock || perm.Model() == nil || perm.Link || !on.read {
		return all
	}
	for _, a := range perm.Model().Associations {
		if !includes(r.read, []string{a.Name}) {
			continue
		}
		for _, target := range p.readers(a.Target.Name, who, !a.ToMany) {
			for _, access := range target.unkeyed.describe(who, a.Target, aspects{read: true}) {
				access.Through = a.Name
				all = append(all, access)
			}
		}
	}
	return all
}

// reachInParts describes what an action that is made of others can find. What it writes shows under those.
func (p *permission) reachInParts(who Audience) (all []reach.Access) {
	for _, read := range p.finders {
		r := read.ruleOf(who)
		if r == nil {
			continue
		}
		for _, access := range r.unkeyed.describe(who, read.Model(), aspects{read: true}) {
			access.Limits = append(access.Limits, "each part as a request of its own")
			if !slices.ContainsFunc(all, func(other reach.Access) bool { return reflect.DeepEqual(other, access) }) {
				all = append(all, access)
			}
		}
	}
	return all
}

// readers returns the rules by which an audience reads a collection: in lists, and perhaps one row at a time.
func (p *policy) readers(collection string, who Audience, single bool) []*rule {
	rules := []*rule{p.of(collection + ":list").ruleOf(who)}
	if single {
		rules = append(rules, p.of(collection+":get").ruleOf(who))
	}
	return slices.DeleteFunc(rules, func(r *rule) bool { return r == nil })
}

// describe gives two entries where a call by key has more than any other. model may be nil.
func (r *rule) describe(who Audience, model *engine.Model, on aspects) []reach.Access {
	if r == nil {
		return nil
	}
	a := reach.Access{Audience: string(who), Rows: spell(r.filters)}
	if on.read {
		a.Read = spellFields(r.read, model)
		if model != nil {
			a.Read = uniteFields(a.Read, model.Key)
		}
	}
	if on.write {
		a.Write = slices.DeleteFunc(spellFields(r.write, model), func(field string) bool { _, set := r.set[field]; return set })
	}
	for _, field := range slices.Sorted(maps.Keys(r.set)) {
		a.Limits = append(a.Limits, "sets "+spell([]map[string]any{{field: r.set[field]}})[0])
	}
	for _, c := range r.changes {
		limit := "after a write " + strings.Join(spell(c.after), " or ")
		if len(r.changes) > 1 && c.before != nil {
			limit += ", from " + strings.Join(spell(c.before), " or ")
		}
		a.Limits = append(a.Limits, limit)
	}
	if model != nil && model.Scoped {
		a.Limits = append(a.Limits, "within the scope of "+model.Name)
	}
	if r.unkeyed == r {
		return []reach.Access{a}
	}
	a.Limits = append(a.Limits, "key only")
	return append(r.unkeyed.describe(who, model, on), a)
}

func spellFields(list []string, model *engine.Model) []string {
	switch {
	case list != nil:
		return slices.Sorted(slices.Values(list))
	case model == nil:
		return []string{reach.All}
	}
	names := slices.Clone(model.Fields)
	for _, a := range model.Associations {
		names = append(names, a.Name)
	}
	slices.Sort(names)
	return names
}

// spell writes filters as JSON with sorted keys, and variables as a program writes them.
func spell(filters []map[string]any) (texts []string) {
	for _, filter := range filters {
		named, _ := tree.Substitute(filter, func(v Variable) (any, bool) {
			return strings.ReplaceAll(engine.Variable(v).String(), `"`, ""), true
		})
		data, err := json.Marshal(named)
		if err != nil {
			data = fmt.Append(nil, named)
		}
		texts = append(texts, string(data))
	}
	slices.Sort(texts)
	return texts
}
