package action

import (
	"net/http"

	"github.com/gibson/gibson/controller/resource/collection/internal/access"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/filter"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
	"github.com/gibson/gibson/controller/resource/collection/internal/shape"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
	"github.com/gibson/gibson/framework"
)

// reading is what list and get share.
type reading struct {
	selection
	view  *access.View
	shape *shape.Shape
	sort  []cond.Sort
}

func (c *call) reading() (r reading, err error) {
	r.view = c.caller.Running(c.Model)
	if r.selection, err = c.selection(r.view, r.view); err != nil {
		return r, err
	}
	if r.shape, err = c.formFor(r.client, r.view); err != nil {
		return r, err
	}
	r.sort, err = shape.Sort(r.client, r.view, c.params.Sort, c.sent.Sort)
	return r, err
}

// form reads what the records of the answer are to hold.
func (c *call) form(view *access.View) (*shape.Shape, error) {
	client, err := c.client()
	if err != nil {
		return nil, err
	}
	return c.formFor(client, view)
}

func (c *call) formFor(client *filter.Client, view *access.View) (*shape.Shape, error) {
	form, err := shape.Parse(view, c.params, c.sent)
	if err != nil {
		return nil, err
	}
	return form, form.Within(client, c.params.Extra["within"])
}

// rowsOf returns the condition for the rows of a selection. It looks for the parent of an association URL.
func (c *call) rowsOf(s selection) (cond.Cond, error) {
	source, err := c.source(s.parent, false)
	if err != nil {
		return nil, err
	}
	return cond.And(c.under(source), s.where), nil
}

// steady returns the work of a read, in one state of the database if it takes several statements.
func (c *call) steady(several bool, do work) work {
	if several || c.Relation != nil {
		return c.inOneState(do)
	}
	return do
}

// shown is the answer of a read. A cache has to know if the client's zone has shaped it.
func (s selection) shown(body framework.LazyBody) framework.Response {
	resp := framework.OK(nil).WithLazyBody(body)
	if s.client.Zoned {
		return resp.AddHeader("Vary", filter.ZoneHeader)
	}
	return resp
}

func (c *call) get() (work, error) {
	r, err := c.reading()
	if err != nil {
		return nil, err
	}
	if !r.one && r.where == nil {
		return nil, refuse.Field(http.StatusBadRequest, "", "get needs a key or a filter")
	}
	return c.steady(r.shape.Appends(), func() (none framework.Response, err error) {
		q := store.Query{Sort: r.sort, Limit: 1} // with all columns, for the ETag
		if c.part().Found != nil {
			q.Limit = 2 // which tells whether the first is the only one
		}
		if q.Where, err = c.rowsOf(r.selection); err != nil {
			return none, err
		}
		rows, err := store.Find(c.db, c.Model, q)
		if err != nil {
			return none, err
		}
		if c.found(rows); len(rows) == 0 {
			return none, notFound(c.Model)
		}
		body, err := r.shape.One(c.db, rows[0])
		if err != nil {
			return none, err
		}
		return tagged(r.shown(body), r.view, rows[0])
	}), nil
}
