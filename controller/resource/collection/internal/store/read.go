package store

import (
	"database/sql"
	"net/http"
	"reflect"
	"slices"

	"gorm.io/gorm"
	"gorm.io/gorm/callbacks"
	"gorm.io/gorm/clause"

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/database"
)

// Query says which rows to read. They always come in a set order.
type Query struct {
	Where         cond.Cond
	Sort          []cond.Sort
	Limit, Offset int
	// Columns are those that are needed, or nil for all.
	Columns []*model.Column
	// Lock keeps others from changing the rows until the transaction ends, as far as the database user may.
	Lock bool
	// ToUpdate is Lock for rows that are about to be updated. It leaves out those that a row policy would.
	ToUpdate bool
}

// Find reads rows.
func Find(db *gorm.DB, m *model.Model, q Query) (rows []model.Row, err error) {
	doubtful := q.Limit == 1 && !m.HasUniqueKey() && cond.Names(q.Where, m.Key) // as in a view, which has no constraints to check
	if doubtful {
		q.Limit = 2
	}
	if q.Lock || q.ToUpdate {
		rows, err = findLocked(db, m, q)
	} else {
		rows, err = (&finding{Query: q}).find(db, m)
	}
	if doubtful && len(rows) > 1 {
		return nil, framework.Errorf(http.StatusConflict, "several records of %s have that key; list them by a filter", m.Name)
	}
	return rows, err
}

// Page reads rows, and in the same statement counts all that the query's condition holds for.
func Page(db *gorm.DB, m *model.Model, q Query) ([]model.Row, int64, error) {
	f := &finding{Query: q, counts: true}
	rows, err := f.find(db, m)
	switch {
	case err != nil, f.RowsAffected == 0 && q.Offset == 0:
		return rows, 0, err
	case f.RowsAffected > 0 && f.counts:
		return rows, f.total, nil
	}
	total, err := Count(db, m, q.Where) // no row has carried it
	return rows, total, err
}

// Reread returns a row that was just written as a read now gives it, or none unless also holds for it.
// The callbacks and hooks of a query run. The database is asked only where the answer could differ from what it was told.
func Reread(db *gorm.DB, m *model.Model, row model.Row, also cond.Cond) ([]model.Row, error) {
	f := &finding{Query: Query{Where: cond.And(These(m, row), also), Limit: 1}}
	if !cond.Narrows(also) {
		f.known = row.Cells()
	}
	return f.find(db, m)
}

// finding is a SELECT of rows.
type finding struct {
	statement
	Query
	strength string // of its lock
	counts   bool
	known    model.Cells // of the only row

	order clause.Expression // nil where there can be only one row
	list  reflect.Value     // the slice that hooks and callbacks see
	rows  []model.Row
	keys  map[int]any // of the rows that are not bare, by their places
	total int64
	seen  func() // see [model.Model.Watch]
}

func (f *finding) find(db *gorm.DB, m *model.Model) ([]model.Row, error) {
	f.start(db, m, f.Where)
	if len(f.Columns) == 0 || m.Schema.AfterFind { // a hook may read any
		f.Columns = m.Selected()
	} else if slices.ContainsFunc(f.Columns, unselected) {
		f.Columns = slices.DeleteFunc(slices.Clone(f.Columns), unselected)
	}
	f.set("SELECT", selection{f})
	if !f.pinsOne() {
		f.order = clause.OrderBy{Expression: cond.Order(f.Sort, m, f.where)}
		f.set("ORDER BY", f.order)
	}
	f.stmt.Clauses["LIMIT"] = clause.Clause{Expression: clause.Limit{Limit: &f.Limit, Offset: f.Offset}}
	if f.strength != "" {
		f.set("FOR", clause.Locking{Strength: f.strength})
	}
	dest := m.NewList()
	f.list, f.stmt.Model, f.stmt.Dest = dest.Elem(), m.New(), dest.Interface()
	if err := f.run(db.Callback().Query(), model.Read, f); err != nil {
		return nil, err
	}
	f.seen()
	return f.result(), nil
}

func unselected(c *model.Column) bool { return !c.Selected() }

// selection is the list of a SELECT. With *, a column that is added would break each statement
// that a connection has prepared, and one that the database user may not read would break them all.
type selection struct{ f *finding }

// Build writes the list.
func (s selection) Build(b clause.Builder) {
	stmt := b.(*gorm.Statement)
	stmt.SQL.Grow(statementBytes)
	cond.Select(stmt, s.f.Columns)
	switch {
	case s.f.counts && cond.Sprawls(s.f.where):
		stmt.SQL.WriteString(",count(*) OVER ()") // which is otherwise slower, as it holds every row
	case s.f.counts:
		stmt.SQL.WriteString(",(SELECT count(*) ")
		stmt.Build("FROM", "WHERE")
		stmt.SQL.WriteByte(')')
	}
}

// statementBytes is room for an everyday statement.
const statementBytes = 256

func (f *finding) do() error {
	stmt := &f.stmt
	if _, own := stmt.Clauses["SELECT"].Expression.(selection); own && stmt.SQL.Len() == 0 && (len(stmt.Selects) > 0 || len(stmt.Omits) > 0) {
		f.set("SELECT", nil) // a callback has chosen the columns, which GORM then lists
	}
	_, listed := stmt.Clauses["SELECT"].Expression.(selection)
	f.counts = f.counts && listed
	if f.Limit <= likelyFull {
		f.list.Grow(f.Limit)
		f.rows = make([]model.Row, 0, f.Limit)
	}
	var err error
	if listed && f.isKnown() {
		err = f.replay()
	} else {
		if f.order == nil {
			f.brief(database.Reads)
		} else {
			f.set("ORDER BY", f.order) // which is total, so that a callback's could add nothing
		}
		callbacks.BuildQuerySQL(&f.DB)
		err = f.query(func(rows *sql.Rows) error { return f.scan(rows, listed) })
	}
	f.settle()
	return err
}

// likelyFull is the largest limit for which room is made ahead.
const likelyFull = 200

// isKnown reports whether the query is sure to give the known row.
func (f *finding) isKnown() bool {
	cells := f.known
	if !isCurrent(&f.DB, cells) || !f.untouched() || !hidesOnlyDeleted(f.m) || len(f.m.Computed) > 0 {
		return false
	}
	for i, c := range f.m.Columns {
		if c.SoftDeletes() && cells.Values[i] != nil {
			return false
		}
	}
	return true
}

// hidesOnlyDeleted reports whether the types of m's fields add nothing to a query but the condition of a soft delete.
func hidesOnlyDeleted(m *model.Model) bool {
	return len(m.Schema.QueryClauses) == len(m.Schema.DeleteClauses)
}

// Values returns what a key holds in the rows, without NULLs and repeats.
func Values(rows []model.Row, k model.Key) []any {
	if len(rows) == 1 {
		if v := k.Of(rows[0]); v != nil {
			return []any{v}
		}
	}
	values := make([]any, 0, len(rows))
	seen := make(map[any]bool, len(rows))
	for _, row := range rows {
		if v := k.Of(row); v != nil && !seen[v] {
			seen[v] = true
			values = append(values, v)
		}
	}
	return values
}

// These selects the given rows by their keys.
func These(m *model.Model, rows ...model.Row) cond.Cond {
	return cond.Keyed(m.Key, Values(rows, m.Key)...)
}
