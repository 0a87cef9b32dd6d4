package cond

import (
	"slices"
	"strings"

	"gorm.io/gorm"
	"gorm.io/gorm/logger"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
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

// tagged returns what h asks of its rows beside the key, or nil.
func tagged(h model.Hop) Cond {
	within, _ := h.Within.(Cond)
	if h.Tag == nil {
		return within
	}
	return And(Compare(h.Tag, Equal, h.TagValue), within)
}

// maxJoins bounds the subqueries of a condition that is written with EXISTS.
// PostgreSQL takes minutes to plan a few hundred as joins, and under OR it
// rates a few dozen so dear that it spends seconds compiling them.
const maxJoins = 6

// planning returns the writer for the whole condition c.
func (w writer) planning(c Cond) writer {
	w.joins = w.dialect.Traits().Joins && subqueries(c) <= maxJoins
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

// write gives an EXISTS to a database that turns it into a join. Otherwise it
// writes a subquery that runs once: SQLite would run a correlated one for every
// row, which is quadratic without an index on the foreign key, and exponential
// in a chain of them.
func (e *exists) write(w writer) {
	in, near := w.inner(), w.paired(e.hop.Near, e.hop.Far)
	if w.joins {
		w.sql("EXISTS (SELECT 1")
		in.from(e.hop, e.where, near)
		w.sql(")")
		return
	}
	far := in.paired(e.hop.Far, e.hop.Near)
	dialect.Format("((@0) IN (SELECT "+w.dialect.Traits().Once+"@1", dialect.Join(near, ","), dialect.Join(far, ",")).Write(w.stmt)
	in.from(e.hop, e.where, nil)
	w.sql("))")
	if w.dialect.Traits().Joins {
		w.sql(" IS TRUE") // or it would make a join of this too
	}
}

// paired returns the columns of a key in the form that equals those at the other end of a link.
func (w writer) paired(k, other model.Key) []dialect.SQL {
	xs := make([]dialect.SQL, len(k))
	for i, c := range k {
		xs[i] = w.dialect.Paired(c.Type(), other[i].Type(), w.column(c))
	}
	return xs
}

// from writes the FROM and WHERE of a subquery, tied to the outer columns if any are given.
func (w writer) from(h model.Hop, where Cond, outer []dialect.SQL) {
	w.sql(" FROM ")
	w.rows(h.To)
	w.sql(" ", w.table, " WHERE ")
	for i, far := range w.paired(h.Far, h.Near)[:len(outer)] {
		dialect.Format("@0 = @1 AND ", far, outer[i]).Write(w.stmt)
	}
	And(True, tagged(h), where).write(w)
}

// rows writes m's table as a query of GORM's sees it: without the rows that soft deletes, callbacks and
// plug-ins hide. Their conditions stand in a query of their own, so they may name a column in any way.
func (w writer) rows(m *model.Model) {
	if err := m.Unfit(model.Read); err != nil {
		_ = w.stmt.AddError(err)
		return
	}
	db := w.stmt.Session(&gorm.Session{NewDB: true, DryRun: true, Logger: logger.Discard})
	db.QueryFields = false                                       // of this session only
	if db = db.Model(m.New()); m.Schema.ModelType.Name() == "" { // the type of a join table has no name to go by
		db.Statement.Table = m.Schema.Table
	}
	w.stmt.Settings.Range(func(key, value any) bool {
		db.Statement.Settings.Store(key, value)
		return true
	})
	db.Statement.Unscoped = false
	db.Statement.Vars = slices.Clip(w.stmt.Vars) // PostgreSQL numbers them
	db = db.Find(m.NewList().Interface())
	switch query := db.Statement.SQL.String(); {
	case db.Error != nil:
		_ = w.stmt.AddError(db.Error)
	case query == "SELECT * FROM "+m.Table:
		w.sql(m.Table)
	default:
		w.sql("(")
		if from, all := strings.CutPrefix(query, "SELECT * "); all { // the database user may not have the right to every column
			query = "SELECT " + readable(db.Statement, m) + " " + from
		}
		w.sql(query, ")")
		w.stmt.Vars = db.Statement.Vars
	}
}

// readable lists the columns of a statement's table that a condition on m may name.
func readable(stmt *gorm.Statement, m *model.Model) string {
	var names []string
	table := Table(stmt)
	for _, c := range m.Stored() {
		names = append(names, table+"."+c.SQL)
	}
	if t := m.Described(); t != nil && len(m.Computed) > 0 { // whose SQL may name any
		names = names[:0]
		for _, c := range t.Columns {
			if !c.Hidden {
				names = append(names, table+"."+stmt.Quote(c.Name))
			}
		}
	}
	return strings.Join(names, ",")
}
