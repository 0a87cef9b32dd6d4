package collection

import (
	"cmp"
	"reflect"
	"slices"
	"sync"

	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource/collection/internal/access"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/confine"
	"github.com/gibson/gibson/controller/resource/collection/internal/filter"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/database"
)

// limits are what the statements of one call keep to: every collection's scope, and the grant on the action's own.
type limits struct {
	all      *served
	call     *engine.Call
	admitted bool
	catalog  *model.Catalog

	mu     sync.Mutex
	caller *access.Caller
}

var (
	limitsKey = framework.NewKey[*limits]("collection limits")
	// inScopeKey is set while a scope is asked, whose own statements cannot wait for its answer.
	inScopeKey = framework.NewKey[bool]("collection scope")
)

// limitedDB returns c's database for the app's own statements in a call.
func (all *served) limitedDB(req *framework.Request, c *collection) *gorm.DB {
	db := database.DB(req.Context(), c.db)
	if inScope, _ := inScopeKey.Get(req); inScope {
		return db
	}
	call := engine.CallOf(req)
	l, _ := limitsKey.Get(req)
	if admitted := call.Grants != nil; l == nil || l.call != call || l.admitted != admitted || l.catalog != c.catalog {
		l = &limits{all: all, call: call, admitted: admitted, catalog: c.catalog, caller: access.Of(req, all.scopes)}
		limitsKey.Set(req, l)
	}
	return confine.With(db, l)
}

// unlimited lets a scope use [DB].
func unlimited(scope access.Scope) access.Scope {
	if scope == nil {
		return nil
	}
	return func(req *framework.Request) (map[string]any, error) {
		was, _ := inScopeKey.Get(req)
		inScopeKey.Set(req, true)
		defer inScopeKey.Set(req, was)
		return scope(req)
	}
}

// Of implements [confine.Limits].
func (l *limits) Of(db *gorm.DB, names func(*model.Model) bool) (confine.Limit, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	limit, err := l.ofCollection(db, names)
	if err == nil {
		limit, err = l.withEnds(limit, db, names)
	}
	return limit, cmp.Or(err, l.caller.Err())
}

func (l *limits) ofCollection(db *gorm.DB, names func(*model.Model) bool) (limit confine.Limit, err error) {
	found := slices.DeleteFunc(slices.Clone(l.all.collections), func(c *collection) bool { return c.catalog != l.catalog || !names(c.model) })
	own := slices.IndexFunc(found, func(c *collection) bool { return l.all.outlines[c.model] == l.call.Action.Model() })
	if own >= 0 {
		found = found[own : own+1]
	}
	for _, c := range found { // of several collections on one table, all scopes hold
		if _, err := c.model.Know(db); err != nil {
			return limit, err
		}
		limit.Model, limit.Key, limit.Rows = c.model, c.model.Key, cond.And(limit.Rows, l.caller.Server(c.model).Rows())
	}
	limit.Created, limit.Updated = limit.Rows, limit.Rows
	if own >= 0 && l.admitted {
		grant := l.caller.Running(limit.Model)
		limit.Rows, limit.Created = grant.Rows(), grant.AfterCreate().Rows()
		// The Filter of an action such as publish says which rows it takes, and not what it makes of them.
		if l.call.Action.Name == engine.Update || l.call.Grants.Running().Changes != nil {
			limit.Updated = limit.Created
		}
	}
	return limit, nil
}

// withEnds narrows the limit of a join table to the links whose two ends are in reach.
func (l *limits) withEnds(limit confine.Limit, db *gorm.DB, names func(*model.Model) bool) (confine.Limit, error) {
	var through *model.Relation
	for _, c := range l.all.collections {
		for _, r := range c.model.Relations {
			// GORM makes a type for the table at each of its ends.
			if join := r.Hops[0].To; c.catalog == l.catalog && len(r.Hops) > 1 && names(join) && (through == nil || join.Schema == db.Statement.Schema) {
				through = r
			}
		}
	}
	if through == nil {
		return limit, nil
	}
	first := through.Hops[0]
	var linked cond.Cond
	for _, hop := range []model.Hop{{Near: first.Far, Far: first.Near, To: through.Source}, through.Hops[1]} {
		end, err := l.ofCollection(db, func(m *model.Model) bool { return m == hop.To })
		if err != nil {
			return limit, err
		}
		if cond.Narrows(end.Rows) {
			linked = cond.And(linked, cond.Across(hop, end.Rows))
		}
	}
	if limit.Model == nil || first.To.Schema == db.Statement.Schema {
		limit.Model, limit.Key = first.To, slices.Concat(first.Far, through.Hops[1].Near)
	}
	limit.Rows, limit.Created, limit.Updated = cond.And(limit.Rows, linked), cond.And(limit.Created, linked), cond.And(limit.Updated, linked)
	return limit, nil
}

// collectionOf returns one whose model is of that type, or nil.
func (l *limits) collectionOf(record reflect.Type) *collection {
	for _, c := range l.all.collections {
		if c.catalog == l.catalog && c.record == record {
			return c
		}
	}
	return nil
}

// parse reads a filter on a collection's model, whose associations keep to their scopes.
func (l *limits) parse(where map[string]any, m *model.Model) (cond.Cond, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	c, err := filter.Parse(where, scoped{filter.Whole(m), l.caller, nil})
	if failed := l.caller.Err(); failed != nil {
		return nil, failed
	}
	return c, err
}

type scoped struct {
	filter.View
	caller *access.Caller
	rows   cond.Cond
}

func (s scoped) Rows() cond.Cond { return s.rows }

func (s scoped) Follow(name string) (*model.Relation, filter.View) {
	r, target := s.View.Follow(name)
	if r == nil {
		return nil, nil
	}
	return r, scoped{target, s.caller, s.caller.Server(r.Target).Rows()}
}
