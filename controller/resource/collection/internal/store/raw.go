package store

import (
	"database/sql"

	"gorm.io/gorm"
	"gorm.io/gorm/callbacks"
	"gorm.io/gorm/clause"

	"github.com/gibson/gibson/controller/resource/collection/internal/budget"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
)

// Each runs a whole SELECT about m's table, and calls visit with the values of each row as the driver gives them.
// Their slice and any bytes are valid until visit returns.
// The query names its own tables, so no callback can narrow it from here.
func Each(db *gorm.DB, m *model.Model, query clause.Expression, visit func(values []any) error) error {
	r := &raw{visit: visit}
	r.start(db, m, nil)
	r.stmt.Table = m.Schema.Table // by which a plug-in chooses the database
	if query.Build(&r.stmt); r.Error != nil {
		return r.Error
	}
	return r.send()
}

// eachOf is Each for some columns of m's table, which m need not have.
func eachOf(db *gorm.DB, m *model.Model, names []string, where cond.Cond, visit func(values []any) error) error {
	var list clause.Select
	for _, name := range names {
		list.Columns = append(list.Columns, clause.Column{Table: clause.CurrentTable, Name: name})
	}
	r := &raw{visit: visit}
	r.start(db, m, where)
	r.set("SELECT", list)
	return r.send()
}

// raw is a SELECT of values that make no rows of a model.
type raw struct {
	statement
	visit func(values []any) error
}

func (r *raw) send() error {
	r.stmt.Model, r.stmt.Dest = r.m.New(), new(int64) // which has no hooks
	return r.run(r.Callback().Query(), model.Read, r)
}

func (r *raw) do() error {
	callbacks.BuildQuerySQL(&r.DB) // which leaves one that is written alone
	return r.query(func(rows *sql.Rows) error {
		names, err := rows.Columns()
		if err != nil {
			return err
		}
		cells, targets := newCells(len(names))
		values, spent := make([]any, len(cells)), budget.Of(r.stmt.Context)
		for rows.Next() {
			if err := rows.Scan(targets...); err != nil {
				return err
			}
			size := 0
			for i, c := range cells {
				values[i] = c.value
				size += c.size()
			}
			if err := spent.Spend(budget.Loaded, size); err != nil {
				return err
			}
			r.RowsAffected++
			if err := r.visit(values); err != nil {
				return err
			}
		}
		return nil
	})
}

// TryComputed returns the database's objection to the SQL of one of m's computed columns, if it has any.
// It goes round GORM's callbacks, which may need a request.
func TryComputed(db *gorm.DB, m *model.Model, c *model.Column) error {
	var s statement
	s.start(db, m, nil)
	s.stmt.Table = "_1" // as in a subquery, where the table's own name would not do for {table}
	s.stmt.SQL.WriteString("SELECT ")
	cond.Select(&s.stmt, []*model.Column{c})
	s.stmt.SQL.WriteString(" FROM " + m.Table + " " + cond.Table(&s.stmt) + " LIMIT 0")
	return s.query(func(*sql.Rows) error { return nil })
}
