package cond

import (
	"slices"
	"strconv"
	"time"

	"gorm.io/gorm/clause"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
)

// Aggregation is how a measure is made of a group's values.
type Aggregation string

// The aggregations. A dimension has none.
const (
	Count Aggregation = "count"
	Sum   Aggregation = "sum"
	Avg   Aggregation = "avg"
	Min   Aggregation = "min"
	Max   Aggregation = "max"
)

// Term is a dimension or a measure.
type Term struct {
	Through     []Step
	Column      *model.Column // nil to count rows
	Aggregation Aggregation
	Distinct    bool
	// Period, unless it is empty, is what a dimension keeps of a time, as a clock in the Zone shows it.
	Period dialect.Period
	Zone   *time.Location
}

// Totals is a query that groups the rows of a table. It has one column for each term.
type Totals struct {
	Model *model.Model
	Where Cond
	Terms []Term
	// Having and Sort speak of those columns, by the names that [TermName] gives.
	Having        Cond
	Sort          []Sort
	Limit, Offset int
}

// TermName is that of a term's column. An alias never gets into the SQL.
func TermName(i int) string { return "t" + strconv.Itoa(i) }

// Type is that of the term's column.
func (t Term) Type(d dialect.Dialect) *dialect.Column { return t.result(d, dialect.SQL{}).Type }

// input returns what the term takes from a row, whose column is x.
func (t Term) input(d dialect.Dialect, x dialect.SQL) dialect.Typed {
	if t.Column == nil {
		return dialect.Typed{SQL: dialect.Raw("1"), Type: &dialect.Column{Kind: dialect.Int, Bits: 64}}
	}
	if t.Aggregation == Count && !t.Distinct {
		return dialect.Typed{SQL: x, Type: t.Column.Type()}
	}
	if t.Aggregation == "" && t.Column.NullIsEmpty() && t.Column.Type().Kind == dialect.Text { // one group, as a record shows the two alike
		x = dialect.Format("coalesce(@0,'')", x)
	}
	value := d.Grouped(t.Column.Type(), x)
	if t.Period == "" {
		return value
	}
	return d.Grouped(&dialect.Column{Kind: dialect.Text}, d.Period(value, t.Period, t.Zone))
}

// result returns the term's value for a group, whose inputs are x.
func (t Term) result(d dialect.Dialect, x dialect.SQL) dialect.Typed {
	in := dialect.Typed{SQL: x, Type: t.input(d, x).Type}
	switch t.Aggregation {
	case Count:
		if t.Distinct {
			x = dialect.Format("DISTINCT @0", x)
		}
		return dialect.Typed{SQL: dialect.Format("count(@0)", x), Type: &dialect.Column{Kind: dialect.Int, Bits: 64, NotNull: true}}
	case Sum:
		return d.Sum(in)
	case Avg:
		return dialect.Mean(d, in)
	case Min, Max:
		return dialect.Extreme(d, string(t.Aggregation), in)
	}
	return in
}

// addsOnce reports whether the term adds each value once. Not every sum is the database's own, which would do that.
func (t Term) addsOnce() bool { return t.Distinct && (t.Aggregation == Sum || t.Aggregation == Avg) }

// Build writes the whole statement.
func (q Totals) Build(b clause.Builder) {
	w := newWriter(b)
	w.table = "_totals"
	columns := make([]dialect.SQL, len(q.Terms))
	for i, t := range q.Terms {
		columns[i] = w.dialect.Selected(dialect.Typed{SQL: dialect.Raw("_totals." + TermName(i)), Type: t.Type(w.dialect)})
	}
	dialect.Format("SELECT @0 FROM (", dialect.Join(columns, ",")).Write(w.stmt)
	q.groups(w)
	w.sql(") _totals WHERE ")
	And(True, q.Having).write(w)
	w.sql(" ORDER BY ")
	order{sorts: q.Sort}.write(w)
	w.sql(" LIMIT ", strconv.Itoa(q.Limit), " OFFSET ", strconv.Itoa(q.Offset))
}

func (q Totals) groups(w writer) {
	var dimensions []dialect.SQL
	q.selects(w, func(t Term, x dialect.SQL) {
		t.result(w.dialect, x).Write(w.stmt)
		if t.Aggregation == "" {
			dimensions = append(dimensions, x)
		}
	})
	w.sql(" FROM (")
	if slices.ContainsFunc(q.Terms, Term.addsOnce) {
		q.selects(w, func(t Term, x dialect.SQL) {
			if t.addsOnce() {
				x = dialect.Format("CASE row_number() OVER (PARTITION BY @0) WHEN 1 THEN @1 END", dialect.Join(append(slices.Clip(dimensions), x), ","), x)
			}
			x.Write(w.stmt)
		})
		w.sql(" FROM (")
		q.inputs(w)
		w.sql(") _rows")
	} else {
		q.inputs(w)
	}
	w.sql(") _rows")
	if dimensions != nil {
		dialect.Format(" GROUP BY @0", dialect.Join(dimensions, ",")).Write(w.stmt)
	}
}

func (q Totals) inputs(w writer) {
	w = w.inner()
	q.selects(w, func(t Term, _ dialect.SQL) {
		w.across(t.Through, func(w writer) {
			var x dialect.SQL
			if t.Column != nil {
				x = w.column(t.Column)
			}
			t.input(w.dialect, x).Write(w.stmt)
		})
	})
	w.planning(q.Where).from(model.Hop{To: q.Model}, q.Where, nil)
}

// selects writes a SELECT with a column for each term. write is given the term's column in the rows below.
func (q Totals) selects(w writer, write func(t Term, x dialect.SQL)) {
	w.sql("SELECT ")
	for i, t := range q.Terms {
		if i > 0 {
			w.sql(",")
		}
		write(t, dialect.Raw("_rows."+TermName(i)))
		w.sql(" AS ", TermName(i))
	}
}
