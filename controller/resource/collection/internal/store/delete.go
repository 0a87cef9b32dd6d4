package store

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"
	"gorm.io/gorm/schema"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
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
		result := deleteRows(db, m, some)
		if deleted += result.RowsAffected; result.Error != nil {
			return result.Error
		}
	}
	if doubtful && deleted < int64(len(rows)) {
		left, err := Count(db, m, These(m, rows...))
		return cmp.Or(err, compare(int64(len(rows))-left, len(rows)))
	}
	return compare(deleted, len(rows))
}

func deleteRows(db *gorm.DB, m *model.Model, rows []model.Row) *gorm.DB {
	list := reflect.New(reflect.SliceOf(m.Schema.ModelType))
	for _, row := range rows {
		list.Elem().Set(reflect.Append(list.Elem(), row.Value))
	}
	db = &start(db, m, These(m, rows...)).DB
	where := db.Statement.Clauses["WHERE"]
	where.Builder = func(c clause.Clause, b clause.Builder) {
		c.Builder, c.Expression = nil, withoutKeyList(c.Expression, db.Statement)
		c.Build(b)
	}
	db.Statement.Clauses["WHERE"] = where
	return db.Delete(list.Interface())
}

// withoutKeyList drops the list of keys that GORM adds to a DELETE. It spells
// them as Go does, which the column need not, and binds too many values.
func withoutKeyList(e clause.Expression, stmt *gorm.Statement) clause.Expression {
	where, ok := e.(clause.Where)
	if !ok {
		return e
	}
	key, _ := schema.ToQueryValues(stmt.Table, stmt.Schema.PrimaryFieldDBNames, nil)
	where.Exprs = slices.DeleteFunc(slices.Clone(where.Exprs), func(e clause.Expression) bool {
		in, ok := e.(clause.IN)
		return ok && reflect.DeepEqual(in.Column, key)
	})
	return where
}

// childrenFirst sorts rows into turns, so that none goes while another of them still
// refers to it. Some databases check a foreign key at each row, and the others at each statement.
func childrenFirst(db *gorm.DB, m *model.Model, rows []model.Row) ([][]model.Row, error) {
	parents, children := make([][]int, len(rows)), make([]int, len(rows))
	if t := m.Described(); t != nil && len(rows) > 1 {
		for _, key := range t.References {
			if key.To != t.Name {
				continue
			}
			err := eachParent(db, m, rows, key, func(child, parent int) {
				parents[child] = append(parents[child], parent)
				children[parent]++
			})
			if err != nil {
				return nil, err
			}
		}
	}
	var turns [][]model.Row
	var free []int
	for i := range rows {
		if children[i] == 0 {
			free = append(free, i)
		}
	}
	for len(free) > 0 {
		var turn []model.Row
		var next []int
		for _, i := range free {
			turn = append(turn, rows[i])
			for _, parent := range parents[i] {
				if children[parent]--; children[parent] == 0 {
					next = append(next, parent)
				}
			}
		}
		turns, free = append(turns, turn), next
	}
	var circles []model.Row // which can only go together
	for i, row := range rows {
		if children[i] > 0 {
			circles = append(circles, row)
		}
	}
	if circles != nil {
		turns = append(turns, circles)
	}
	return turns, nil
}

// eachParent calls visit with the places of each two rows of which one refers to
// the other by a foreign key. It reads that, since the model need not have its columns.
func eachParent(db *gorm.DB, m *model.Model, rows []model.Row, key dialect.ForeignKey, visit func(child, parent int)) error {
	place := make(map[any]int, len(rows))
	for i, row := range rows {
		place[m.Key.Convert(m.Key.Of(row))] = i
	}
	var columns []clause.Column
	for _, name := range slices.Concat(m.Key.Names(), key.Columns, key.ToColumns) {
		columns = append(columns, clause.Column{Table: clause.CurrentTable, Name: name})
	}
	found, err := from(db, m, These(m, rows...)).Clauses(clause.Select{Columns: columns}).Rows()
	if err != nil {
		return err
	}
	defer found.Close()
	values, targets := make([]any, len(columns)), make([]any, len(columns))
	for i := range values {
		targets[i] = &values[i]
	}
	refersTo, holder := make([]string, len(rows)), make(map[string]int, len(rows))
	for found.Next() {
		if err := found.Scan(targets...); err != nil {
			return err
		}
		from, to := values[len(m.Key):][:len(key.Columns)], values[len(m.Key)+len(key.Columns):]
		if i, ok := place[m.Key.Read(values)]; ok {
			holder[fmt.Sprint(to)] = i
			if !slices.Contains(from, nil) {
				refersTo[i] = fmt.Sprint(from)
			}
		}
	}
	for child, value := range refersTo {
		if parent, ok := holder[value]; ok && parent != child {
			visit(child, parent)
		}
	}
	return found.Err()
}
