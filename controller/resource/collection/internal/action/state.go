package action

import (
	"gorm.io/gorm"

	"github.com/gibson/gibson/framework"
)

// inOneState makes all the statements of a read see one state of the database.
func (c *call) inOneState(do work) work {
	return func() (resp framework.Response, err error) {
		outside := c.db
		defer func() { c.db = outside }()
		err = c.Database.Snapshot(outside.Statement.Context, func(db *gorm.DB) (err error) {
			resp, err = c.on(db, do)
			return err
		})
		return resp, err
	}
}

// on does work on db. The app's scopes and middleware that run meanwhile join its transaction, and share the budget.
func (c *call) on(db *gorm.DB, do work) (framework.Response, error) {
	c.db = db
	defer c.req.SetContext(c.req.Context())
	c.req.SetContext(db.Statement.Context)
	return do()
}
