package action

import (
	"net/http"
	"reflect"
	"strings"

	"gorm.io/gorm/schema"

	"github.com/gibson/gibson/controller/resource/collection/internal/access"
	"github.com/gibson/gibson/controller/resource/collection/internal/body"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
	"github.com/gibson/gibson/controller/resource/collection/internal/shape"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/binding"
)

// MaxRows is how many rows one request may change. They are all held in memory, for rules and hooks.
const MaxRows = 100_000

func (c *call) body(grant *access.View, creating bool) (*body.Body, error) {
	form := strings.HasPrefix(strings.ToLower(c.req.Header("Content-Type")), binding.MediaForm)
	return body.Read(grant, body.Source{Values: c.params.Values, Sent: c.sent.ValueKeys, Form: form}, creating)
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
			return c.createAbsent(grant, source, form)
		case len(rows) == 0 && s.one:
			return none, notFound(c.Model)
		}
		if err := c.save(b, rows); err != nil || !s.one {
			return framework.OK(len(rows)), err
		}
		record, err := c.answer(b, rows[0], form)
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
	s, err := c.selection(grant, grant.Reading())
	if err == nil && !s.one && !s.listed && !s.filtered {
		err = refuse.Field(http.StatusBadRequest, "", "%s needs a key, a filterByTk list or a filter with a condition", action)
	}
	return s, err
}

// lock reads the selected rows, which nobody else can change from then on.
func (c *call) lock(s selection) (source reflect.Value, rows []reflect.Value, err error) {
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

func (c *call) findAll(q store.Query) ([]reflect.Value, error) {
	q.Limit = MaxRows + 1
	rows, err := store.Find(c.db, c.Model, q)
	if len(rows) > MaxRows {
		return nil, refuse.Field(http.StatusBadRequest, "", "this would change more than %d records; do it in parts", MaxRows)
	}
	return rows, err
}

// save applies a body to locked rows.
func (c *call) save(b *body.Body, rows []reflect.Value) error {
	if len(rows) == 0 {
		return nil
	}
	// Only what the caller can read can it be sending back. Letting more through would confirm a guess.
	if refusal := b.ReadOnly(); refusal != nil {
		if err := c.require(b.Reading, rows, refusal); err != nil {
			return err
		}
	}
	change := store.Change{Before: rows, After: make([]reflect.Value, len(rows)), Columns: b.Columns(rows), Null: b.Null}
	for i, before := range rows {
		after := model.Clone(before)
		if err := b.Apply(after); err != nil {
			return err
		}
		if err := keepsKey(b.Grant.Model(), before, after); err != nil {
			return err
		}
		if err := b.Validate(c.req, before, after); err != nil {
			return err
		}
		change.After[i] = after
	}
	if err := c.checkReferences(b, rows, change.After); err != nil {
		return err
	}
	if err := store.Update(c.db, b.Grant.Model(), change); err != nil {
		return explain(err, b, change.After[0])
	}
	return c.require(b.Grant, rows, outOfScope())
}

// keepsKey refuses a write that would give a row another key, which GORM would pass over in silence.
func keepsKey(m *model.Model, before, after reflect.Value) error {
	for _, part := range m.Key {
		if part.Of(before) != part.Of(after) {
			return refuse.Field(http.StatusUnprocessableEntity, part.Path, "%s is part of the record's key, and cannot change; destroy the record and create another", part.Path)
		}
	}
	return nil
}

// require returns refusal unless all the rows are in view as they are now stored.
func (c *call) require(v *access.View, rows []reflect.Value, refusal error) error {
	if v.Rows() == nil || len(rows) == 0 {
		return nil
	}
	n, err := store.Count(c.db, v.Model(), cond.And(store.These(v.Model(), rows...), v.Rows()))
	if err == nil && n < int64(len(rows)) {
		return refusal
	}
	return err
}

// checkReferences answers alike for a row that is missing, soft-deleted or hidden from the caller.
func (c *call) checkReferences(b *body.Body, before, after []reflect.Value) error {
	for _, ref := range b.References(before, after) {
		where := cond.Keyed(ref.To, ref.Values...)
		if view := c.caller.One(ref.Model); view != nil && !ref.Server {
			where = cond.And(where, view.Rows())
		}
		n, err := store.Count(c.db, ref.Model, where)
		if err != nil {
			return explain(err, b, reflect.Value{})
		}
		if n < int64(len(ref.Values)) {
			return dangling(b, ref.From)
		}
	}
	return nil
}

// answer reads a written row back. If the caller may not read it, it gets the key and what it sent.
func (c *call) answer(b *body.Body, row reflect.Value, form *shape.Shape) (shape.Record, error) {
	q := store.Query{Where: cond.And(store.These(c.Model, row), b.Reading.Rows()), Limit: 1}
	rows, err := store.Find(c.db, c.Model, q)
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
	q.Where = store.These(c.Model, row)
	if rows, err = store.Find(c.db, c.Model, q); err != nil || len(rows) == 0 {
		return shape.Record{}, err
	}
	return model.Record(rows[0], b.Echo(rows[0]), 0), nil
}
