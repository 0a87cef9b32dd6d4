// Package access turns a caller's grants, and the scopes that hold for every
// caller, into views of the collections.
package access

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/filter"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/controller/resource/internal/tree"
	"github.com/gibson/gibson/framework"
)

// Scope gives a filter that holds on a collection for every caller.
type Scope func(*framework.Request) (map[string]any, error)

// Scopes are those of an API's collections.
type Scopes map[*model.Model][]Scope

// Caller is whoever made a request. It is not safe for concurrent use.
type Caller struct {
	req    *framework.Request
	grants engine.Grants
	scopes Scopes

	views  []viewed // too few for a map
	scoped map[*model.Model]scoped
	err    error
}

type grant struct {
	resource, action string
	byKey            bool
}

type viewed struct {
	grant
	view *View
}

type scoped struct {
	rows cond.Cond
	err  error
}

// Of returns the caller of a request.
func Of(req *framework.Request, scopes Scopes) *Caller {
	return &Caller{req: req, grants: engine.GrantsOf(req), scopes: scopes}
}

// Err returns the failure of a scope that a view has needed. Such a view holds no rows.
func (c *Caller) Err() error { return c.err }

// Running returns the view that the running action has of m.
func (c *Caller) Running(m *model.Model) *View { return c.view(m, c.grants.Running()) }

// Can returns the view that an action on m has, or nil if it is not granted.
func (c *Caller) Can(m *model.Model, action string) *View {
	return c.granted(m, grant{m.Name, action, false})
}

// CanUnder is [Caller.Can] for an action of an association.
func (c *Caller) CanUnder(r *model.Relation, action string) *View {
	return c.granted(r.Target, grant{r.Source.Name + "." + r.Name, action, false})
}

func (c *Caller) granted(m *model.Model, g grant) *View {
	if i := slices.IndexFunc(c.views, func(known viewed) bool { return known.grant == g }); i >= 0 {
		return c.views[i].view
	}
	var v *View
	if rights, ok := c.grants.Can(g.resource+":"+g.action, g.byKey); ok {
		v = c.view(m, rights)
	}
	c.views = append(c.views, viewed{g, v})
	return v
}

// Getting returns the view of get by key: that of m itself, or of an association that leads to it.
func (c *Caller) Getting(m *model.Model, under *model.Relation) *View {
	if under != nil {
		return c.granted(m, grant{under.Source.Name + "." + under.Name, "get", true})
	}
	return c.granted(m, grant{m.Name, "get", true})
}

// Knows reports whether the caller may read or write a member of m, and so know that it exists.
func (c *Caller) Knows(m *model.Model, name string) bool {
	if v := c.One(m); v != nil && v.Reads(name) {
		return true
	}
	return slices.ContainsFunc([]*View{c.Can(m, "create"), c.granted(m, grant{m.Name, "update", true})}, func(v *View) bool {
		return v != nil && v.CanWrite(name)
	})
}

// One returns the view in which a row of m is read by its key, or nil if there is none.
func (c *Caller) One(m *model.Model) *View { return c.single(m, true) }

// single is all that get and list show together, so that neither grant takes from the other.
func (c *Caller) single(m *model.Model, byKey bool) *View {
	if len(m.Key) == 0 {
		return c.Can(m, "list")
	}
	get := c.granted(m, grant{m.Name, "get", byKey})
	if get != nil && get.unlimited() {
		return get
	}
	return unite(get, c.Can(m, "list"))
}

// Server returns the view of what defaults and middleware ask for, which only the scopes limit.
func (c *Caller) Server(m *model.Model) *View {
	v := c.view(m, engine.Rights{})
	v.server = true
	return v
}

// Referable selects the rows of m that a foreign key may point to. For a
// client's value, they have to be readable if any row of m is.
func (c *Caller) Referable(m *model.Model, server bool) cond.Cond {
	if !server {
		if v := c.One(m); v != nil {
			return v.rows
		}
	}
	return c.scope(m)
}

func (c *Caller) view(m *model.Model, r engine.Rights) *View {
	v := &View{caller: c, model: m, rows: cond.False, changes: r.Changes}
	v.Scope = acl.Scope{None: r.None, Filter: r.Filter, Read: r.Read, Write: r.Write, Set: r.Set}
	if !r.None {
		v.rows = c.rows(m, r.Filter)
	}
	return v
}

// rows reads the filter of a grant, within the scope.
func (c *Caller) rows(m *model.Model, granted map[string]any) cond.Cond {
	if granted == nil {
		return c.scope(m)
	}
	rows, err := filter.ParseScope(granted, m)
	if err != nil { // Build has checked the filter, so only a value of the user's can fail. Then no row is theirs.
		rows = cond.False
	}
	return cond.And(rows, c.scope(m))
}

func (c *Caller) scope(m *model.Model) cond.Cond {
	c.Ask(m)
	s := c.scoped[m]
	c.err = cmp.Or(c.err, s.err)
	return s.rows
}

// Ask calls the scopes of m, unless it has done so. A write asks before its
// transaction, since a scope may need a connection of its own.
func (c *Caller) Ask(m *model.Model) {
	if _, asked := c.scoped[m]; asked || len(c.scopes[m]) == 0 {
		return
	}
	var s scoped
	for _, f := range c.scopes[m] {
		rows, err := c.ask(m, f)
		if err != nil {
			s = scoped{cond.False, err}
			break
		}
		s.rows = cond.And(s.rows, rows)
	}
	if c.scoped == nil {
		c.scoped = map[*model.Model]scoped{}
	}
	c.scoped[m] = s
}

var errEmptyCondition = errors.New("it has an empty object or list of conditions, which would match every row; return nil to mean that")

func (c *Caller) ask(m *model.Model, f Scope) (rows cond.Cond, err error) {
	given, err := f(c.req)
	if err != nil || len(given) == 0 {
		return nil, err
	}
	filled, ok := tree.Substitute(given, func(v acl.Variable) (any, bool) { return c.grants.Value(engine.Variable(v)) })
	switch {
	case !ok:
		return cond.False, nil
	case tree.MatchesAll(filled):
		err = errEmptyCondition
	default:
		rows, err = filter.ParseScope(filled, m)
	}
	if err != nil { // only its text, as the mistake is not the client's
		return nil, fmt.Errorf("the filter from WithScope of %s: %s", m.Name, err.Error())
	}
	return rows, nil
}
