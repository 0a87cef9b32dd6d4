package store

import (
	"slices"
	"sync"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/internal/database"
)

// statement is what GORM would allocate for one call, in a piece that can be used again.
type statement struct {
	gorm.DB
	stmt gorm.Statement
	vars [8]any

	m        *model.Model
	unhooked bool // no code of the app's sees it, and so none can keep it
}

var spareStatements = sync.Pool{New: func() any { return &statement{stmt: gorm.Statement{Clauses: map[string]clause.Clause{}}} }}

// start begins a statement on some rows of m. db is a session with no conditions.
func start(db *gorm.DB, m *model.Model, where cond.Cond) *statement {
	s := spareStatements.Get().(*statement)
	s.m, s.unhooked = m, isUnhooked(db, m)
	s.Config, s.Error, s.Statement = db.Config, db.Error, &s.stmt
	outer, own := db.Statement, &s.stmt
	own.DB, own.Vars, own.Context, own.ConnPool = &s.DB, s.vars[:0], outer.Context, outer.ConnPool
	own.SkipHooks, own.Unscoped = outer.SkipHooks, outer.Unscoped
	if hasHooks(m) { // one of those may run a query again while it is still reading its rows
		own.ConnPool = database.Unprepared(own.ConnPool)
	}
	if m.Key == nil { // the type of a join table has no name to go by
		own.Table = m.Schema.Table
	}
	if where != nil {
		own.Clauses["WHERE"] = clause.Clause{Name: "WHERE", Expression: clause.Where{Exprs: []clause.Expression{cond.Expression(where)}}}
	}
	return s
}

// from is start for a caller that does not end the statement.
func from(db *gorm.DB, m *model.Model, where cond.Cond) *gorm.DB {
	return start(db, m, where).Model(m.New())
}

// end lets the next statement have s's memory.
func (s *statement) end() {
	if clauses := s.stmt.Clauses; s.unhooked {
		clear(clauses)
		*s = statement{stmt: gorm.Statement{Clauses: clauses}}
		spareStatements.Put(s)
	}
}

// brief says that s reads or writes a single row by its key, or adds one.
func (s *statement) brief(use database.Use) {
	if t := s.m.Described(); s.unhooked && t != nil && t.Passive && t.Concurrent {
		database.Brief(&s.DB, use)
	}
}

// pinsOne reports whether an index finds the only row of m that a condition can hold for.
func pinsOne(m *model.Model, where cond.Cond) bool {
	unindexed := func(c *model.Column) bool {
		kind := c.Type().Kind
		return kind != dialect.Int && kind != dialect.Text && kind != dialect.UUID
	}
	return cond.Pins(where, m.Key) && !slices.ContainsFunc(m.Key, unindexed) && m.HasUniqueKey()
}

func hasHooks(m *model.Model) bool {
	s := m.Schema
	return s.AfterFind || s.BeforeCreate || s.AfterCreate || s.BeforeDelete || s.AfterDelete || hasUpdateHooks(m)
}

func hasUpdateHooks(m *model.Model) bool {
	s := m.Schema
	return s.BeforeSave || s.BeforeUpdate || s.AfterUpdate || s.AfterSave
}
