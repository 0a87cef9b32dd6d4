package action

import (
	"net/http"

	"github.com/gibson/gibson/controller/resource/collection/internal/shape"
	"github.com/gibson/gibson/controller/resource/collection/internal/totals"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/dberr"
	"github.com/gibson/gibson/internal/problem"
)

// totals is the work of list for a query. It reaches the rows and fields that a page would show.
func (c *call) totals(body map[string]any) (work, error) {
	view := c.caller.Running(c.Model)
	s, err := c.selection(view, view)
	if err != nil {
		return nil, err
	}
	q, err := totals.Parse(s.client, body, c.Model, func(param, name string) (shape.Column, error) {
		return shape.Listed(s.client, view, c.params, param, name)
	})
	return c.steady(false, func() (none framework.Response, err error) {
		where, err := c.rowsOf(s)
		if err != nil {
			return none, err
		}
		rows, err := q.Rows(c.db, where)
		if dberr.Of(err).Kind == dberr.Mistyped { // only the database knows what a type such as a range can do
			err = problem.Because(err, http.StatusBadRequest, framework.FieldError{Message: "the database cannot total, group or compare a field of this type"})
		}
		if err != nil {
			return none, err
		}
		body, err := shape.Rows(c.db.Statement.Context, rows)
		return s.shown(body), err
	}), err
}
