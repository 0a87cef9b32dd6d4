package store

import (
	"reflect"
	"slices"

	"gorm.io/gorm"
	"gorm.io/gorm/callbacks"
	"gorm.io/gorm/clause"

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
)

// batch is how many rows go into a statement that binds values for each.
const batch = 500

// Insert stores a new row. The given columns keep their values even if those
// are zero, which GORM alone would replace with the column's default.
func Insert(db *gorm.DB, row reflect.Value, given []*model.Column) error {
	zeros := slices.DeleteFunc(slices.Clone(given), func(c *model.Column) bool {
		return !c.Schema.HasDefaultValue || c.Schema.PrimaryKey || !c.Schema.Creatable || !c.Blank(row)
	})
	db = db.Omit(clause.Associations)
	if len(zeros) > 0 {
		db.Statement.Clauses["VALUES"] = clause.Clause{Builder: func(c clause.Clause, b clause.Builder) {
			if values, ok := c.Expression.(clause.Values); ok {
				c.Expression = keepZeros(db.Statement, values, row, zeros)
			}
			c.Builder = nil
			c.Build(b)
		}}
	}
	return db.Create(row.Addr().Interface()).Error
}

func keepZeros(stmt *gorm.Statement, values clause.Values, row reflect.Value, zeros []*model.Column) clause.Values {
	for _, c := range zeros {
		i := slices.IndexFunc(values.Columns, func(col clause.Column) bool { return col.Name == c.Schema.DBName })
		if i >= 0 && !reflect.DeepEqual(values.Values[0][i], c.Schema.DefaultValueInterface) {
			continue // a hook has filled it
		}
		c.Set(row, reflect.Zero(c.Schema.FieldType))
		zero, _ := c.Schema.ValueOf(stmt.Context, row)
		if i >= 0 {
			values.Values[0][i] = zero
		} else {
			values.Columns = append(values.Columns, clause.Column{Name: c.Schema.DBName})
			values.Values[0] = append(values.Values[0], zero)
		}
	}
	return values
}

// Change is an update of locked rows that gives each the same new values.
type Change struct {
	Before, After []reflect.Value
	// Columns are written, and with them whatever a hook changes.
	Columns []*model.Column
	// Null are those among them to set to NULL, whatever their Go types.
	Null model.Key
}

// Update stores a change: row by row for a model with hooks, else in one statement.
func Update(db *gorm.DB, m *model.Model, c Change) error {
	if len(c.After) == 0 {
		return nil
	}
	if s := m.Schema; !s.BeforeSave && !s.BeforeUpdate && !s.AfterUpdate && !s.AfterSave {
		if len(c.Columns) == 0 {
			return nil
		}
		row := model.Clone(c.After[0])
		for _, part := range m.Key {
			part.Set(row, reflect.Zero(part.Schema.FieldType))
		}
		return update(narrowed(db, These(m, c.Before...)), m, c, row, row)
	}
	for i, after := range c.After {
		if err := update(narrowed(db, These(m, c.Before[i])), m, c, model.Clone(c.Before[i]), after); err != nil {
			return err
		}
	}
	return nil
}

// update runs the hooks on the new row. The old one is the statement's Dest
// until they are done, so that Statement.Changed has two rows to compare, and
// the columns are chosen only then, so that a hook may assign to any field.
func update(db *gorm.DB, m *model.Model, c Change, dest, after reflect.Value) error {
	unhooked := model.Clone(after)
	db = db.Model(after.Addr().Interface()).Select("*").Omit(clause.Associations)
	stmt := db.Statement
	stmt.Clauses["SET"] = clause.Clause{Builder: func(_ clause.Clause, b clause.Builder) {
		stmt.Dest, stmt.Selects = stmt.Model, []string{m.Key[0].Schema.DBName}
		for _, column := range m.Columns {
			if slices.Contains(c.Columns, column) || differs(column.In(unhooked), column.In(after)) {
				stmt.Selects = append(stmt.Selects, column.Schema.DBName)
			}
		}
		set := callbacks.ConvertToAssignments(stmt)
		for i := range set {
			if c.Null.Has(m.ColumnNamed(set[i].Column.Name)) {
				set[i].Value = nil
			}
		}
		if len(set) == 0 {
			key := clause.Column{Name: m.Key[0].Schema.DBName}
			set = clause.Set{{Column: key, Value: key}}
		}
		clause.Clause{Name: "SET", Expression: set}.Build(b)
	}}
	return db.Updates(dest.Addr().Interface()).Error
}

func differs(a, b reflect.Value) bool {
	return a.IsValid() != b.IsValid() || a.IsValid() && !reflect.DeepEqual(a.Interface(), b.Interface())
}

// Delete removes rows, with their links in join tables unless the delete is soft.
func Delete(db *gorm.DB, m *model.Model, rows []reflect.Value) error {
	for some := range slices.Chunk(rows, batch) {
		for i := 0; i < len(m.Joins) && len(m.Schema.DeleteClauses) == 0; i++ {
			join := m.Joins[i]
			if err := deleteWhere(db.Unscoped(), join.To, cond.Reached(join, Values(some, join.Near))); err != nil {
				return err
			}
		}
		list := reflect.New(reflect.SliceOf(m.Schema.ModelType))
		list.Elem().Set(reflect.Append(list.Elem(), some...))
		if err := narrowed(db, These(m, some...)).Delete(list.Interface()).Error; err != nil {
			return err
		}
	}
	return nil
}

func deleteWhere(db *gorm.DB, m *model.Model, where cond.Cond) error {
	return from(db, m, where).Delete(m.New()).Error
}
