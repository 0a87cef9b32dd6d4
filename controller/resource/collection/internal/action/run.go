package action

import (
	"context"

	"gorm.io/gorm"

	"github.com/gibson/gibson/framework"
)

// run prepares an action and does its work, within the timeout.
func (c *call) run(name string, prepare action) (resp framework.Response) {
	do, err := prepare(c)
	if err != nil {
		return framework.Error(err)
	}
	outer := c.req.Context()
	ctx, cancel := context.WithTimeout(outer, c.Timeout)
	defer cancel()
	reads, transact := name == "list" || name == "get", c.Database.Write
	switch {
	case reads:
		transact = c.Database.Read
	case name == "destroy":
		transact = c.Database.Destroy
	}
	err = transact(ctx, func(db *gorm.DB) (err error) {
		if c.db = db; !reads { // the app's scopes and middleware that run from here on join the transaction
			c.req.SetContext(db.Statement.Context)
			defer c.req.SetContext(outer)
		}
		resp, err = do()
		return err
	})
	if err != nil {
		return framework.Error(failure(ctx, c.req, err, reads))
	}
	return resp
}
