package cond

import (
	"slices"

	"gorm.io/gorm/clause"

	"github.com/gibson/gibson/controller/resource/collection/internal/model"
)

// Sort is one term of an order.
type Sort struct {
	Through    []Step // the to-one associations that lead to the column
	Column     *model.Column
	Descending bool
}

// Step follows an association to a row where Rows holds. Any other counts as absent.
type Step struct {
	Hop  model.Hop
	Rows Cond
}

// Order returns the terms of an ORDER BY for the rows of where. NULLs come last, and key breaks ties.
func Order(sorts []Sort, key *model.Column, where Cond) clause.Expression {
	return order{sorts, key, where}
}

type order struct {
	sorts []Sort
	key   *model.Column
	where Cond
}

// Build writes the terms.
func (o order) Build(b clause.Builder) {
	w := newWriter(b)
	for _, s := range o.sorts {
		w.value(s.Through, s.Column)
		if s.Descending {
			w.sql(" DESC")
		}
		own := len(s.Through) == 0
		if own && s.Column == o.key {
			return
		}
		// Said only where it can matter, as it keeps PostgreSQL from reading an index backwards.
		if !own || !s.Column.NeverNull() && !rulesOutNull(o.where, s.Column) {
			w.sql(" NULLS LAST")
		}
		w.sql(",")
	}
	w.value(nil, o.key)
}

// rulesOutNull reports whether it is plain that the column has a value wherever c holds.
func rulesOutNull(c Cond, column *model.Column) bool {
	switch c := c.(type) {
	case *comparison:
		return c.column == column
	case *negation:
		n, ok := c.of.(*null)
		return ok && n.column == column
	case *junction:
		return c.word == and && slices.ContainsFunc(c.members, func(m Cond) bool { return rulesOutNull(m, column) })
	}
	return false
}

// value uses a subquery, since a join would list a row twice where a has-one has two.
func (w writer) value(through []Step, c *model.Column) {
	if len(through) == 0 {
		w.sql(w.comparable(c, true))
		return
	}
	step, in := through[0], w.inner()
	w.sql("(SELECT ")
	in.value(through[1:], c)
	in.planning(step.Rows).from(step.Hop, step.Rows, w.name(step.Hop.Near))
	if key := step.Hop.To.Key; key != step.Hop.Far {
		w.sql(" ORDER BY ", in.comparable(key, true), " LIMIT 1")
	}
	w.sql(")")
}
