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
	"github.com/gibson/gibson/controller/resource/internal/extend"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/suggest"
)

// stock returns the resource of c itself, or that of a relation that leads to it.
func (c *collection) stock(relation *model.Relation) extend.Stock[resource.Definition] {
	s := extend.Stock[resource.Definition]{
		Definition: resource.Definition{Name: c.name, Actions: map[string]resource.Action{}},
		Attach:     func(req *framework.Request) { dbKey.Set(req, c.db) },
		Check:      c.checkLimits,
	}
	names := []string{"list", "get", "create", "update", "destroy"}
	if relation != nil {
		s.Definition.Name, s.Definition.Type = relation.Source.Name+"."+relation.Name, typeOf(relation)
		links := []string{"add", "remove", "set", "toggle"}
		if !relation.ToMany() {
			names, links = names[1:], links[1:]
		}
		s.StandIn = map[string]string{}
		for _, name := range names {
			s.StandIn[name] = c.name + ":" + name
		}
		for _, name := range links {
			s.StandIn[name] = relation.Source.Name + ":update"
		}
		names = append(names, links...)
	}
	r := c.resource(relation)
	for _, name := range names {
		s.Definition.Actions[name] = resource.Action{Handler: r.Handler(name), Doc: c.doc(name, s.Definition.Name)}
	}
	return s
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
func (c *collection) checkLimits(l extend.Limits) error {
	isVariable := func(v any) bool { _, ok := v.(extend.Variable); return ok }
	mistakes := []error{filter.CheckScope(l.Filter, c.model, isVariable)}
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
