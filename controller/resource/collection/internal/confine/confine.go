// Package confine keeps the statements that an app makes through GORM to the rows that its caller may reach.
package confine

import (
	"errors"
	"maps"
	"slices"
	"strings"
	"sync"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
)

// Limit is what holds on one table. A nil condition is all rows.
type Limit struct {
	Model *model.Model // nil for a table that is no collection's
	Key   model.Key    // the columns that tell its rows apart
	// Rows are those that a statement may read or change.
	Rows cond.Cond
	// Created and Updated are what a row may be once it is written.
	Created, Updated cond.Cond
}

// Limits gives the limit of a statement's table, for which names reports true.
type Limits interface {
	Of(db *gorm.DB, names func(*model.Model) bool) (Limit, error)
}

// carrier keeps limits among the plug-ins of a session's own configuration. Unlike
// a setting or the context, that passes to all that GORM derives from the session.
type carrier struct{ Limits }

// Name implements gorm.Plugin.
func (carrier) Name() string { return "gibson:limits" }

// Initialize implements gorm.Plugin.
func (carrier) Initialize(*gorm.DB) error { return nil }

// With returns db under the limits, or under none if l is nil.
func With(db *gorm.DB, l Limits) *gorm.DB {
	db = db.Session(&gorm.Session{})
	db.Plugins = maps.Clone(db.Plugins)
	db.Plugins[carrier{}.Name()] = carrier{l}
	return db
}

// LimitsOf returns those that db is under, or nil.
func LimitsOf(db *gorm.DB) Limits {
	c, _ := db.Plugins[carrier{}.Name()].(carrier)
	return c.Limits
}

var installing sync.Mutex

// Install adds the callbacks to db, unless it has them. db must not be running a statement meanwhile.
func Install(db *gorm.DB) error {
	const name, check = "gibson:confine", "gibson:confine_written"
	installing.Lock()
	defer installing.Unlock()
	c := db.Callback()
	if c.Query().Get(name) != nil {
		return nil
	}
	return errors.Join(
		c.Query().Before("gorm:query").Register(name, limited(read)),
		c.Row().Before("gorm:row").Register(name, limited(read)),
		c.Create().Before("gorm:create").Register(name, limited(create)),
		c.Create().Before("gorm:save_after_associations").Register(check, checkWritten),
		c.Update().Before("gorm:update").Register(name, limited(update)),
		c.Update().Before("gorm:save_after_associations").Register(check, checkWritten),
		c.Delete().Before("gorm:delete_before_associations").Register(name, limited(destroy)),
	)
}

// limited makes a callback that passes over a statement with no limits, and one whose SQL the app has written.
func limited(apply func(*gorm.DB, Limit)) func(*gorm.DB) {
	return func(db *gorm.DB) {
		limits, stmt := LimitsOf(db), db.Statement
		if limits == nil || db.Error != nil || stmt.SQL.Len() > 0 {
			return
		}
		table := stmt.Table
		if stmt.TableExpr != nil {
			table = unquote.Replace(stmt.TableExpr.SQL)
		}
		if limit, err := limits.Of(db, naming(table)); db.AddError(err) == nil {
			apply(db, limit)
		}
	}
}

var unquote = strings.NewReplacer(`"`, "", "`", "")

// naming knows a table by its name, which an alias may follow.
func naming(table string) func(*model.Model) bool {
	table = strings.ToLower(table) + " "
	return func(m *model.Model) bool { return strings.HasPrefix(table, strings.ToLower(m.Schema.Table)+" ") }
}

func read(db *gorm.DB, l Limit) {
	keep(db.Statement, l.Rows, false)
	for i := range db.Statement.Joins {
		keepJoined(db, i)
	}
}

func destroy(db *gorm.DB, l Limit) {
	keep(db.Statement, l.Rows, !db.AllowGlobalUpdate)
	// GORM deletes the selected associations by the keys alone, whether or not their owners go.
	if len(db.Statement.Selects) > 0 && cond.Narrows(l.Rows) {
		requireNone(db, l.Model, cond.And(holding(l.Key, rowsIn(l.Model, db.Statement.ReflectValue)), cond.Not(l.Rows)))
	}
}

// keepJoined limits a join that is given by the name of an association.
func keepJoined(db *gorm.DB, i int) {
	join, from := &db.Statement.Joins[i], db.Statement.Schema
	for name := range strings.SplitSeq(join.Name, ".") {
		if from == nil || from.Relationships.Relations[name] == nil {
			return
		}
		from = from.Relationships.Relations[name].FieldSchema
		limit, err := LimitsOf(db).Of(db, naming(from.Table))
		switch {
		case db.AddError(err) != nil, !cond.Narrows(limit.Rows):
		case name != join.Name: // GORM would put one condition on all of its tables
			_ = db.AddError(errors.New("collection.DB cannot keep the join " + join.Name + " to the caller's rows; use Preload"))
		case join.On == nil:
			join.On = &clause.Where{Exprs: []clause.Expression{cond.Expression(limit.Rows)}}
		default:
			join.On = &clause.Where{Exprs: []clause.Expression{cond.Expression(limit.Rows), grouped(join.On.Exprs)}}
		}
	}
}

// Where is db.Where for a condition that a later Or cannot get round.
func Where(db *gorm.DB, rows cond.Cond) *gorm.DB {
	if rows == nil {
		return db
	}
	db = db.Where(firm{cond.Expression(rows)})
	db.Statement.Clauses["WHERE"] = within(db.Statement.Clauses["WHERE"], nil, false)
	return db
}

// firm is a condition from [Where].
type firm struct{ clause.Expression }

func keep(stmt *gorm.Statement, rows cond.Cond, needsOwn bool) {
	if cond.Narrows(rows) {
		stmt.Clauses["WHERE"] = within(stmt.Clauses["WHERE"], rows, needsOwn)
	}
}

// within makes a WHERE clause hold to rows and to its firm conditions, whatever is added to it until it is written.
// With needsOwn, it does not stand in for the condition that GORM demands of a write.
func within(where clause.Clause, rows cond.Cond, needsOwn bool) clause.Clause {
	where.Name = "WHERE"
	where.Builder = func(c clause.Clause, b clause.Builder) {
		own, _ := c.Expression.(clause.Where)
		if len(own.Exprs) == 0 && needsOwn {
			_ = b.AddError(gorm.ErrMissingWhereClause)
		}
		var all []clause.Expression
		if rows != nil {
			all = append(all, cond.Expression(rows))
		}
		loose := slices.DeleteFunc(slices.Clone(own.Exprs), func(e clause.Expression) bool {
			_, isFirm := e.(firm)
			if isFirm {
				all = append(all, e)
			}
			return isFirm
		})
		if len(loose) > 0 {
			all = append(all, grouped(loose))
		}
		_, _ = b.WriteString("WHERE ")
		clause.Where{Exprs: all}.Build(b)
	}
	return where
}

// grouped are conditions in brackets.
type grouped []clause.Expression

// Build implements clause.Expression.
func (g grouped) Build(b clause.Builder) {
	_ = b.WriteByte('(')
	clause.Where{Exprs: g}.Build(b)
	_ = b.WriteByte(')')
}
