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
	mayRun := func(a *engine.Action) bool { return p.of(a.FullName).ruleOf(who) != nil }
	if writers := perm.Writers(); len(writers) > 0 && !slices.ContainsFunc(writers, mayRun) {
		return nil // it would read as an open write, and gives no more than list and get do
	}
	if perm.finders != nil {
		return p.reachInParts(perm, who)
	}
	r := perm.ruleOf(who)
	if r == nil || who == Public && !r.admits(nil) || !p.findsParent(perm, r, who) {
		return nil
	}
	on, model := aspectsOf(perm.Name), perm.Model()
	all := withDefaults(r.describe(who, model, on), perm.Defaults)
	if !perm.Stock || model == nil || perm.Link || !on.read {
		return all
	}
	for _, a := range model.Associations {
		if !includes(r.read, []string{a.Name}) || slices.Contains(perm.Defaults.Except, a.Name) {
			continue
		}
		for _, read := range p.readsThrough(model, a, who) {
			for _, access := range read.found(who) {
				access.Through = a.Name
				if a.Within != "" {
					access.Limits = append(access.Limits, "by links within the scope of "+a.Within)
				}
				all = append(all, access)
			}
		}
	}
	return all
}

// reachInParts describes what an action that is made of others can find. What it writes shows under those.
func (p *policy) reachInParts(perm *permission, who Audience) (all []reach.Access) {
	for _, read := range perm.finders {
		for _, access := range read.found(who) {
			access.Limits = append(access.Limits, "each part as a request of its own")
			known := slices.ContainsFunc(all, func(other reach.Access) bool { return reflect.DeepEqual(other, access) })
			if !known && p.findsParent(read, read.ruleOf(who), who) {
				all = append(all, access)
			}
		}
	}
	return all
}

// found describes the rows that a read gives an audience which has no key of theirs.
func (p *permission) found(who Audience) []reach.Access {
	r := p.ruleOf(who)
	if r == nil {
		return nil
	}
	return withDefaults(r.unkeyed.describe(who, p.Model(), aspects{read: true}), p.Defaults)
}

// findsParent reports whether an audience, with the rule r, may read the parent in the URL of a stock association's action.
func (p *policy) findsParent(perm *permission, r *rule, who Audience) bool {
	parent, _, nested := strings.Cut(perm.Resource, ".")
	if !nested || !perm.Stock {
		return true
	}
	for _, name := range []string{engine.Get, engine.List} {
		if read := p.actions[parent+":"+name]; read != nil && read.ruleOf(who) != nil {
			return read.Stock || r.named
		}
	}
	return false
}

// readsThrough returns the reads by which an audience follows an association.
func (p *policy) readsThrough(source *engine.Model, a engine.Association, who Audience) (reads []*permission) {
	names := []string{engine.Get, engine.List}
	if a.ToMany {
		names = names[1:]
	}
	for _, name := range names {
		read := p.actions[a.Target.Name+":"+name]
		if read == nil || read.found(who) == nil {
			continue
		}
		if !read.Stock {
			break
		}
		reads = append(reads, read)
	}
	own := p.actions[source.Name+"."+a.Name+":"+names[0]]
	if reads != nil || own == nil || !own.Stock || own.goesRound == nil && p.actions[a.Target.Name+":"+engine.List].Stock {
		return reads
	}
	if r := own.ruleOf(who); r != nil && r.named {
		return []*permission{own}
	}
	return nil
}

func withDefaults(all []reach.Access, defaults engine.Bounds) []reach.Access {
	var limits []string
	if defaults.Filter != nil {
		limits = append(limits, "by default the rows "+spell([]map[string]any{defaults.Filter})[0])
	}
	if defaults.Fields != nil {
		limits = append(limits, "by default the fields "+strings.Join(slices.Sorted(slices.Values(defaults.Fields)), ", "))
	}
	for _, name := range defaults.Except {
		limits = append(limits, "by default without "+name)
	}
	for i := range all {
		all[i].Limits = append(all[i].Limits, limits...)
	}
	return all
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
			a.Read = slices.DeleteFunc(uniteFields(a.Read, model.Key), func(field string) bool { return slices.Contains(model.Secrets, field) })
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
