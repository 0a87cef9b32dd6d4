package action

import (
	"cmp"
	"math"
	"net/http"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection/internal/access"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
	"github.com/gibson/gibson/controller/resource/collection/internal/shape"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
)

// The sizes of a page.
const (
	DefaultPageSize = 20
	MaxPageSize     = 1000
	MaxUnpaged      = 10_000 // with paginate=false
)

// reading is what list and get share.
type reading struct {
	selection
	view  *access.View
	shape *shape.Shape
	sort  []cond.Sort
	// columns are those to read, or nil for all.
	columns []*model.Column
}

func (c *call) reading() (r reading, err error) {
	view := c.caller.Running(c.Model)
	r.view = view
	if r.selection, err = c.selection(view, view); err != nil {
		return r, err
	}
	if r.shape, err = shape.Parse(view, c.params, c.sent); err != nil {
		return r, err
	}
	if c.params.ActionName == "list" && c.part().Found == nil { // get needs them all for its ETag
		r.columns = r.shape.Columns()
	}
	r.sort, err = shape.Sort(view, c.params.Sort, c.sent.Sort)
	return r, err
}

// fetch returns some of the rows, and the condition that selects them all.
func (c *call) fetch(r reading, limit, offset int) ([]model.Row, cond.Cond, error) {
	source, err := c.source(r.parent, false)
	if err != nil {
		return nil, nil, err
	}
	where := cond.And(c.under(source), r.where)
	rows, err := store.Find(c.db, c.Model, store.Query{Where: where, Sort: r.sort, Limit: limit, Offset: offset, Columns: r.columns})
	if err == nil {
		c.found(rows)
	}
	return rows, where, err
}

func (c *call) list() (work, error) {
	if asked := c.part().Totals; asked != nil {
		return c.totals(asked)
	}
	paging, err := c.paging()
	if err != nil {
		return nil, err
	}
	page, size := 1, MaxUnpaged
	if paging != engine.Unpaged {
		if page, size, err = c.page(); err != nil {
			return nil, err
		}
	}
	r, err := c.reading()
	return func() (none framework.Response, err error) {
		limit := size
		if paging != engine.Counted {
			limit++ // one more tells whether any follow
		}
		rows, where, err := c.fetch(r, limit, min(page-1, math.MaxInt/size-1)*size)
		if err != nil {
			return none, err
		}
		meta := resource.Meta{Page: page, PageSize: size, HasNext: len(rows) > size}
		if meta.HasNext && paging == engine.Unpaged {
			return none, refuse.Field(http.StatusBadRequest, "paginate", "paginate=false gives at most %d records; narrow the filter, or ask for pages", MaxUnpaged)
		}
		records, err := r.shape.Records(c.db, rows[:min(size, len(rows))])
		if err == nil && paging == engine.Counted {
			var count int64
			count, err = store.Count(c.db, c.Model, where)
			meta = resource.NewMeta(count, page, size)
		}
		c.running.Call().Paging = paging
		return framework.OK(resource.Page[shape.Record]{Data: records, Meta: meta}), err
	}, err
}

// paging reads the parameters paginate and count.
func (c *call) paging() (engine.Paging, error) {
	paginate, err := c.flag("paginate")
	count, countErr := c.flag("count")
	switch err = cmp.Or(err, countErr); {
	case !paginate:
		return engine.Unpaged, err
	case !count:
		return engine.Uncounted, err
	}
	return engine.Counted, err
}

// flag reads a parameter that is true unless it is given.
func (c *call) flag(name string) (bool, error) {
	given := c.params.Extra[name]
	if given == nil || given == "" {
		return true, nil
	}
	on, err := model.Flag(model.Plain(given))
	if err != nil {
		return false, refuse.Field(http.StatusBadRequest, name, "%s must be true or false", name)
	}
	return on, nil
}

func (c *call) page() (page, size int, err error) {
	page, size = cmp.Or(c.params.Page, 1), cmp.Or(c.params.PerPage, DefaultPageSize)
	if size < 1 || size > MaxPageSize {
		name := "pageSize"
		if c.running.Call().SaysPerPage {
			name = "perPage"
		}
		return 0, 0, refuse.Field(http.StatusBadRequest, name, "%s must be from 1 to %d", name, MaxPageSize)
	}
	if page < 1 {
		return 0, 0, refuse.Field(http.StatusBadRequest, "page", "page must be 1 or more")
	}
	return page, size, nil
}

func (c *call) get() (work, error) {
	r, err := c.reading()
	if err == nil && !r.one && r.where == nil {
		err = refuse.Field(http.StatusBadRequest, "", "get needs a key or a filter")
	}
	return func() (framework.Response, error) {
		limit := 1
		if c.part().Found != nil {
			limit = 2 // which tells whether the first is the only one
		}
		rows, _, err := c.fetch(r, limit, 0)
		if err == nil && len(rows) == 0 {
			err = notFound(c.Model)
		}
		if err != nil {
			return framework.Response{}, err
		}
		records, err := r.shape.Records(c.db, rows[:1])
		if err != nil {
			return framework.Response{}, err
		}
		return tagged(framework.OK(records[0]), r.view, rows[0])
	}, err
}
