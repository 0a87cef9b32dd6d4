// Package store runs the statements of the stock actions through GORM, so that
// a model's hooks, soft deletes and timestamps work as they do anywhere else.
// A row is an addressable reflect.Value of the model's struct.
package store

import (
	"reflect"
	"slices"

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

// session returns db as m's hooks are to get it.
func session(db *gorm.DB, m *model.Model) *gorm.DB {
	if s := m.Schema; s.AfterFind || s.BeforeCreate || s.AfterCreate || s.BeforeDelete || s.AfterDelete || hasUpdateHooks(m) {
		return database.Unprepared(db)
	}
	return db
}

func hasUpdateHooks(m *model.Model) bool {
	s := m.Schema
	return s.BeforeSave || s.BeforeUpdate || s.AfterUpdate || s.AfterSave
}

func from(db *gorm.DB, m *model.Model, where cond.Cond) *gorm.DB {
	db = session(db, m).Model(m.New())
	if m.Key == nil { // the type of a join table has no name to go by
		db.Statement.Table = m.Schema.Table
	}
	return narrowed(db, where)
}

func narrowed(db *gorm.DB, where cond.Cond) *gorm.DB {
	if where == nil {
		return db
	}
	return db.Clauses(clause.Where{Exprs: []clause.Expression{cond.Expression(where)}})
}

// Find reads rows.
func Find(db *gorm.DB, m *model.Model, q Query) ([]reflect.Value, error) {
	// With SELECT *, a column that is added would break each statement that a connection has prepared.
	db = from(db.Session(&gorm.Session{NewDB: true, QueryFields: true}), m, q.Where)
	db.Statement.AddClause(clause.OrderBy{Expression: cond.Order(q.Sort, m, q.Where)})
	db.Statement.AddClause(clause.Limit{Limit: &q.Limit, Offset: q.Offset})
	if strength := m.Dialect().Traits().Lock; q.Lock && strength != "" && canLock(m) {
		db.Statement.AddClause(clause.Locking{Strength: strength})
	}
	db.Statement.Selects = selected(m, q.Columns)
	m.Scan(db.Statement)
	list := reflect.New(reflect.SliceOf(m.Schema.ModelType))
	if err := db.Find(list.Interface()).Error; err != nil {
		return nil, err
	}
	rows := make([]reflect.Value, list.Elem().Len())
	for i := range rows {
		rows[i] = list.Elem().Index(i)
	}
	return rows, nil
}

// selected names the columns to read, or none for all of the model's.
func selected(m *model.Model, needed []*model.Column) []string {
	if len(needed) == 0 || m.Schema.AfterFind { // a hook may read any
		if !slices.ContainsFunc(m.Columns, (*model.Column).Missing) {
			return nil
		}
		needed = m.Columns
	}
	names := make([]string, 0, len(needed))
	for _, c := range needed {
		if !c.Missing() {
			names = append(names, c.Schema.DBName)
		}
	}
	return names
}

// canLock is false for a view whose rows need not be those of a table.
func canLock(m *model.Model) bool {
	t := m.Described()
	return t == nil || !t.View || t.Writable && !t.Triggered
}

// Count counts rows.
func Count(db *gorm.DB, m *model.Model, where cond.Cond) (int64, error) {
	var n int64
	err := from(db, m, where).Count(&n).Error
	return n, err
}

// Values returns what a key holds in the rows, without NULLs and repeats.
func Values(rows []reflect.Value, k model.Key) []any {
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
func These(m *model.Model, rows ...reflect.Value) cond.Cond {
	return cond.Keyed(m.Key, Values(rows, m.Key)...)
}
