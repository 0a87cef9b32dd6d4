package action

import (
	"cmp"
	"slices"

	"github.com/gibson/gibson/controller/resource/collection/internal/body"
	"github.com/gibson/gibson/controller/resource/collection/internal/budget"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
)

// A write of many rows reads none of them where no hook, rule, grant or observer needs them.
// Each function here reports false, with nothing written, if the rows have to be read after all.

func (c *call) updateUnread(b *body.Body, where cond.Cond) (n int, done bool, err error) {
	m := c.Model
	if !b.IsUniform() || store.RowByRow(m) || m.Schema.AfterFind || c.observed(m) || b.Grant.ChecksAfterWrite() || !store.IsPlain(c.db, m, where) {
		return 0, false, nil
	}
	if !m.Described().Passive && !m.Dialect().Traits().CountsChanged { // a trigger, but for MySQL's, can pass over a row or watch one column
		return 0, false, nil
	}
	change, refusal := b.Uniform(c.req)
	differs, known := differing(b, change)
	if refusal != nil || !known { // a row that holds the value already may be free of the refusal
		return 0, false, nil //nolint:nilerr // it is made again for the rows
	}
	if n, err = store.Claim(c.db, m, where, c.rowsLeft()+1); err != nil || n == 0 {
		return 0, true, err
	}
	left, refusal := c.checkReferences(b, []store.Change{change})
	if refusal != nil {
		return 0, false, nil //nolint:nilerr // likewise
	}
	if n > c.rowsLeft() {
		return 0, true, c.spend(budget.Changed, n)
	}
	if done, err = store.UpdateWhere(c.db, m, cond.And(where, differs), change, nil); err != nil {
		change.Before = change.After
		return 0, true, c.explainWrite(err, b, change, left)
	}
	if done {
		err = c.spend(budget.Changed, n)
	}
	return n, done, err
}

// differing returns the condition for the rows that a change is one for, if the database can tell.
// It is nil where to write a row's own values to it leaves no trace.
func differing(b *body.Body, change store.Change) (_ cond.Cond, known bool) {
	m := b.Grant.Model()
	if m.Described().Passive && !slices.ContainsFunc(m.Columns, func(c *model.Column) bool { return c.Schema.AutoUpdateTime != 0 }) {
		return nil, true
	}
	var same []cond.Cond
	for _, column := range change.Columns {
		is := equals(column, column.Of(change.After))
		if is == nil || !b.Sees(column) {
			return nil, false
		}
		same = append(same, is)
	}
	return cond.Not(cond.And(same...)), true
}

// equals holds where a column reads as a value, or is nil for a type whose equality in SQL may be another.
func equals(c *model.Column, value any) cond.Cond {
	t := c.Type()
	text, isText := value.(string)
	switch {
	case c.Kind != model.Int && c.Kind != model.Bool && c.Kind != model.Text:
		return nil
	case value == nil:
		return cond.Null(c)
	case !isText:
		return cond.Compare(c, cond.Equal, value)
	case t.Kind != dialect.Text && t.Kind != dialect.Enum && t.Kind != dialect.UUID:
		return nil
	}
	is := cond.Compare(c, cond.Equal, value)
	if t.Kind == dialect.Text { // which may be declared to ignore case
		const longest = 1000
		if len(text) > longest {
			return nil
		}
		is = cond.And(is, cond.Of(c).Match(dialect.Pattern{Runes: []rune(text)}))
	}
	if text == "" && c.NullIsEmpty() {
		return cond.Or(is, cond.Null(c))
	}
	return is
}

func (c *call) destroyUnread(where cond.Cond) (n int, done bool, err error) {
	m := c.Model
	if c.observed(m) || m.Schema.BeforeDelete || m.Schema.AfterDelete || !store.IsPlain(c.db, m, where) {
		return 0, false, nil
	}
	if n, err = store.ClaimToDelete(c.db, m, where, c.rowsLeft()+1); err != nil || n == 0 {
		return 0, true, err
	}
	if n > c.rowsLeft() {
		return 0, true, c.spend(budget.Changed, n)
	}
	deleted, done, err := store.DeleteWhere(c.db, m, where)
	if err != nil || !done {
		return 0, done, err
	}
	if int(deleted) < n { // a trigger or a callback may have kept some
		left, err := store.Count(c.db, m, where)
		if err != nil || left > 0 {
			return 0, true, cmp.Or(err, store.ErrPassedOver)
		}
	}
	n = max(n, int(deleted))
	return n, true, c.spend(budget.Changed, n)
}

func (c *call) rowsLeft() int { return budget.Of(c.db.Statement.Context).Left(budget.Changed) }

func (c *call) spend(kind budget.Kind, n int) error {
	return budget.Of(c.db.Statement.Context).Spend(kind, n)
}
