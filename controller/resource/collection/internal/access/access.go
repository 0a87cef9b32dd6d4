// Package access turns a caller's grants into views of the collections.
package access

import (
	"slices"

	"gorm.io/gorm/schema"

	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/filter"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/framework"
)

// Caller is whoever made a request. It is not safe for concurrent use.
type Caller struct {
	req   *framework.Request
	views map[grant]*View
}

type grant struct {
	model  *model.Model
	action string
}

// Of returns the caller of a request.
func Of(req *framework.Request) *Caller { return &Caller{req: req} }

// View is a collection as one grant shows it.
type View struct {
	acl.Scope

	caller *Caller
	model  *model.Model
	rows   cond.Cond
}

// Running returns the view that the running action has of m.
func (c *Caller) Running(m *model.Model) *View { return c.view(m, acl.ScopeOf(c.req)) }

// Can returns the view that an action on m has, or nil if it is not granted.
func (c *Caller) Can(m *model.Model, action string) *View {
	v, known := c.views[grant{m, action}]
	if known {
		return v
	}
	if scope, ok := acl.Can(c.req, m.Name+":"+action); ok {
		v = c.view(m, scope)
	}
	if c.views == nil {
		c.views = map[grant]*View{}
	}
	c.views[grant{m, action}] = v
	return v
}

// One returns the view in which single rows of m are read, or nil if there is none.
func (c *Caller) One(m *model.Model) *View {
	if v := c.Can(m, "get"); v != nil {
		return v
	}
	return c.Can(m, "list")
}

func (c *Caller) view(m *model.Model, scope acl.Scope) *View {
	v := &View{Scope: scope, caller: c, model: m, rows: cond.False}
	if !scope.None {
		// Build has checked the filter, so only a value of the user's can fail. Then no row is theirs.
		if rows, err := filter.ParseScope(scope.Filter, m); err == nil {
			v.rows = rows
		}
	}
	return v
}

// Model returns the collection.
func (v *View) Model() *model.Model { return v.model }

// Rows selects the rows in scope. It is nil for all.
func (v *View) Rows() cond.Cond { return v.rows }

// Field returns a field that may be read, or nil. The key always may.
func (v *View) Field(name string) *model.Field {
	if f := v.model.Field(name); f != nil && (v.CanRead(name) || v.model.Key.Has(f.Column)) {
		return f
	}
	return nil
}

// Follow returns an association that may be read, and the view of its target.
func (v *View) Follow(name string) (*model.Relation, filter.View) {
	r := v.model.Relation(name)
	if r == nil || !v.CanRead(name) {
		return nil, nil
	}
	target := v.caller.Can(r.Target, "list")
	if !r.ToMany() {
		target = v.caller.One(r.Target)
	}
	if target == nil || !target.ShowsLink(r) {
		return nil, nil
	}
	return r, target
}

// ShowsLink reports whether v, a view of r's target, lets on which rows belong
// to which source. Where it hides that, so must the source.
func (v *View) ShowsLink(r *model.Relation) bool {
	if v.Read == nil || r.Type == schema.BelongsTo {
		return true
	}
	names := LinkNames(r)
	return len(names) == 0 || slices.ContainsFunc(names, func(name string) bool { return v.CanRead(name) || v.Field(name) != nil })
}

// LinkNames returns the names under which r's target holds the link: its foreign key, and the associations that lead back.
func LinkNames(r *model.Relation) []string {
	var names []string
	if r.Type != schema.Many2Many {
		names = r.Own().Members()
	}
	for _, back := range r.Inverses() {
		names = append(names, back.Name)
	}
	return names
}

// Reading returns the view in which a write that v grants names fields and
// answers. A grant to write is none to read, so it is bound by the caller's
// grant to read as well. With no such grant, it shows the key and no row.
func (v *View) Reading() *View {
	reader := v.caller.One(v.model)
	if reader == nil {
		return &View{Scope: acl.Scope{Read: []string{}}, caller: v.caller, model: v.model, rows: cond.False}
	}
	both := *reader
	if v.Read != nil {
		both.Read = slices.DeleteFunc(slices.Clone(v.Read), func(name string) bool { return !reader.CanRead(name) })
	}
	return &both
}
