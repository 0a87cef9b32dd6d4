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

func (s Sort) nullable() bool { return len(s.Through) > 0 || !s.Column.NeverNull() }

// Step follows an association to a row where Rows holds. Any other counts as absent.
type Step struct {
	Hop  model.Hop
	Rows Cond
}

// Order returns the terms of an ORDER BY for the rows of where. NULLs come last, and m's key breaks ties.
func Order(sorts []Sort, m *model.Model, where Cond) clause.Expression {
	return order{Total(sorts, m), where}
}

// Total extends an order until no two rows tie: by the key, or by every column of a model that has none.
// Those follow the direction of its last term, so that an index can be read from one end.
func Total(sorts []Sort, m *model.Model) []Sort {
	rest := m.Key
	if len(m.Key) == 0 {
		rest = slices.DeleteFunc(slices.Clone(m.Columns), func(c *model.Column) bool { return !c.Ordered() || c.Missing() || !c.Schema.Readable })
	}
	all := make([]Sort, 0, len(sorts)+len(rest))
	open := func(c *model.Column) bool {
		return !slices.ContainsFunc(all, func(s Sort) bool { return len(s.Through) == 0 && s.Column == c })
	}
	for _, s := range sorts {
		if all = append(all, s); !slices.ContainsFunc(rest, open) {
			break
		}
	}
	for _, c := range rest {
		if open(c) {
			all = append(all, Sort{Column: c, Descending: len(sorts) > 0 && sorts[len(sorts)-1].Descending})
		}
	}
	return all
}

type order struct {
	sorts []Sort
	where Cond
}

// Build writes the terms.
func (o order) Build(b clause.Builder) {
	w := newWriter(b)
	w.sortFirst(o.where)
	o.write(w)
}

func (o order) write(w writer) {
	if len(o.sorts) == 0 {
		w.sql("(SELECT NULL)")
	}
	for i, s := range o.sorts {
		if i > 0 {
			w.sql(",")
		}
		// Said only where it can matter, as it keeps the database from reading an index in order.
		nulls := len(s.Through) > 0 || !s.Column.NeverNull() && !rulesOutNull(o.where, s.Column)
		inWords := w.dialect.Traits().NullsLast
		if nulls && !inWords && !s.Descending {
			w.value(s.Through, s.Column)
			w.sql(" IS NULL,")
		}
		w.value(s.Through, s.Column)
		if s.Descending {
			w.sql(" DESC")
		}
		if nulls && inWords {
			w.sql(" NULLS LAST")
		}
	}
}

// rulesOutNull reports whether it is plain that the column has a value wherever c holds.
func rulesOutNull(c Cond, column *model.Column) bool {
	switch c := c.(type) {
	case *comparison:
		return c.subject == Of(column)
	case *membership:
		return c.subject == Of(column)
	case *placed:
		return c.value != nil && c.sort.Column == column && len(c.sort.Through) == 0
	case *negation:
		n, ok := c.of.(*null)
		return ok && n.column == column
	case *junction:
		return c.word == and && slices.ContainsFunc(c.members, func(m Cond) bool { return rulesOutNull(m, column) })
	}
	return false
}

func (w writer) value(through []Step, c *model.Column) {
	w.across(through, func(w writer) { w.dialect.Ordered(c.Type(), w.column(c)).Write(w.stmt) })
}

// across writes a value of the row that the steps lead to. It uses a subquery,
// since a join would list a row twice where a has-one has two.
func (w writer) across(through []Step, write func(writer)) {
	if len(through) == 0 {
		write(w)
		return
	}
	step, in := through[0], w.inner()
	w.sql("(SELECT ")
	in.across(through[1:], write)
	in.planning(step.Rows).from(step.Hop, step.Rows, w.paired(step.Hop.Near, step.Hop.Far))
	if to := step.Hop.To; !slices.Equal(to.Key, step.Hop.Far) || step.Hop.Inexact() {
		w.sql(" ORDER BY ")
		order{sorts: Total(nil, to)}.write(in)
		w.sql(" LIMIT 1")
	}
	w.sql(")")
}
