package action

import (
	"cmp"
	"slices"
	"strings"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
)

// Listed selects the rows that list would give the caller of another action, with that request's filter.
func (r *Resource) Listed(req *framework.Request) (where cond.Cond, err error) {
	resp := r.serve(req, "list", func(c *call) (work, error) {
		name, view := c.Model.Name+":list", c.caller.Can(c.Model, "list")
		if c.Relation != nil && c.Relation.ToMany() {
			name, view = c.Relation.Source.Name+"."+c.Relation.Name+":list", c.caller.CanUnder(c.Relation, "list")
		}
		if view == nil {
			return nil, needs(c.Model, "list")
		}
		if c.Relation != nil && view.Linked(c.Relation) == nil {
			return nil, c.noAssociation()
		}
		if fullName(c.params) != name { // or its params have that filter already
			c.conditions.Server = append(slices.Clip(c.conditions.Server), engine.Condition{Filter: c.running.Call().Catalog().Action(name).Defaults.Filter})
		}
		parent, refusal := c.parent()
		filtered, _, err := c.filter(view)
		return func() (framework.Response, error) {
			source, err := c.source(parent, false)
			if err == nil {
				where = cond.And(c.under(source), filtered, view.Rows())
			}
			return framework.NoContent(), err
		}, cmp.Or(refusal, err)
	})
	return where, resp.Err()
}

func fullName(p *resource.Params) string {
	return strings.TrimPrefix(p.AssociatedName+"."+p.ResourceName+":"+p.ActionName, ".")
}
