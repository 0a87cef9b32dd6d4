package action

import (
	"cmp"
	"context"
	"errors"
	"net/http"

	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource/collection/internal/budget"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/database"
)

// run prepares an action and does its work, within the timeout. If that fails
// and the tables turn out to have changed, it starts over with their new description.
func (c *call) run(name string, prepare action) framework.Response {
	ctx, end := budget.Start(c.req.Context(), c.Timeout)
	defer end()
	known, err := c.know(ctx, name)
	if err != nil {
		_, mistake := prepare(c) // trying again shortly would not help with that
		return framework.Error(cmp.Or(mistake, failure(ctx, c.req, err, false)))
	}
	resp, err := c.try(ctx, name, prepare)
	if err != nil && !errors.Is(err, database.ErrInDoubt) && c.outdated(ctx, err, known) {
		resp, err = c.try(ctx, name, prepare)
	}
	if err == nil {
		return resp
	}
	if resp = framework.Error(err); resp.Status() == http.StatusMethodNotAllowed {
		return resp.WithHeader("Allow", "GET, HEAD")
	}
	return resp
}

// know makes sure that the tables are described.
func (c *call) know(ctx context.Context, name string) (known model.Revision, err error) {
	erasesLinks := name == "destroy" && len(c.Model.Joins) > 0 // on the word of the description, so it must not be an old one
	known, ok := c.Model.Known()
	if ok && !erasesLinks {
		return known, nil
	}
	err = c.Database.Describe(ctx, func(db *gorm.DB) (err error) {
		if t := c.Model.Described(); t != nil && t.Concurrent {
			database.Brief(db, database.Reads)
		}
		if known, err = c.Model.Know(db); err == nil && erasesLinks && c.Model.Changed(db, known) {
			known, err = c.Model.Know(db)
		}
		return err
	})
	return known, err
}

func (c *call) try(ctx context.Context, name string, prepare action) (resp framework.Response, err error) {
	do, err := prepare(c)
	if err != nil {
		return resp, err
	}
	reads, transact := name == "list" || name == "get", c.Database.Write
	switch {
	case reads:
		transact = c.Database.Read
	case name == "destroy":
		transact = c.Database.Destroy
	}
	spending := budget.Of(ctx)
	mark := spending.Mark()
	err = transact(ctx, func(db *gorm.DB) (err error) {
		spending.Rewind(mark)
		resp, err = c.on(db, do)
		return err
	})
	if err != nil {
		return resp, failure(ctx, c.req, err, reads)
	}
	return resp, nil
}

// outdated reports whether a failure may be due to a description that no longer holds.
func (c *call) outdated(ctx context.Context, err error, known model.Revision) (changed bool) {
	switch framework.Error(err).Status() {
	case http.StatusBadRequest, http.StatusMethodNotAllowed, http.StatusConflict, http.StatusUnprocessableEntity, http.StatusInternalServerError:
		_ = c.Database.Describe(ctx, func(db *gorm.DB) error { // if it cannot be asked, the failure stands
			changed = c.Model.Changed(db, known)
			return nil
		})
	}
	return changed
}
