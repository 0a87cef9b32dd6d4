package cond

import (
	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/gibson/gibson/controller/resource/collection/internal/model"
)

// Select writes some columns of a statement's table as the list of a SELECT.
func Select(stmt *gorm.Statement, columns []*model.Column) {
	w := writer{stmt: stmt, table: Table(stmt)}
	if len(columns) == 0 {
		w.sql("1")
	}
	for i, c := range columns {
		if i > 0 {
			w.sql(",")
		}
		if c.Computed == "" {
			w.sql(w.table, ".", c.SQL)
		} else {
			w.sql(w.name(c))
		}
	}
}

type live struct{ m *model.Model }

// Live holds for the rows of a statement's own table that are not soft-deleted.
func Live(m *model.Model) Cond { return &live{m} }

func (l *live) write(w writer) { clause.AndConditions{Exprs: l.m.Live}.Build(w.stmt) }

type filled struct{ name string }

// Filled holds where the table's column of that name, which the model need not have, is not NULL.
func Filled(name string) Cond { return &filled{name} }

func (f *filled) write(w writer) { w.sql(w.table, ".", w.stmt.Quote(f.name), " IS NOT NULL") }
