package action

import (
	"context"
	"net/http"
	"slices"

	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/pick"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/wire"
)

// Part is what a request that is answered in parts wants of one stock action, beside its work.
type Part struct {
	// Then runs when one record has been written, before the answer is read.
	Then func(ctx context.Context, record map[string]any) error
	// Nested names the associations that Then writes.
	Nested []string
	// Counts says how many records each association that the body names is to have.
	Counts map[string]int
	// Disown is given the keys of the records that a change of links would unlink, and does away with them.
	Disown func(ctx context.Context, lost []map[string]any) error
	// Found is given the first two records that a read has found, whole, whatever it answers with.
	Found func(records []map[string]any)
	// Totals, the body of a query, are what list is to answer with.
	Totals map[string]any
}

func (c *call) part() Part {
	if p, ok := c.running.Call().Note.(*Part); ok {
		return *p
	}
	return Part{}
}

// wrote tells of the one row that the action has written.
func (c *call) wrote(row model.Row) error {
	if then := c.part().Then; then != nil {
		return then(c.db.Statement.Context, model.Record(row, c.Model.Fields, 0))
	}
	return nil
}

// found tells of the rows that a read has found.
func (c *call) found(rows []model.Row) {
	if tell := c.part().Found; tell != nil {
		records := make([]map[string]any, min(len(rows), 2))
		for i := range records {
			records[i] = model.Record(rows[i], c.Model.Fields, 0)
		}
		tell(records)
	}
}

// values returns what is to be written. A client's whitelist and blacklist have been
// applied ahead of the middleware, so any that are here come from that or from the defaults.
func (c *call) values() (any, error) {
	fields, err := pick.Read(c.params.Extra, c.Model, func(*model.Model, string) bool { return true })
	if err != nil || fields.All() {
		return c.params.Values, err
	}
	object, ok := wire.Plain(c.params.Values).(map[string]any)
	if !ok {
		return c.params.Values, nil
	}
	for _, name := range c.part().Nested {
		if !fields.Has(name) {
			return nil, refuse.Field(http.StatusForbidden, name, "%s is read-only", name)
		}
	}
	return fields.From(object, func(name string) bool { return slices.Contains(c.sent.ValueKeys, name) }), nil
}

// Failure is the answer for an error of the transaction around the parts.
func Failure(ctx context.Context, req *framework.Request, err error) framework.Response {
	return framework.Error(failure(ctx, req, err, false))
}
