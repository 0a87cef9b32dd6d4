// Package action is the stock actions of a collection and of its associations.
package action

import (
	"cmp"
	"errors"
	"net/http"
	"slices"
	"strings"
	"time"

	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection/internal/access"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/database"
)

// Resource is a collection, or an association that leads to one.
type Resource struct {
	Model    *model.Model
	Relation *model.Relation // nil for the collection itself
	Database *database.Stock
	Timeout  time.Duration
	Scopes   access.Scopes
	// Near are the collections with a scope that an association joins to Model, in either direction.
	Near []*model.Model
	// Nested names the associations that a body may hold.
	Nested    []string
	Observers Observers
}

// call is one run of an action.
type call struct {
	*Resource
	req        *framework.Request
	running    engine.Caller
	params     *resource.Params
	conditions engine.Filter
	sent       engine.Sent
	escaped    engine.Escaped
	caller     *access.Caller
	db         *gorm.DB // set while work runs
}

func (r *Resource) newCall(req *framework.Request, caller *access.Caller) *call {
	running := engine.CallerOf(req)
	c := &call{Resource: r, req: req, running: running, conditions: running.Filter(req), caller: caller}
	c.params, c.sent, c.escaped = running.Params(req).(*resource.Params), *running.Call().Sent, running.Call().Escaped
	return c
}

// An action reads the request, and refuses what it can without the database.
// Its work may run more than once, each time in a transaction of its own.
type (
	action func(c *call) (work, error)
	work   func() (framework.Response, error)
)

// Handler returns the stock action of that name.
func (r *Resource) Handler(name string) framework.Handler {
	prepare := map[string]action{
		engine.List: (*call).list, engine.Get: (*call).get,
		engine.Create: (*call).create, engine.Update: conditional((*call).update), engine.Destroy: conditional((*call).destroy),
		engine.Add: linking(add), engine.Remove: linking(remove), engine.Set: linking(set), engine.Toggle: linking(toggle),
	}[name]
	return func(req *framework.Request) framework.Response { return r.serve(req, name, prepare) }
}

// serve runs an action as the caller of req. The failure of a scope comes before
// any other, which may only be its result.
func (r *Resource) serve(req *framework.Request, name string, prepare action) framework.Response {
	var instead *framework.Response
	resp := r.newCall(req, nil).run(name, func(c *call) (work, error) {
		c.identify(r)
		do, err := prepare(c)
		if err = cmp.Or(c.caller.Err(), err); err != nil {
			instead = c.caller.Instead()
			return nil, err
		}
		for i := 0; i < len(r.Near) && !engine.IsRead(name); i++ {
			c.caller.Ask(r.Near[i])
		}
		instead = nil
		return func() (framework.Response, error) {
			resp, err := do()
			if failed := c.caller.Err(); failed != nil {
				instead = c.caller.Instead()
				return resp, failed
			}
			guard, _ := errors.AsType[answered](err)
			instead = guard.resp
			return resp, err
		}, nil
	})
	if instead != nil {
		return *instead
	}
	return resp
}

// identify readies the call for one try by the caller of its request.
func (c *call) identify(r *Resource) {
	c.Resource, c.caller = r, access.Of(c.req, r.Scopes)
	if scoped := c.caller.Scoped(r.Relation); scoped != r.Relation {
		c.Resource = new(*r)
		c.Relation = scoped
	}
	if withheld := c.caller.Withheld(); len(withheld) > 0 { // to ask for those is no mistake, and brings nothing
		granted := acl.ScopeOf(c.req)
		withheld = slices.DeleteFunc(slices.Clone(withheld), func(path string) bool {
			member, _, _ := strings.Cut(path, ".")
			return !granted.CanRead(member)
		})
		c.sent.Fields, c.sent.Appends, c.sent.Except = outside(c.sent.Fields, withheld), outside(c.sent.Appends, withheld), outside(c.sent.Except, withheld)
	}
}

// outside returns the dotted names that are none of the paths, and lead through none.
func outside(names, paths []string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		return slices.ContainsFunc(paths, func(path string) bool { return strings.HasPrefix(name+".", path+".") })
	})
}

func notFound(m *model.Model) error {
	return refuse.Field(http.StatusNotFound, "", "there is no such record in %s", m.Name)
}

var errOutOfScope = refuse.Field(http.StatusForbidden, "", "the write would leave a record outside what you may change")

func needs(m *model.Model, action string) error {
	return refuse.Field(http.StatusForbidden, "", "this also needs the permission %s:%s", m.Name, action)
}

func (c *call) noAssociation() error {
	return refuse.Field(http.StatusNotFound, "", "there is no resource %q", c.Relation.Source.Name+"."+c.Relation.Name)
}

// parent selects the source row of an association URL, among those that the caller may read.
func (c *call) parent() (cond.Cond, error) {
	if c.Relation == nil {
		return nil, nil
	}
	source := c.Relation.Source
	view := c.caller.Parent(source, c.params.AssociatedKey)
	switch {
	case view == nil:
		return nil, needs(source, engine.Get)
	case !view.CanRead(c.Relation.Name):
		return nil, c.noAssociation()
	}
	key, err := pathKey(source, c.params.AssociatedKey, c.escaped.AssociatedKey)
	if err != nil {
		return nil, notFound(source)
	}
	return cond.And(cond.Keyed(source.Key, key), view.Showing(c.Relation.Name).Rows()), nil
}

// source reads the source row of an association URL. Writes lock it, and so take turns.
func (c *call) source(where cond.Cond, lock bool) (model.Row, error) {
	if c.Relation == nil {
		return model.Row{}, nil
	}
	rows, err := store.Find(c.db, c.Relation.Source, store.Query{Where: where, Limit: 1, Lock: lock})
	if err != nil {
		return model.Row{}, err
	}
	if len(rows) == 0 {
		return model.Row{}, notFound(c.Relation.Source)
	}
	return rows[0], nil
}

// under selects the rows that belong to the source row, if there is one.
func (c *call) under(source model.Row) cond.Cond {
	if c.Relation == nil {
		return nil
	}
	return cond.RelatedTo(c.Relation, c.Relation.Hops[0].Near.Of(source))
}

func (c *call) toOne() bool { return c.Relation != nil && !c.Relation.ToMany() }
