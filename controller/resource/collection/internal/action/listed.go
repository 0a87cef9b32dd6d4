package action

import (
	"cmp"

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
)

// Listed selects the rows that list would give the caller of another action, with that request's filter.
func (r *Resource) Listed(req *framework.Request) (where cond.Cond, err error) {
	resp := r.serve(req, engine.List, func(c *call) (work, error) {
		view := c.caller.Listing(c.Model, c.Relation)
		if view == nil {
			return nil, needs(c.Model, engine.List)
		}
		if c.Relation != nil && view.Linked(c.Relation) == nil {
			return nil, c.noAssociation()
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
