package action

import (
	"cmp"
	"net/http"
	"slices"

	"gorm.io/gorm/schema"

	"github.com/gibson/gibson/controller/resource/collection/internal/access"
	"github.com/gibson/gibson/controller/resource/collection/internal/body"
	"github.com/gibson/gibson/controller/resource/collection/internal/budget"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
	"github.com/gibson/gibson/controller/resource/collection/internal/shape"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
)

func (c *call) body(grant *access.View, creating bool) (*body.Body, error) {
	values, err := c.values()
	if err != nil {
		return nil, err
	}
	return body.Read(grant, body.Source{Values: values, Sent: c.sent.ValueKeys, Form: c.running.Call().Form}, creating)
}

func (c *call) update() (work, error) {
	grant := c.caller.Running(c.Model)
	s, err := c.targets(engine.Update, grant)
	if err != nil {
		return nil, err
	}
	b, err := c.body(grant, false)
	if err != nil {
		return nil, err
	}
	b.NamesKey(c.params.ResourceKey)
	form, err := c.form(b.Reading)
	return func() (none framework.Response, err error) {
		source, where, err := c.within(s)
		if err != nil {
			return none, err
		}
		if !s.one {
			if n, done, err := c.updateUnread(b, where); done {
				return framework.OK(n), err
			}
		}
		rows, err := c.lock(store.Query{Where: where, ToUpdate: true}, s.one)
		switch {
		case err != nil:
			return none, err
		case len(rows) == 0 && c.toOne() && c.Relation.Type == schema.HasOne && !s.filtered && c.params.ResourceKey == "":
			return c.createAbsent(grant, source)
		case len(rows) == 0 && s.one:
			return none, cmp.Or(b.Doubts(), notFound(c.Model))
		case len(rows) == 0:
			return framework.OK(0), b.Doubts()
		}
		if err := c.checkCounts(b, rows[0], false); err != nil {
			return none, err
		}
		changes, err := c.save(b, rows)
		if err != nil || !s.one {
			return framework.OK(len(rows)), err
		}
		return c.answer(framework.OK(nil), b, changes[0].After, form)
	}, err
}

func (c *call) destroy() (work, error) {
	s, err := c.targets(engine.Destroy, c.caller.Running(c.Model))
	return func() (none framework.Response, err error) {
		source, where, err := c.within(s)
		if err != nil {
			return none, err
		}
		if !s.one {
			if n, done, err := c.destroyUnread(where); done {
				return framework.OK(n), err
			}
		}
		rows, err := c.lock(store.Query{Where: where, Lock: true}, s.one)
		if err != nil {
			return none, err
		}
		if len(rows) == 0 && s.one {
			return none, notFound(c.Model)
		}
		if c.toOne() && c.Relation.Type == schema.BelongsTo { // or the source itself would depend on it
			if err := c.release(source, rows); err != nil {
				return none, err
			}
		}
		return framework.OK(len(rows)), c.delete(rows)
	}, err
}

func (c *call) delete(rows []model.Row) error {
	m := c.Model
	if err := c.spend(budget.Changed, len(rows)); err != nil || len(rows) == 0 {
		return err
	}
	if len(m.Joins) > 0 && store.Claims(m) { // so that no link is added once theirs have been dropped
		if _, err := store.ClaimToDelete(c.db, m, store.These(m, rows...), len(rows)); err != nil {
			return err
		}
	}
	var events []Event
	for i := 0; i < len(rows) && c.observed(m); i++ {
		events = append(events, Event{Action: engine.Destroy, Before: rows[i]})
	}
	if err := store.Delete(c.db, m, rows); err != nil {
		return err
	}
	return c.tell(m, events...)
}

// targets selects the rows of an update or destroy, which have to be asked for.
func (c *call) targets(action string, grant *access.View) (selection, error) {
	if err := writable(c.Model); err != nil {
		return selection{}, err
	}
	s, err := c.selection(grant, grant.Searching())
	if err == nil && !s.one && !s.listed && !s.filtered {
		err = refuse.Field(http.StatusBadRequest, "", "%s needs a key, a filterByTk list or a filter with a condition", action)
	}
	return s, err
}

// within locks the source row of an association URL, and returns the condition for the selected rows under it.
func (c *call) within(s selection) (source model.Row, where cond.Cond, err error) {
	if source, err = c.source(s.parent, true); err != nil {
		return source, nil, err
	}
	return source, cond.And(c.under(source), s.where), nil
}

// lock reads one row or all, as many as the request may still change.
func (c *call) lock(q store.Query, one bool) ([]model.Row, error) {
	if q.Limit = c.rowsLeft() + 1; one {
		q.Limit = 1
	}
	rows, err := store.Find(c.db, c.Model, q)
	if len(rows) > c.rowsLeft() {
		return nil, c.spend(budget.Changed, len(rows))
	}
	return rows, err
}

// save is change, and tells the observers.
func (c *call) save(b *body.Body, rows []model.Row) ([]store.Change, error) {
	changes, err := c.change(b, rows)
	if err != nil {
		return nil, err
	}
	return changes, c.tellChanges(b.Grant.Model(), changes, Event{})
}

// change applies a body to locked rows, and returns what it did to each.
func (c *call) change(b *body.Body, rows []model.Row) ([]store.Change, error) {
	if len(rows) == 0 {
		return nil, nil
	}
	changes, err := c.plan(b, rows)
	if err != nil {
		return nil, err
	}
	left, err := c.checkReferences(b, changes)
	if err != nil {
		return nil, err
	}
	after, err := c.afterWrite(b.Grant, rows)
	if err != nil {
		return nil, err
	}
	if err := store.Update(c.db, b.Grant.Model(), changes, b.Null); err != nil {
		return nil, c.explainWrite(err, b, changes[0], left)
	}
	return changes, c.require(after, rows, errOutOfScope)
}

// statementBytes is charged for a row that takes a statement of its own, which holds that to about 40,000 rows.
const statementBytes = 1500

// plan returns the change of each row, as far as the rules and the budget allow them.
func (c *call) plan(b *body.Body, rows []model.Row) ([]store.Change, error) {
	seen, err := c.sendsBack(b, rows)
	if err != nil {
		return nil, err
	}
	spending, copied := budget.Of(c.db.Statement.Context), 0
	shares := len(rows) > 1 && !b.Copies()
	if len(rows) > 1 && !shares {
		copied = b.Size()
	}
	if store.RowByRow(b.Grant.Model()) {
		copied += statementBytes
	}
	changes, once := make([]store.Change, len(rows)), b.ChecksOnce()
	for i, before := range rows {
		if err := cmp.Or(spending.Spend(budget.Changed, 1), spending.Spend(budget.Loaded, copied)); err != nil {
			return nil, err
		}
		if changes[i], err = b.Change(before, seen, shares); err != nil {
			return nil, err
		}
		if i == 0 || !once {
			if err := b.Validate(c.req, before, changes[i].After); err != nil {
				return nil, err
			}
		}
	}
	return changes, nil
}

// sendsBack reports whether the caller can read, in all the rows, the values that it leaves
// as they are. Only those can it be sending back: to let more through would confirm a guess.
func (c *call) sendsBack(b *body.Body, rows []model.Row) (bool, error) {
	if names, refusal := b.Frozen(); refusal != nil {
		if err := c.require(b.Reading.Showing(names...), rows, refusal); err != nil {
			return false, err
		}
	}
	names := b.Unchanged(rows)
	if names == nil {
		return true, nil
	}
	return c.inView(b.Reading.Showing(names...), rows)
}

// require returns refusal unless all the rows are in view as they are now stored.
func (c *call) require(v *access.View, rows []model.Row, refusal error) error {
	if all, err := c.inView(v, rows); all || err != nil {
		return err
	}
	return refusal
}

func (c *call) inView(v *access.View, rows []model.Row) (all bool, err error) {
	if !cond.Narrows(v.Rows()) || len(rows) == 0 {
		return true, nil
	}
	n, err := store.Count(c.db, v.Model(), cond.And(store.These(v.Model(), rows...), v.Rows()))
	return n >= int64(len(rows)), err
}

// answer gives resp a written row as it now reads. If the caller may not read it, it gets the key and what it sent.
func (c *call) answer(resp framework.Response, b *body.Body, row model.Row, form *shape.Shape) (framework.Response, error) {
	if err := c.wrote(row); err != nil {
		return resp, err
	}
	rows, err := store.Reread(c.db, c.Model, row, b.Reading.Rows())
	if err != nil {
		return resp, err
	}
	if len(rows) == 1 {
		record, err := form.One(c.db, rows[0])
		return resp.WithLazyBody(record), err
	}
	if rows, err = store.Reread(c.db, c.Model, row, nil); err != nil {
		return resp, err
	}
	if len(rows) == 1 {
		return resp.WithBody(model.Record(rows[0], b.Echo(rows[0]), 0)), nil
	}
	// A view or a callback of GORM's hides the row, and its key may not have come back.
	unknown := func(f *model.Field) bool { return c.Model.Key.Has(f.Column) && f.Column.Blank(row) }
	return resp.WithBody(model.Record(row, slices.DeleteFunc(b.Echo(row), unknown), 0)), nil
}
