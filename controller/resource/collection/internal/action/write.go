package action

import (
	"net/http"
	"slices"

	"gorm.io/gorm/schema"

	"github.com/gibson/gibson/controller/resource/collection/internal/access"
	"github.com/gibson/gibson/controller/resource/collection/internal/body"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
	"github.com/gibson/gibson/controller/resource/collection/internal/shape"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
	"github.com/gibson/gibson/framework"
)

// MaxRows is how many rows one request may change. They are all held in memory, for rules and hooks.
const MaxRows = 100_000

func (c *call) body(grant *access.View, creating bool) (*body.Body, error) {
	values, err := c.values()
	if err != nil {
		return nil, err
	}
	return body.Read(grant, body.Source{Values: values, Sent: c.sent.ValueKeys, Form: c.running.Call().Form}, creating)
}

func (c *call) update() (work, error) {
	grant := c.caller.Running(c.Model)
	s, err := c.targets("update", grant)
	if err != nil {
		return nil, err
	}
	b, err := c.body(grant, false)
	if err != nil {
		return nil, err
	}
	form, err := shape.Parse(b.Reading, c.params, c.sent)
	return func() (none framework.Response, err error) {
		source, rows, err := c.lock(s)
		switch {
		case err != nil:
			return none, err
		case len(rows) == 0 && c.toOne() && c.Relation.Type == schema.HasOne && !s.filtered && c.params.ResourceKey == "":
			return c.createAbsent(grant, source)
		case len(rows) == 0 && s.one:
			return none, notFound(c.Model)
		}
		changes, err := c.change(b, rows)
		if err != nil || !s.one {
			return framework.OK(len(rows)), err
		}
		record, err := c.answer(b, changes[0], form)
		return framework.OK(record), err
	}, err
}

func (c *call) destroy() (work, error) {
	s, err := c.targets("destroy", c.caller.Running(c.Model))
	return func() (none framework.Response, err error) {
		source, rows, err := c.lock(s)
		if err != nil {
			return none, err
		}
		if len(rows) == 0 && s.one {
			return none, notFound(c.Model)
		}
		if c.toOne() && c.Relation.Type == schema.BelongsTo { // or the source itself would depend on it
			if err := c.release(source); err != nil {
				return none, err
			}
		}
		return framework.OK(len(rows)), store.Delete(c.db, c.Model, rows)
	}, err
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

// lock reads the selected rows, which nobody else can change from then on.
func (c *call) lock(s selection) (source model.Row, rows []model.Row, err error) {
	if source, err = c.source(s.parent, true); err != nil {
		return source, nil, err
	}
	q := store.Query{Where: cond.And(c.under(source), s.where), Limit: 1, Lock: true}
	if s.one {
		rows, err = store.Find(c.db, c.Model, q)
	} else {
		rows, err = c.findAll(q)
	}
	return source, rows, err
}

func (c *call) findAll(q store.Query) ([]model.Row, error) {
	q.Limit = MaxRows + 1
	rows, err := store.Find(c.db, c.Model, q)
	if len(rows) > MaxRows {
		return nil, refuse.Field(http.StatusBadRequest, "", "this would change more than %d records; do it in parts", MaxRows)
	}
	return rows, err
}

// save applies a body to locked rows.
func (c *call) save(b *body.Body, rows []model.Row) error {
	_, err := c.change(b, rows)
	return err
}

// change is save, and returns what it did to each row.
func (c *call) change(b *body.Body, rows []model.Row) ([]store.Change, error) {
	if len(rows) == 0 {
		return nil, nil
	}
	seen, err := c.sendsBack(b, rows)
	if err != nil {
		return nil, err
	}
	changes := make([]store.Change, len(rows))
	for i, before := range rows {
		if changes[i], err = b.Change(before, seen); err != nil {
			return nil, err
		}
		if err := b.Validate(c.req, before, changes[i].After); err != nil {
			return nil, err
		}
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

// answer reads a written row back. If the caller may not read it, it gets the key and what it sent.
func (c *call) answer(b *body.Body, written store.Change, form *shape.Shape) (shape.Record, error) {
	row := written.After
	err := c.wrote(row)
	if err != nil {
		return nil, err
	}
	rows, err := store.Reread(c.db, c.Model, row, b.Reading.Rows())
	if err != nil {
		return nil, err
	}
	if len(rows) == 1 {
		records, err := form.Records(c.db, rows)
		if err != nil {
			return nil, err
		}
		return records[0], nil
	}
	if rows, err = store.Find(c.db, c.Model, store.Query{Where: store.These(c.Model, row), Limit: 1}); err != nil {
		return nil, err
	}
	if len(rows) == 1 {
		return model.Record(rows[0], b.Echo(rows[0]), 0), nil
	}
	// A view or a callback of GORM's hides the row, and its key may not have come back.
	return model.Record(row, slices.DeleteFunc(b.Echo(row), func(f *model.Field) bool { return c.Model.Key.Has(f.Column) && f.Column.Blank(row) }), 0), nil
}
