package cond

import (
	"strings"

	"gorm.io/gorm/clause"

	"github.com/gibson/gibson/controller/resource/collection/internal/model"
)

type exists struct {
	hop   model.Hop
	where Cond
}

// Related holds for a row of r's source that has a related row where c holds.
func Related(r *model.Relation, c Cond) Cond {
	for i := len(r.Hops) - 1; i >= 0; i-- {
		c = Across(r.Hops[i], c)
	}
	return c
}

// Across holds for a row from which h leads to one where c holds.
func Across(h model.Hop, c Cond) Cond {
	if c == False {
		return False
	}
	return &exists{h, c}
}

// RelatedTo holds for the rows of r's target that belong to the source row whose near column has that value.
func RelatedTo(r *model.Relation, near any) Cond {
	c := Reached(r.Hops[0], []any{near})
	if len(r.Hops) == 1 {
		return c
	}
	return Across(model.Hop{Near: r.Hops[1].Far, Far: r.Hops[1].Near, To: r.Hops[0].To}, c)
}

// Reached holds for the rows that h leads to from any of the near values.
func Reached(h model.Hop, near []any) Cond { return And(Keyed(h.Far, near...), tagged(h)) }

func tagged(h model.Hop) Cond {
	if h.Tag == nil {
		return nil
	}
	return Compare(h.Tag, Equal, h.TagValue)
}

// maxJoins bounds the subqueries of a condition that is written with EXISTS.
// PostgreSQL takes minutes to plan a few hundred as joins, and under OR it
// rates a few dozen so dear that it spends seconds compiling them.
const maxJoins = 6

// planning returns the writer for the whole condition c.
func (w writer) planning(c Cond) writer {
	w.joins = w.postgres && subqueries(c) <= maxJoins
	return w
}

func subqueries(c Cond) (n int) {
	switch c := c.(type) {
	case *exists:
		return 1 + subqueries(c.where)
	case *negation:
		return subqueries(c.of)
	case *junction:
		for _, m := range c.members {
			n += subqueries(m)
		}
	}
	return n
}

// write gives PostgreSQL an EXISTS, which it turns into a join. Otherwise it
// writes a subquery that runs once: SQLite would run a correlated one for every
// row, which is quadratic without an index on the foreign key, and exponential
// in a chain of them.
func (e *exists) write(w writer) {
	in := w.inner()
	if w.joins {
		w.sql("EXISTS (SELECT 1")
		in.from(e.hop, e.where, w.names(e.hop.Near))
		w.sql(")")
		return
	}
	w.sql("((", strings.Join(w.names(e.hop.Near), ","), ") IN (SELECT ", strings.Join(in.names(e.hop.Far), ","))
	in.from(e.hop, e.where, nil)
	w.sql("))")
	if w.postgres {
		w.sql(" IS TRUE") // or it would make a join of this too
	}
}

// from writes the FROM and WHERE of a subquery, tied to the outer columns if any are named.
func (w writer) from(h model.Hop, where Cond, outer []string) {
	w.sql(" FROM ", h.To.Table, " ", w.table, " WHERE ")
	for i, near := range outer {
		w.sql(w.name(h.Far[i]), " = ", near, " AND ")
	}
	if len(h.To.Live) > 0 {
		// GORM's clause speaks of the statement's table, for which the alias stands in meanwhile.
		own := w.stmt.Table
		w.stmt.Table = w.table
		clause.Where{Exprs: h.To.Live}.Build(w.stmt)
		w.stmt.Table = own
		w.sql(" AND ")
	}
	And(True, tagged(h), where).write(w)
}
