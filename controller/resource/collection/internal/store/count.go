package store

import (
	"database/sql"

	"gorm.io/gorm"
	"gorm.io/gorm/callbacks"
	"gorm.io/gorm/clause"

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/internal/database"
)

// Count counts rows.
func Count(db *gorm.DB, m *model.Model, where cond.Cond) (int64, error) {
	c := &counting{}
	c.start(db, m, where)
	return c.count()
}

// counting is a SELECT of a number.
type counting struct {
	statement
	n int64
}

var countAll clause.Expression = clause.Expr{SQL: "count(*)"}

func (c *counting) count() (int64, error) {
	c.stmt.Model, c.stmt.Dest = c.m.New(), &c.n
	c.set("SELECT", countAll)
	err := c.run(c.Callback().Query(), model.Read, c)
	return c.n, err
}

func (c *counting) do() error {
	if c.pinsOne() {
		c.brief(database.Reads)
	}
	c.set("SELECT", countAll)
	delete(c.stmt.Clauses, "ORDER BY")
	callbacks.BuildQuerySQL(&c.DB)
	return c.query(func(rows *sql.Rows) error {
		if !rows.Next() {
			return nil
		}
		c.RowsAffected = 1
		return rows.Scan(&c.n)
	})
}

// asking is a query that is not sent. It shows what the callbacks would make of one.
type asking struct {
	statement
	all bool
}

// showsAll reports whether a query on m would give every row that is not soft-deleted.
func showsAll(db *gorm.DB, m *model.Model) bool {
	a := &asking{}
	a.start(db, m, nil)
	a.stmt.Model, a.stmt.Dest = m.New(), m.NewList().Interface()
	return a.run(db.Callback().Query(), model.Read, a) == nil && a.all
}

func (a *asking) do() error {
	a.all = a.untouched() && hidesOnlyDeleted(a.m)
	return nil
}
