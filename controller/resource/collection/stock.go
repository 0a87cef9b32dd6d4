package collection

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"gorm.io/gorm/schema"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection/internal/filter"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/suggest"
)

// stock returns the resource of a collection itself.
func (all *served) stock(c *collection) engine.Stock[resource.Definition] {
	s := all.blank(c, c.name)
	all.add(&s, c, nil, "list", true)
	if len(c.model.Key) > 0 {
		all.add(&s, c, nil, "get", true)
	}
	for _, name := range []string{"create", "update", "destroy"} {
		all.add(&s, c, nil, name, !c.readOnly)
	}
	all.addParts(&s, c, nil)
	return s
}

// association returns the resource of a relation. Its writes are refused where a
// collection that they change, or need the grant to update, is read-only.
func (all *served) association(r *model.Relation) engine.Stock[resource.Definition] {
	source, target := all.byModel[r.Source], all.byModel[r.Target]
	s := all.blank(target, r.Source.Name+"."+r.Name)
	s.Definition.Type, s.Target = typeOf(r), target.name
	s.StandIn, s.Links, s.Implies = map[string]string{}, map[string]bool{}, map[string][]string{}

	holder := source // of the link, so that to change it is to update its rows
	if r.Type == schema.HasOne || r.Type == schema.HasMany {
		holder = target
	}
	joinIsReadOnly := r.Type == schema.Many2Many && all.isReadOnly(r.Hops[0].To.Table)
	mayLink, hasKey := !source.readOnly && !holder.readOnly && !joinIsReadOnly, len(r.Target.Key) > 0

	// follow adds an action that goes by the grants for one of the target's.
	follow := func(name, standIn string, allowed bool) {
		all.add(&s, target, r, name, allowed)
		s.StandIn[name] = target.name + ":" + standIn
	}
	write := func(name string, changesLink bool) {
		follow(name, name, !target.readOnly && (mayLink || !changesLink))
		if changesLink {
			s.Implies[name] = []string{holder.name + ":update"}
		}
	}
	if r.ToMany() {
		follow("list", "list", true)
	}
	if hasKey {
		follow("get", "get", true)
	} else if !r.ToMany() {
		follow("get", "list", true)
	}
	write("create", r.Type == schema.BelongsTo || r.Type == schema.Many2Many)
	write("update", false)
	write("destroy", r.Type == schema.BelongsTo)
	if r.Type == schema.HasOne {
		s.Implies["update"] = []string{s.Definition.Name + ":create"}
	}
	for _, name := range []string{"add", "remove", "set", "toggle"} {
		if name != "add" || r.ToMany() {
			all.add(&s, target, r, name, mayLink && hasKey)
			s.StandIn[name], s.Links[name], s.Implies[name] = source.name+":update", true, []string{holder.name + ":update"}
		}
	}
	all.addParts(&s, target, r)
	return s
}

// blank returns a resource for the records of c, with no actions yet.
func (all *served) blank(c *collection, name string) engine.Stock[resource.Definition] {
	return engine.Stock[resource.Definition]{
		Definition: resource.Definition{Name: name, Actions: map[string]resource.Action{}},
		Attach:     func(req *framework.Request) { dbKey.Set(req, c.db) },
		Check:      func(l engine.Limits) error { all.noteGranted(c, l); return c.checkLimits(l) },
		Outline:    all.outlines[c.model],
	}
}

// add gives s a stock action, or else refuses it.
func (all *served) add(s *engine.Stock[resource.Definition], c *collection, r *model.Relation, name string, allowed bool) {
	if !allowed {
		s.Refused = append(s.Refused, name)
		return
	}
	s.Definition.Actions[name] = resource.Action{Handler: all.resource(c, r).Handler(name), Doc: all.doc(c, r, name)}
}

func typeOf(r *model.Relation) resource.Type {
	switch r.Type {
	case schema.HasOne:
		return resource.HasOne
	case schema.HasMany:
		return resource.HasMany
	case schema.BelongsTo:
		return resource.BelongsTo
	default:
		return resource.BelongsToMany
	}
}

// checkLimits reports what a grant names that the model lacks.
func (c *collection) checkLimits(l engine.Limits) error {
	isVariable := func(v any) bool { _, ok := v.(engine.Variable); return ok }
	mistakes := []error{filter.CheckScope(l.Filter, c.model, isVariable)}
	if err := filter.CheckScope(l.AfterWrite, c.model, isVariable); err != nil {
		mistakes = append(mistakes, fmt.Errorf("AfterWrite: %w", err))
	}
	var fields []string
	for _, f := range c.model.Fields {
		fields = append(fields, f.Name)
	}
	members := slices.Clone(fields)
	for _, r := range c.model.Relations {
		members = append(members, r.Name)
	}
	check := func(list string, names, known []string) {
		for _, name := range names {
			if !slices.Contains(known, name) {
				hint := suggest.Hint(name, known)
				if hint == "" {
					hint = "; use the JSON name of a field"
				}
				mistakes = append(mistakes, fmt.Errorf("%s: %s has no field %q%s", list, c.name, name, hint))
			}
		}
	}
	check("Read", l.Read, members)
	check("Write", l.Write, members)
	set := slices.Sorted(maps.Keys(l.Set))
	check("Set", set, fields)
	for _, name := range set {
		if f := c.model.Field(name); f != nil && !isVariable(l.Set[name]) {
			if _, err := f.Fixed(l.Set[name]); err != nil {
				mistakes = append(mistakes, fmt.Errorf("Set: %s %w", name, err)) //nolint:staticcheck // the name of the field in Limits
			}
		}
	}
	return errors.Join(mistakes...)
}
