package action

import (
	"cmp"
	"math"
	"net/http"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
	"github.com/gibson/gibson/controller/resource/collection/internal/shape"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
	"github.com/gibson/gibson/framework"
)

// The sizes of a page.
const (
	DefaultPageSize = 20
	MaxPageSize     = 1000
)

// reading is what list and get share.
type reading struct {
	selection
	shape *shape.Shape
	sort  []cond.Sort
}

func (c *call) reading() (r reading, err error) {
	view := c.caller.Running(c.Model)
	if c.Relation != nil && !view.ShowsLink(c.Relation) {
		return r, c.noAssociation()
	}
	if r.selection, err = c.selection(view, view); err != nil {
		return r, err
	}
	if r.shape, err = shape.Parse(view, c.params, c.sent); err != nil {
		return r, err
	}
	r.sort, err = shape.Sort(view, c.params.Sort, c.sent.Sort)
	return r, err
}

// fetch returns some of the records, and the condition that selects them all.
func (c *call) fetch(r reading, limit, offset int) ([]shape.Record, cond.Cond, error) {
	source, err := c.source(r.parent, false)
	if err != nil {
		return nil, nil, err
	}
	where := cond.And(c.under(source), r.where)
	rows, err := store.Find(c.db, c.Model, store.Query{Where: where, Sort: r.sort, Limit: limit, Offset: offset, Columns: r.shape.Columns()})
	if err != nil {
		return nil, nil, err
	}
	records, err := r.shape.Records(c.db, rows)
	return records, where, err
}

func (c *call) list() (work, error) {
	page, size := cmp.Or(c.params.Page, 1), cmp.Or(c.params.PerPage, DefaultPageSize)
	if size < 1 || size > MaxPageSize {
		return nil, refuse.Field(http.StatusBadRequest, "pageSize", "pageSize must be from 1 to %d", MaxPageSize)
	}
	if page < 1 {
		return nil, refuse.Field(http.StatusBadRequest, "page", "page must be 1 or more")
	}
	r, err := c.reading()
	return func() (framework.Response, error) {
		records, where, err := c.fetch(r, size, min(page-1, math.MaxInt/size-1)*size)
		if err != nil {
			return framework.Response{}, err
		}
		count, err := store.Count(c.db, c.Model, where)
		return framework.OK(resource.Page[shape.Record]{Data: records, Meta: resource.NewMeta(count, page, size)}), err
	}, err
}

func (c *call) get() (work, error) {
	r, err := c.reading()
	if err == nil && !r.one && r.where == nil {
		err = refuse.Field(http.StatusBadRequest, "", "get needs a key or a filter")
	}
	return func() (framework.Response, error) {
		records, _, err := c.fetch(r, 1, 0)
		if err != nil {
			return framework.Response{}, err
		}
		if len(records) == 0 {
			return framework.Response{}, notFound(c.Model)
		}
		return framework.OK(records[0]), nil
	}, err
}
