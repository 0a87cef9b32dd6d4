package action

import (
	"net/http"
	"strings"

	"github.com/gibson/gibson/controller/resource/collection/internal/access"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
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

// ifMatch returns the value of that header, whose lines are one list.
func (c *call) ifMatch() string {
	if c.req.Header("If-Match") == "" {
		return ""
	}
	return strings.Join(c.req.HTTP().Header.Values("If-Match"), ",")
}

// ErrManyMatched refuses If-Match on a request that is not about one record.
var ErrManyMatched = refuse.Field(http.StatusBadRequest, "", "If-Match holds the ETag of one record; name that record by its key, or leave the header out")

// ErrNoMatch is the answer where If-Match does not hold.
var ErrNoMatch = refuse.Field(http.StatusPreconditionFailed, "", "If-Match is not the record's ETag; get the record again, and repeat the change")

// conditional holds an update or destroy to If-Match, and gives its answer the tag for the next change.
func conditional(write action) action {
	return func(c *call) (work, error) {
		do, err := write(c)
		header := c.ifMatch()
		if err != nil || header == "" {
			return do, err
		}
		s, err := c.targets(c.params.ActionName, c.caller.Running(c.Model))
		if err == nil && !s.one {
			err = ErrManyMatched
		}
		return func() (resp framework.Response, err error) {
			_, rows, err := c.lock(s)
			if err == nil {
				err = c.requireVersion(header, rows)
			}
			if err == nil {
				resp, err = do()
			}
			view := c.caller.Getting(c.Model, c.Relation)
			if err != nil || view == nil || c.params.ActionName != "update" {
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

// requireVersion holds the locked row of a write against If-Match.
func (c *call) requireVersion(header string, rows []model.Row) error {
	switch {
	case len(rows) == 0 && c.toOne() && c.keyInTarget() && c.params.ActionName == "update": // it would be created
		return ErrNoMatch
	case len(rows) == 0:
		return notFound(c.Model)
	case strings.TrimSpace(header) == "*":
		return nil
	}
	// A row that the caller cannot get matches no tag, or a guess at its fields would be confirmed.
	view := c.caller.Getting(c.Model, c.Relation)
	if view == nil {
		return ErrNoMatch
	}
	if err := c.require(view, rows, ErrNoMatch); err != nil {
		return err
	}
	current, err := version(view, rows[0])
	if err == nil && !etag.Matches(header, current) {
		return ErrNoMatch
	}
	return err
}
