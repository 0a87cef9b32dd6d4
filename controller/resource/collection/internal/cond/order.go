package cond

import (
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

// Order returns the terms of an ORDER BY in which NULLs come last and key breaks ties.
func Order(sorts []Sort, key *model.Column) clause.Expression { return order{sorts, key} }

type order struct {
	sorts []Sort
	key   *model.Column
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
		if !own || !s.Column.NeverNull() {
			w.sql(" NULLS LAST")
		}
		w.sql(",")
	}
	w.value(nil, o.key)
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
	in.from(step.Hop, step.Rows, w.name(step.Hop.Near))
	if key := step.Hop.To.Key; key != step.Hop.Far {
		w.sql(" ORDER BY ", in.comparable(key, true), " LIMIT 1")
	}
	w.sql(")")
}
