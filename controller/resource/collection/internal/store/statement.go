// Package store writes, runs and scans the statements of the stock actions. It does so inside GORM's
// callbacks, so that hooks, plug-ins and the settings of a *gorm.DB stand around them as they do around GORM's own.
//
// Each function takes a session with no conditions, on a database that [Install] was given.
package store

import (
	"database/sql"
	"errors"
	"slices"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/internal/database"
)

// settingKey is that of the setting by which a callback knows a statement of this package.
type settingKey struct{}

// statement is one pass through GORM's callbacks, with what GORM would allocate for it in one piece.
type statement struct {
	gorm.DB
	stmt  gorm.Statement
	vars  [6]any
	exprs [1]clause.Expression

	m     *model.Model
	where cond.Cond
	use   database.Use

	work    work
	clauses int // how many it had before the callbacks
	reached bool
}

// work writes a statement's SQL and runs it, when the callbacks before it have had their say.
type work interface{ do() error }

// start begins a statement on some rows of m.
func (s *statement) start(db *gorm.DB, m *model.Model, where cond.Cond) {
	s.m, s.where = m, where
	s.Config, s.Error, s.Statement = db.Config, db.Error, &s.stmt
	outer, own := db.Statement, &s.stmt
	own.DB, own.Vars, own.Clauses = &s.DB, s.vars[:0], map[string]clause.Clause{}
	own.Context, own.ConnPool, own.SkipHooks, own.Unscoped = outer.Context, outer.ConnPool, outer.SkipHooks, outer.Unscoped
	outer.Settings.Range(func(key, value any) bool {
		own.Settings.Store(key, value)
		return true
	})
	if m.Schema.ModelType.Name() == "" { // the type of a join table has no name to go by
		own.Table = m.Schema.Table
	}
	if where != nil {
		s.exprs[0] = cond.Expression(where)
		s.set("WHERE", clause.Where{Exprs: s.exprs[:]})
	}
}

func (s *statement) set(name string, e clause.Expression) {
	c := s.stmt.Clauses[name]
	c.Name, c.Expression = name, e
	s.stmt.Clauses[name] = c
}

var errBypassed = errors.New("a GORM callback has taken the place of the one that runs a collection's SQL; let it call the callback that it replaces")

// run takes s through the callbacks of p, among which w is done. verb is what it does to m's table.
func (s *statement) run(p processor, verb model.Verb, w work) error {
	if err := s.m.Unfit(verb); err != nil {
		return err
	}
	s.work, s.clauses = w, len(s.stmt.Clauses)
	s.stmt.Settings.Store(settingKey{}, s)
	if err := p.Execute(&s.DB).Error; err != nil || s.reached {
		return err
	}
	return errBypassed
}

func (s *statement) perform() {
	if s.reached = true; s.Error == nil {
		_ = s.AddError(s.work.do())
	}
}

// untouched reports whether the callbacks so far have left the rows and columns of s as they were.
func (s *statement) untouched() bool {
	stmt := &s.stmt
	where, _ := stmt.Clauses["WHERE"].Expression.(clause.Where)
	sameRows := len(where.Exprs) == 0 && s.where == nil || len(where.Exprs) == 1 && &where.Exprs[0] == &s.exprs[0]
	sameTable := stmt.Table == s.m.Schema.Table && stmt.TableExpr == nil || stmt.TableExpr != nil && stmt.TableExpr.SQL == s.m.Table
	return sameRows && sameTable && len(stmt.Clauses) == s.clauses && len(stmt.Joins) == 0 && stmt.SQL.Len() == 0
}

// brief says that s reads or writes a single row by its key, or adds one.
func (s *statement) brief(use database.Use) {
	if t := s.m.Described(); t != nil && t.Passive && t.Concurrent && s.untouched() {
		s.use = use
	}
}

// pinsOne reports whether an index finds the only row that s can be about.
func (s *statement) pinsOne() bool {
	unindexed := func(c *model.Column) bool {
		kind := c.Type().Kind
		return kind != dialect.Int && kind != dialect.Text && kind != dialect.UUID
	}
	return cond.Pins(s.where, s.m.Key) && !slices.ContainsFunc(s.m.Key, unindexed) && s.m.HasUniqueKey()
}

// sent returns the statement that has been written, as the database gets it.
func (s *statement) sent() database.Statement {
	return database.Statement{
		SQL: s.m.Described().InSession(s.stmt.SQL.String()), Args: s.stmt.Vars, Use: s.use, Costly: cond.Costly(s.where),
	}
}

// query runs the SQL that has been written, unless writing it has failed.
func (s *statement) query(read func(*sql.Rows) error) error {
	if s.Error != nil {
		return nil //nolint:nilerr // GORM holds the error already, and would join it to itself
	}
	return database.Query(&s.DB, s.sent(), read)
}

// exec is query for SQL that gives no rows. The result is nil if it did not run.
func (s *statement) exec() (sql.Result, error) {
	if s.Error != nil {
		return nil, nil //nolint:nilerr // as in query
	}
	result, err := database.Exec(&s.DB, s.sent())
	if err == nil {
		s.RowsAffected, err = result.RowsAffected()
	}
	return result, err
}
