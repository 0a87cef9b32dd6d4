package store

import (
	"cmp"
	"reflect"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
)

// Delete removes locked rows, with their links in join tables unless the delete is soft.
func Delete(db *gorm.DB, m *model.Model, rows []model.Row) (err error) {
	if len(rows) == 0 {
		return nil
	}
	// Of several rows, a cascade or a trigger may remove some before their turn, and the count then leaves them out.
	doubtful := len(rows) > 1 || !m.HasUniqueKey()
	if doubtful {
		if err := requireOnly(db, m, rows); err != nil {
			return err
		}
	}
	turns := [][]model.Row{rows}
	if len(m.Schema.DeleteClauses) == 0 {
		for _, join := range m.Joins {
			if err := dropLinks(db, join, rows); err != nil {
				return err
			}
		}
		if turns, err = childrenFirst(db, m, rows); err != nil {
			return err
		}
	}
	var deleted int64
	for _, some := range turns {
		n, err := remove(db, m, These(m, some...), some)
		if err != nil {
			return err
		}
		deleted += n
	}
	if doubtful && deleted < int64(len(rows)) {
		left, err := Count(db, m, These(m, rows...))
		return cmp.Or(err, compare(m, int64(len(rows))-left, len(rows)))
	}
	return compare(m, deleted, len(rows))
}

// remove deletes the rows of where, and counts them. The hooks get the given rows, or a blank one.
func remove(db *gorm.DB, m *model.Model, where cond.Cond, rows []model.Row) (int64, error) {
	d := &deletion{}
	d.start(db, m, where)
	if d.stmt.Dest = m.New(); rows != nil {
		list := m.NewList()
		list.Elem().Grow(len(rows))
		list.Elem().SetLen(len(rows))
		for i, row := range rows {
			list.Elem().Index(i).Set(row.Value)
		}
		d.stmt.Dest = list.Interface()
	}
	err := d.run(db.Callback().Delete(), model.Delete, d)
	return d.RowsAffected, err
}

// deletion is a DELETE, or the UPDATE of a soft delete.
type deletion struct{ statement }

func (d *deletion) do() error {
	stmt := &d.stmt
	delete(stmt.Clauses, "RETURNING") // the rows have been read
	if d.soften(); stmt.SQL.Len() == 0 {
		stmt.AddClauseIfNotExists(clause.Delete{})
		stmt.AddClauseIfNotExists(clause.From{})
		stmt.Build(stmt.BuildClauses...)
	}
	_, err := d.exec()
	return err
}

// soften lets the model's soft delete write the statement. It is shown a blank row, since it would add the keys
// of any others as Go spells them, which their columns need not. What it sets there is then set in the real ones.
func (d *deletion) soften() {
	stmt := &d.stmt
	if len(d.m.Schema.DeleteClauses) == 0 {
		return
	}
	dest, rows, blank := stmt.Dest, stmt.ReflectValue, d.m.NewRow()
	stmt.Dest, stmt.ReflectValue = blank.Addr().Interface(), blank.Value
	stmt.Model = stmt.Dest
	for _, c := range d.m.Schema.DeleteClauses {
		stmt.AddClause(c)
	}
	stmt.Model, stmt.Dest, stmt.ReflectValue = dest, dest, rows
	for _, c := range d.m.Columns {
		for i := 0; !c.Blank(blank) && rows.Kind() == reflect.Slice && i < rows.Len(); i++ {
			c.Set(model.Row{Value: rows.Index(i)}, c.In(blank))
		}
	}
}
