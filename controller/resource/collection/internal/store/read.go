// Package store runs the statements of the stock actions through GORM, so that
// a model's hooks, soft deletes and timestamps work as they do anywhere else.
// A row is an addressable model.Row of the model's struct.
package store

import (
	"reflect"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/internal/database"
)

// Query says which rows to read. They always come in a set order.
type Query struct {
	Where         cond.Cond
	Sort          []cond.Sort
	Limit, Offset int
	// Columns are those that are needed, or nil for all.
	Columns []*model.Column
	// Lock keeps others from changing the rows until the transaction ends.
	Lock bool
}

// Find reads rows.
func Find(db *gorm.DB, m *model.Model, q Query) ([]model.Row, error) {
	s := start(db, m, q.Where)
	defer s.end()
	if db = s.Model(m.New()); len(q.Sort) == 0 && pinsOne(m, q.Where) {
		s.brief(database.Reads)
	}
	clauses := db.Statement.Clauses
	clauses["SELECT"] = clause.Clause{Builder: func(c clause.Clause, b clause.Builder) { writeSelect(c, b.(*gorm.Statement), m, q.Columns) }}
	clauses["ORDER BY"] = clause.Clause{Name: "ORDER BY", Expression: clause.OrderBy{Expression: cond.Order(q.Sort, m, q.Where)}}
	db.Statement.AddClause(clause.Limit{Limit: &q.Limit, Offset: q.Offset})
	if strength := m.Dialect().Traits().Lock; q.Lock && strength != "" && canLock(m) {
		db.Statement.AddClause(clause.Locking{Strength: strength})
	}
	m.Scan(db.Statement)
	list := reflect.New(reflect.SliceOf(m.Schema.ModelType))
	if q.Limit <= likelyFull {
		list.Elem().Grow(q.Limit)
	}
	if err := db.Find(list.Interface()).Error; err != nil {
		return nil, err
	}
	rows := make([]model.Row, list.Elem().Len())
	for i := range rows {
		rows[i] = model.RowOf(list.Elem().Index(i))
	}
	return rows, nil
}

// likelyFull is the largest limit for which room is made ahead.
const likelyFull = 200

// writeSelect names the needed columns, unless a plug-in has chosen others. With
// SELECT *, a column that is added would break each statement that a connection has prepared.
func writeSelect(c clause.Clause, stmt *gorm.Statement, m *model.Model, needed []*model.Column) {
	if chosen, ok := c.Expression.(clause.Select); !ok || chosen.Distinct || len(chosen.Columns) > 0 {
		c.Builder = nil
		c.Build(stmt)
		return
	}
	if len(needed) == 0 || m.Schema.AfterFind { // a hook may read any
		needed = m.Columns
	}
	stmt.SQL.Grow(statementBytes)
	table, before := cond.Table(stmt), "SELECT "
	for _, column := range needed {
		if !column.Missing() {
			for _, part := range [...]string{before, table, ".", column.SQL} {
				stmt.SQL.WriteString(part)
			}
			before = ","
		}
	}
}

// statementBytes is room for an everyday statement.
const statementBytes = 256

// canLock is false for a view whose rows need not be those of a table.
func canLock(m *model.Model) bool {
	t := m.Described()
	return t == nil || !t.View || t.Writable && !t.Triggered
}

// Count counts rows.
func Count(db *gorm.DB, m *model.Model, where cond.Cond) (int64, error) {
	s := start(db, m, where)
	defer s.end()
	if pinsOne(m, where) {
		s.brief(database.Reads)
	}
	var n int64
	err := s.Model(m.New()).Count(&n).Error
	return n, err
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
