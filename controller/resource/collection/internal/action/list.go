package action

import (
	"cmp"
	"math"
	"net/http"
	"strings"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection/internal/cursor"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/wire"
)

// The sizes of a page.
const (
	DefaultPageSize = 20
	MaxPageSize     = 1000
	MaxUnpaged      = 10_000 // with paginate=false
)

// pager reads a page of the rows of q, whose Limit is the page's size. It may give one row more.
type pager func(q store.Query) ([]model.Row, resource.Meta, error)

func (c *call) list() (work, error) {
	if asked := c.part().Totals; asked != nil {
		return c.totals(asked)
	}
	if page, ok := c.running.Call().Note.(*ExportPage); ok {
		return c.exportPage(page)
	}
	paging, err := c.paging()
	if err != nil {
		return nil, err
	}
	page, size, err := c.page(paging)
	if err != nil {
		return nil, err
	}
	r, err := c.reading()
	if err != nil {
		return nil, err
	}
	read := c.numbered(page, paging)
	if paging == engine.Cursor {
		if read, err = c.following(r, c.params.Extra["after"]); err != nil {
			return nil, err
		}
	}
	return c.paged(r, size, paging, read), nil
}

// paged is the work of a list whose pages a pager reads.
func (c *call) paged(r reading, size int, paging engine.Paging, read pager) work {
	return c.steady(r.shape.Appends() || paging == engine.Cursor && !c.goesByID(r.sort), func() (none framework.Response, err error) {
		q := store.Query{Sort: r.sort, Limit: size}
		if c.part().Found == nil {
			q.Columns = r.shape.Columns()
		}
		if q.Where, err = c.rowsOf(r.selection); err != nil {
			return none, err
		}
		rows, meta, err := read(q)
		if err != nil {
			return none, err
		}
		c.found(rows)
		c.running.Call().Paging = paging
		body, err := r.shape.Page(c.db, rows[:min(size, len(rows))], meta, paging)
		return r.shown(body), err
	})
}

// numbered returns the pager for a page by its number.
func (c *call) numbered(page int, paging engine.Paging) pager {
	return func(q store.Query) ([]model.Row, resource.Meta, error) {
		size := q.Limit
		q.Offset = min(page-1, math.MaxInt/size-1) * size
		if paging == engine.Counted {
			rows, count, err := store.Page(c.db, c.Model, q)
			return rows, resource.NewMeta(count, page, size), err
		}
		rows, meta, err := c.uncounted(q)
		if meta.Page = page; meta.HasNext && paging == engine.Unpaged {
			err = refuse.Field(http.StatusBadRequest, "paginate", "paginate=false gives at most %d records; narrow the filter, or use paginate=cursor", MaxUnpaged)
		}
		return rows, meta, err
	}
}

func (c *call) uncounted(q store.Query) ([]model.Row, resource.Meta, error) {
	size := q.Limit
	q.Limit++ // one more tells whether any follow
	rows, err := store.Find(c.db, c.Model, q)
	return rows, resource.Meta{PageSize: size, HasNext: len(rows) > size}, err
}

// paging reads the parameters paginate and count.
func (c *call) paging() (engine.Paging, error) {
	count, err := c.flag("count", "true or false")
	if err != nil || c.params.Extra["paginate"] == "cursor" {
		return engine.Cursor, err
	}
	if after, _ := c.params.Extra["after"].(string); strings.HasPrefix(after, cursor.Prefix) {
		return 0, refuse.Field(http.StatusBadRequest, "after", "after needs paginate=cursor")
	}
	paginate, err := c.flag("paginate", "true, false or cursor")
	switch {
	case !paginate:
		return engine.Unpaged, err
	case !count:
		return engine.Uncounted, nil
	}
	return engine.Counted, nil
}

// flag reads a parameter that is true unless it is given.
func (c *call) flag(name, choices string) (bool, error) {
	given := c.params.Extra[name]
	if given == nil || given == "" {
		return true, nil
	}
	on, err := model.Flag(wire.Plain(given))
	if err != nil {
		return false, refuse.Field(http.StatusBadRequest, name, "%s must be %s", name, choices)
	}
	return on, nil
}

func (c *call) page(paging engine.Paging) (page, size int, err error) {
	page, size = cmp.Or(c.params.Page, 1), cmp.Or(c.params.PerPage, DefaultPageSize)
	switch {
	case paging == engine.Unpaged:
		return 1, MaxUnpaged, nil
	case size < 1 || size > MaxPageSize:
		name := "pageSize"
		if c.running.Call().SaysPerPage {
			name = "perPage"
		}
		return 0, 0, refuse.Field(http.StatusBadRequest, name, "%s must be from 1 to %d", name, MaxPageSize)
	case page < 1:
		return 0, 0, refuse.Field(http.StatusBadRequest, "page", "page must be 1 or more")
	case page > 1 && paging == engine.Cursor:
		return 0, 0, refuse.Field(http.StatusBadRequest, "page", "paginate=cursor has no page numbers; send the last meta.next as after")
	}
	return page, size, nil
}
