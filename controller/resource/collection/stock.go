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
func (all *served) stock(c *collection) *engine.Collection {
	s := all.blank(c, c.name)
	all.add(s, c, nil, &engine.Action{Name: engine.List})
	if len(c.model.Key) > 0 {
		all.add(s, c, nil, &engine.Action{Name: engine.Get})
	}
	for _, name := range []string{engine.Create, engine.Update, engine.Destroy} {
		all.add(s, c, nil, &engine.Action{Name: name, Writes: true, Refused: c.readOnly})
	}
	all.addParts(s, c, nil)
	return s
}

// association returns the resource of a relation. Its writes are refused where a
// collection that they change, or need the grant to update, is read-only.
func (all *served) association(r *model.Relation) *engine.Collection {
	source, target := all.byModel[r.Source], all.byModel[r.Target]
	s := all.blank(target, r.Source.Name+"."+r.Name)
	s.Type, s.Target = uint8(typeOf(r)), target.name

	holder := source // of the link, so that to change it is to update its rows
	if r.Type == schema.HasOne || r.Type == schema.HasMany {
		holder = target
	}
	joinIsReadOnly := slices.ContainsFunc(all.joining(r), func(c *collection) bool { return c.readOnly })
	mayLink, hasKey := !source.readOnly && !holder.readOnly && !joinIsReadOnly, len(r.Target.Key) > 0

	read := func(name, follows string) {
		all.add(s, target, r, &engine.Action{Name: name, Follows: target.name + ":" + follows})
	}
	write := func(name string, changesLink bool) {
		a := &engine.Action{Name: name, Writes: true, Follows: target.name + ":" + name, Refused: target.readOnly || changesLink && !mayLink}
		if changesLink {
			a.Implies = holder.name + ":" + engine.Update
		}
		all.add(s, target, r, a)
	}
	if r.ToMany() {
		read(engine.List, engine.List)
	}
	if hasKey {
		read(engine.Get, engine.Get)
	} else if !r.ToMany() {
		read(engine.Get, engine.List)
	}
	write(engine.Create, r.Type == schema.BelongsTo || r.Type == schema.Many2Many)
	write(engine.Update, false)
	write(engine.Destroy, r.Type == schema.BelongsTo)
	for _, name := range []string{engine.Add, engine.Remove, engine.Set, engine.Toggle} {
		if name != engine.Add || r.ToMany() {
			all.add(s, target, r, &engine.Action{
				Name: name, Writes: true, Link: true, Refused: !mayLink || !hasKey,
				Follows: source.name + ":" + engine.Update, Implies: holder.name + ":" + engine.Update,
			})
		}
	}
	all.addParts(s, target, r)
	return s
}

// blank returns a resource for the records of c, with no actions yet.
func (all *served) blank(c *collection, name string) *engine.Collection {
	return &engine.Collection{Name: name, Model: all.outlines[c.model], Own: all.resource(c, nil).Own, Attach: func(req *framework.Request) { collectionKey.Set(req, c) }}
}

// add gives s a stock action on the records of c, with its handler and its doc.
func (all *served) add(s *engine.Collection, c *collection, r *model.Relation, a *engine.Action) {
	s.Actions = append(s.Actions, a)
	if a.Refused {
		return
	}
	a.Doc = all.doc(c, r, a.Name)
	if a.Resolve == nil {
		a.Handler = all.resource(c, r).Handler(a.Name)
	}
}

// granted reports whether some grant lets a caller do that to the rows of c, by any stock action.
func (c *collection) granted(name string) bool {
	full := c.name + ":" + name
	return slices.ContainsFunc(c.actions.Actions(), func(a *engine.Action) bool {
		return a.Granted && a.Stock && (a.FullName == full || a.Implies == full || a.Follows == full && !a.Link)
	})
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
	for _, name := range l.Read {
		if c.model.IsSecret(name) {
			mistakes = append(mistakes, fmt.Errorf("Read: %s is a secret, which nobody can read; take it out of the list, or untag the field", name)) //nolint:staticcheck // the name of the field in Limits
		}
	}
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
