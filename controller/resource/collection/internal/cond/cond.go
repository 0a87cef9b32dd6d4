// Package cond writes conditions and orders as SQL that means the same on
// every database. Names come from the model, and every value is bound.
//
// A condition has two outcomes only: SQL's unknown counts as false, also under
// Not. The nil Cond is no condition, which And, Or and Not pass over.
package cond

import (
	"strconv"
	"strings"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
)

// Cond is a condition on the rows of one table.
type Cond interface {
	write(w writer)
}

// writer writes SQL about one table: the statement's own, or that of a subquery.
type writer struct {
	stmt    *gorm.Statement
	dialect dialect.Dialect
	table   string // quoted
	depth   int
	joins   bool // subqueries are written for the database to join
}

func newWriter(b clause.Builder) writer {
	stmt := b.(*gorm.Statement)
	return writer{stmt: stmt, dialect: dialect.Of(stmt.DB), table: Table(stmt)}
}

// Table returns the quoted name of a statement's table, which a plug-in may have changed.
func Table(stmt *gorm.Statement) string {
	var quoted strings.Builder
	quoted.Grow(len(stmt.Table) + len(`""`))
	stmt.Dialector.QuoteTo(&quoted, stmt.Table)
	return quoted.String()
}

func (w writer) sql(parts ...string) {
	for _, p := range parts {
		w.stmt.SQL.WriteString(p)
	}
}

func (w writer) name(c *model.Column) string {
	if c.Computed != "" {
		return "(" + strings.ReplaceAll(c.Computed, "{table}", w.table) + ")"
	}
	return w.table + "." + c.SQL
}

func (w writer) column(c *model.Column) dialect.SQL { return dialect.Raw(w.name(c)) }

// inner returns the writer of a subquery. Its alias keeps a table apart from itself.
func (w writer) inner() writer {
	w.depth++
	w.table = "_" + strconv.Itoa(w.depth)
	return w
}

// Expression returns c in the form that GORM takes.
func Expression(c Cond) clause.Expression { return expression{c} }

type expression struct{ c Cond }

// Build writes the condition.
func (e expression) Build(b clause.Builder) {
	e.c.write(newWriter(b).planning(e.c))
}

type constant bool

// True holds for every row, and False for none.
const (
	True  constant = true
	False constant = false
)

func (c constant) write(w writer) { w.sql(strconv.FormatBool(bool(c))) }

// Narrows reports whether c may leave out a row.
func Narrows(c Cond) bool { return c != nil && c != True }

const and, or = " AND ", " OR "

type junction struct {
	word    string
	members []Cond
}

// And holds where all of its members do.
func And(members ...Cond) Cond { return join(and, True, members) }

// Or holds where any of its members does.
func Or(members ...Cond) Cond { return join(or, False, gathered(members)) }

func join(word string, neutral constant, members []Cond) Cond {
	var kept []Cond
	var otherwise Cond
	for _, m := range members {
		switch m {
		case nil:
		case neutral:
			otherwise = neutral
		case !neutral:
			return m
		default:
			kept = append(kept, m)
		}
	}
	switch len(kept) {
	case 0:
		return otherwise
	case 1:
		return kept[0]
	}
	return &junction{word, kept}
}

// write makes a balanced tree, since SQLite refuses an expression that is 1,000 deep.
func (j *junction) write(w writer) {
	if len(j.members) == 1 {
		j.members[0].write(w)
		return
	}
	half := len(j.members) / 2
	w.sql("(")
	(&junction{j.word, j.members[:half]}).write(w)
	w.sql(j.word)
	(&junction{j.word, j.members[half:]}).write(w)
	w.sql(")")
}

type negation struct{ of Cond }

// Not holds exactly where c does not.
func Not(c Cond) Cond {
	switch c := c.(type) {
	case nil:
		return nil
	case constant:
		return !c
	case *negation:
		return c.of
	}
	return &negation{c}
}

func (n *negation) write(w writer) {
	switch of := n.of.(type) {
	case *null:
		w.sql(w.name(of.column), " IS NOT NULL")
		return
	case *exists:
		if w.joins { // the one spelling that it plans as an anti-join
			w.sql("NOT ")
			of.write(w)
			return
		}
	}
	w.sql("((")
	n.of.write(w)
	w.sql(") IS NOT TRUE)")
}
