// Package access turns a caller's grants, and the scopes that hold for every
// caller, into views of the collections.
package access

import (
	"slices"

	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/filter"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
)

// Caller is whoever made a request. It is not safe for concurrent use.
type Caller struct {
	req     *framework.Request
	running engine.Caller
	grants  engine.Grants
	scopes  Scopes

	views    []viewed // too few for a map
	followed []followed
	links    map[*model.Relation]*model.Relation // each with the scope of its join model
	scoped   map[*model.Model]scoped
	err      error
	instead  *framework.Response
}

type grant struct {
	resource, action string
	byKey            bool
}

type viewed struct {
	grant
	view *View
}

// Of returns the caller of a request.
func Of(req *framework.Request, scopes Scopes) *Caller {
	return &Caller{req: req, running: engine.CallerOf(req), grants: engine.GrantsOf(req), scopes: scopes}
}

// Err returns the failure of a scope or of a read that a view has needed. Such a view holds no rows.
func (c *Caller) Err() error { return c.err }

// Instead returns the answer by which a read that was asked has refused, or nil. It is the true cause of a failure.
func (c *Caller) Instead() *framework.Response { return c.instead }

// Running returns the view that the running action has of m. That of a read lacks what it withholds.
func (c *Caller) Running(m *model.Model) *View {
	v := c.view(m, c.grants.Running())
	if a := c.running.Call().Action; engine.IsRead(a.Name) {
		v.untagged = a.Defaults.Except
		v.hide(mask{except: c.Withheld()})
	}
	return v
}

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
	var name string
	if a := c.action(g.resource, g.action); a != nil {
		name = a.FullName
	} else {
		name = g.resource + ":" + g.action
	}
	if rights, ok := c.grants.Can(name, g.byKey); ok {
		v = c.view(m, rights)
	}
	if c.views == nil {
		c.views = make([]viewed, 0, 4)
	}
	c.views = append(c.views, viewed{g, v})
	return v
}

// Getting returns the view of get by key: that of m itself, or of an association that leads to it.
func (c *Caller) Getting(m *model.Model, under *model.Relation) *View {
	name := m.Name
	if under != nil {
		name = under.Source.Name + "." + under.Name
	}
	v, get := c.granted(m, grant{name, engine.Get, true}), c.action(name, engine.Get)
	if v == nil || get == nil {
		return v
	}
	other := *v
	other.untagged = get.Defaults.Except
	return &other
}

func (c *Caller) action(resource, name string) *engine.Action {
	return c.running.Call().Catalog().Action(resource + ":" + name)
}

// Knows reports whether the caller may read or write a member of m, and so know that it exists.
func (c *Caller) Knows(m *model.Model, name string) bool {
	if v := c.One(m); v != nil && v.Reads(name) {
		return true
	}
	return slices.ContainsFunc([]*View{c.Can(m, engine.Create), c.granted(m, grant{m.Name, engine.Update, true})}, func(v *View) bool {
		return v != nil && v.CanWrite(name)
	})
}

// One returns the view in which grants alone let a row of m be read by its key, or nil if there is none.
func (c *Caller) One(m *model.Model) *View { return c.single(m, true, asGranted) }

func asGranted(v *View, _ string) *View { return v }

// single is all that get and list show together, so that neither grant takes from
// the other. bound returns what a read leaves of the view of its grant, or nil.
func (c *Caller) single(m *model.Model, byKey bool, bound func(v *View, read string) *View) *View {
	var get *View
	if len(m.Key) > 0 {
		get = c.granted(m, grant{m.Name, engine.Get, byKey})
	}
	if get != nil && get.unlimited() {
		return bound(get, engine.Get)
	}
	list := c.Can(m, engine.List)
	switch {
	case get == nil && list == nil:
		return nil
	case get == nil:
		return bound(list, engine.List)
	case list == nil || get.covers(list):
		return bound(get, engine.Get)
	}
	if get = bound(get, engine.Get); get == nil {
		return nil
	}
	return unite(get, bound(list, engine.List))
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
