package action

import (
	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection/internal/budget"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/sheet"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
)

// ExportPage is the note of a list that reads one page of an export. Whatever its parameters say of paging, it starts at From.
type ExportPage struct {
	From ExportPlace

	// The list fills in the rest.

	Columns  []sheet.Column // nil if it has read nothing
	Next     *ExportPlace   // nil on the last page
	TooLarge bool           // it has run out of its budget, as a smaller page may not
}

// ExportPlace is where a page starts: after a cursor or, for records with no key, after so many rows.
type ExportPlace struct {
	after string
	rows  int
}

// exportPage is the work of list for a page of an export.
func (c *call) exportPage(page *ExportPage) (work, error) {
	r, err := c.reading()
	if err != nil {
		return nil, err
	}
	read := func(q store.Query) ([]model.Row, resource.Meta, error) {
		q.Offset = page.From.rows
		return c.uncounted(q)
	}
	if len(c.Model.Key) > 0 {
		if read, err = c.following(r, page.From.after); err != nil {
			return nil, err
		}
	}
	size := min(max(1, c.params.PerPage), MaxPageSize)
	do := c.paged(r, size, engine.Cursor, func(q store.Query) ([]model.Row, resource.Meta, error) {
		rows, meta, err := read(q)
		page.Columns, page.Next = append([]sheet.Column{}, r.shape.Sheet(c.sent.Fields)...), nil
		if meta.HasNext {
			page.Next = &ExportPlace{meta.Next, page.From.rows + size}
		}
		return rows, meta, err
	})
	return func() (framework.Response, error) {
		resp, err := do()
		left := budget.Of(c.db.Statement.Context).Left
		page.TooLarge = err != nil && size > 1 && min(left(budget.Loaded), left(budget.Answered), left(budget.Appended)) == 0
		return resp, err
	}, nil
}
