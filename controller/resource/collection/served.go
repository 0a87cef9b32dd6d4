package collection

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"gorm.io/gorm/schema"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection/internal/access"
	"github.com/gibson/gibson/controller/resource/collection/internal/action"
	"github.com/gibson/gibson/controller/resource/collection/internal/compose"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/internal/engine"
)

// served is the collections of one build of an API, taken together.
type served struct {
	collections []*collection
	byModel     map[*model.Model]*collection
	scopes      access.Scopes
	observers   action.Observers
	near        map[*model.Model][]*model.Model // as in action.Resource
	composed    map[*model.Model]*compose.Collection
	outlines    map[*model.Model]*engine.Model
	granted     map[*model.Model][]string // the fields that some grant sets
}

// serve defines the resources of collections whose models are linked.
func serve(b *engine.Build, collections []*collection) {
	all := &served{
		collections: collections, byModel: map[*model.Model]*collection{}, scopes: access.Scopes{}, observers: observersOf(b, collections),
		near: map[*model.Model][]*model.Model{}, outlines: map[*model.Model]*engine.Model{},
		composed: map[*model.Model]*compose.Collection{}, granted: map[*model.Model][]string{},
	}
	for _, c := range collections {
		all.byModel[c.model] = c
		if slices.ContainsFunc(c.scopes, func(f access.Scope) bool { return f == nil }) {
			b.Report(c.where(), errors.New("the function of WithScope is nil; pass one that returns a filter"))
		}
		if c.scopes != nil {
			all.scopes[c.model] = &access.Scoping{Model: c.model, Scopes: c.scopes}
		}
		all.outlines[c.model] = &engine.Model{
			Name: c.name, Key: c.model.Key.Members(), Scoped: c.scopes != nil,
			Check: func(l engine.Limits) error { all.noteGranted(c, l); return c.checkLimits(l) },
		}
	}
	for _, c := range collections {
		all.relate(c.model)
		all.requireScopes(b, c)
	}
	for _, c := range collections {
		all.composed[c.model] = &compose.Collection{Resource: all.resource(c, nil)}
	}
	for _, c := range collections {
		b.Report(c.where(), all.nest(c))
		b.Define(all.enliven(b, all.stock(c), c, nil))
		for _, r := range c.model.Relations {
			if len(c.model.Key) > 0 { // or no URL could name the parent
				b.Define(all.enliven(b, all.association(r), all.byModel[r.Target], r))
			}
		}
	}
	b.Catalog.Collections = all
}

// relate notes the fields of m, and what its associations lead to.
func (all *served) relate(m *model.Model) {
	outline := all.outlines[m]
	for _, f := range m.Fields {
		outline.Fields = append(outline.Fields, f.Name)
		if m.IsSecret(f.Name) {
			outline.Secrets = append(outline.Secrets, f.Name)
		}
	}
	for _, r := range m.Relations {
		association := engine.Association{Name: r.Name, Target: all.outlines[r.Target], ToMany: r.ToMany()}
		for _, c := range all.joining(r) {
			if join := r.Hops[0].To; c.scopes != nil {
				association.Within, all.scopes[join] = c.name, all.scopes[c.model]
				all.near[m] = append(all.near[m], join)
			}
		}
		outline.Associations = append(outline.Associations, association)
		if all.scopes[r.Target] != nil {
			all.near[m] = append(all.near[m], r.Target)
		}
		if all.scopes[m] != nil {
			all.near[r.Target] = append(all.near[r.Target], m)
		}
	}
}

// joining returns the collections whose table stores the links of r.
func (all *served) joining(r *model.Relation) []*collection {
	return slices.DeleteFunc(slices.Clone(all.collections), func(c *collection) bool {
		return r.Type != schema.Many2Many || c.model.Table != r.Hops[0].To.Table || c.catalog != all.byModel[r.Source].catalog
	})
}

// requireScopes reports each collection that c's associations show to belong to one with a scope, and that has none.
func (all *served) requireScopes(b *engine.Build, c *collection) {
	belongs := func(child, parent *collection) {
		if parent.scopes != nil && child.scopes == nil {
			b.Report(child.where(), fmt.Errorf("it belongs to %s, which has a scope, so its own rows would be open to every tenant; "+
				"give it WithScope too, which may return nil, nil if they are shared", parent.name))
		}
	}
	for _, r := range c.model.Relations {
		switch target := all.byModel[r.Target]; r.Type {
		case schema.BelongsTo:
			belongs(c, target)
		case schema.Many2Many:
			for _, join := range all.joining(r) {
				belongs(join, c)
				belongs(join, target)
			}
		default:
			belongs(target, c)
		}
	}
}

// resource returns c as the stock actions see it: by itself, or by way of a relation that leads to it.
func (all *served) resource(c *collection, r *model.Relation) *action.Resource {
	return &action.Resource{Model: c.model, Relation: r, Database: c.database, Timeout: c.timeout, Scopes: all.scopes, Near: all.near[c.model], Observers: all.observers, Nested: c.nested}
}

// find returns the collection of a model's type: the one that a call is about, or else the only one. all may be nil.
func (all *served) find(record reflect.Type, p *resource.Params) (*collection, *action.Resource, error) {
	if all == nil {
		all = &served{}
	}
	var found []*collection
	for _, c := range all.collections {
		if r := c.model.Relation(p.ResourceName); c.name == p.AssociatedName && r != nil && all.byModel[r.Target].record == record {
			return all.byModel[r.Target], all.resource(all.byModel[r.Target], r), nil
		}
		if c.record != record {
			continue
		}
		if c.name == p.ResourceName && p.AssociatedName == "" {
			return c, all.resource(c, nil), nil
		}
		found = append(found, c)
	}
	switch len(found) {
	case 0:
		return nil, nil, fmt.Errorf("%s is no collection of this API; add it with collection.Define", record)
	case 1:
		return found[0], all.resource(found[0], nil), nil
	}
	return nil, nil, fmt.Errorf("%s is defined as both %q and %q; call it from an action of the one that is meant", record, found[0].name, found[1].name)
}
