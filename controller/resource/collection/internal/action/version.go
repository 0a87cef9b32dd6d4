package action

import (
	"cmp"
	"net/http"
	"strings"

	"github.com/gibson/gibson/controller/resource/collection/internal/access"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/etag"
)

// version is a digest of what a view shows of a stored row, so it tells nothing of the rest.
func version(v *access.View, row model.Row) (_ string, err error) {
	data := make([]byte, 0, 256)
	for _, f := range v.Model().Fields {
		if len(f.Columns) > 0 && v.Tagged(f.Name) && err == nil {
			data, err = f.AppendJSON(append(append(data, f.Name...), ':'), row)
		}
	}
	return etag.Digest(data), err
}

// tagged gives an answer the ETag of the row that it shows.
func tagged(resp framework.Response, v *access.View, row model.Row) (framework.Response, error) {
	current, err := version(v, row)
	return resp.WithHeader("Etag", etag.Unbound(current)), err
}

// header returns the value of one whose lines are one list.
func (c *call) header(name string) string { return strings.Join(c.req.Headers()[name], ",") }

// IsConditional reports whether a write depends on the state of one record.
func IsConditional(req *framework.Request) bool {
	return req.Header("If-Match") != "" || req.Header("If-None-Match") != ""
}

// The refusals of a conditional write.
var (
	ErrManyMatched = refuse.Field(http.StatusBadRequest, "", "If-Match and If-None-Match are about one record; name that record by its key, or leave the header out")
	ErrNoMatch     = refuse.Field(http.StatusPreconditionFailed, "", "If-Match is not the record's ETag; get the record again, and repeat the change")
	errExists      = refuse.Field(http.StatusPreconditionFailed, "", "If-None-Match forbids the write, as the record exists")
)

// conditional holds an update or destroy to If-Match and If-None-Match, and gives its answer the tag for the next change.
func conditional(write action) action {
	return func(c *call) (work, error) {
		do, err := write(c)
		if err != nil || !IsConditional(c.req) {
			return do, err
		}
		s, err := c.targets(c.params.ActionName, c.caller.Running(c.Model))
		if err == nil && !s.one {
			err = ErrManyMatched
		}
		updates := c.params.ActionName == engine.Update
		return func() (resp framework.Response, err error) {
			_, where, err := c.within(s)
			if err != nil {
				return resp, err
			}
			view := c.caller.Getting(c.Model, c.Relation)
			rows, err := c.lock(store.Query{Where: where, Lock: true}, true)
			switch {
			case err != nil:
			case len(rows) > 0:
				err = c.requireConditions(view, rows)
			case !c.toOne() || !c.keyInTarget() || !updates:
				err = notFound(c.Model)
			case c.header("If-Match") != "": // it would be created
				err = ErrNoMatch
			}
			if err == nil {
				resp, err = do()
			}
			if err != nil || view == nil || !updates || len(rows) == 0 {
				return resp, err
			}
			rows, err = store.Find(c.db, c.Model, store.Query{Where: cond.And(store.These(c.Model, rows...), view.Rows()), Limit: 1})
			if err != nil || len(rows) == 0 {
				return resp, err
			}
			return tagged(resp, view, rows[0])
		}, err
	}
}

// requireConditions holds the locked row of a write against the request's headers. view, which may be nil, is that of its get.
func (c *call) requireConditions(view *access.View, rows []model.Row) error {
	if header := c.header("If-Match"); header != "" {
		if is, err := c.matches(header, view, rows); err != nil || !is {
			return cmp.Or(err, ErrNoMatch)
		}
	}
	if header := c.header("If-None-Match"); header != "" {
		if is, err := c.matches(header, view, rows); err != nil || is {
			return cmp.Or(err, errExists)
		}
	}
	return nil
}

func (c *call) matches(header string, view *access.View, rows []model.Row) (bool, error) {
	if strings.TrimSpace(header) == "*" {
		return true, nil
	}
	// A row that the caller cannot get matches no tag, or a guess at its fields would be confirmed.
	if view == nil {
		return false, nil
	}
	if shown, err := c.inView(view, rows); err != nil || !shown {
		return false, err
	}
	current, err := version(view, rows[0])
	return err == nil && etag.Matches(header, current), err
}
