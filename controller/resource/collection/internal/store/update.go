package store

import (
	"errors"
	"reflect"
	"slices"

	"gorm.io/gorm"
	"gorm.io/gorm/callbacks"
	"gorm.io/gorm/clause"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/internal/tree"
	"github.com/gibson/gibson/internal/database"
)

// Change is the update of one locked row.
type Change struct {
	Before, After model.Row
	// Columns are written, and with them whatever a hook changes.
	Columns []*model.Column
}

// Update stores changes that give each column the same new value in every row.
// null are the columns to set to NULL, whatever their Go types. It goes row by
// row for a model with hooks, and otherwise takes one statement for each set of columns.
func Update(db *gorm.DB, m *model.Model, changes []Change, null model.Key) error {
	if !m.HasUniqueKey() {
		if err := requireOnly(db, m, befores(changes)); err != nil {
			return err
		}
	}
	if hasUpdateHooks(m) {
		for _, c := range changes {
			if err := (&update{Change: c, m: m, null: null}).run(db, model.Clone(c.Before), c.Before); err != nil {
				return err
			}
		}
		return nil
	}
	for _, group := range byColumns(changes) {
		c := group[0]
		c.After = model.Clone(c.After)
		for _, part := range m.Key {
			part.Set(c.After, reflect.Zero(part.Schema.FieldType))
		}
		if err := (&update{Change: c, m: m, null: null}).run(db, c.After, befores(group)...); err != nil {
			return err
		}
		for _, column := range m.Columns {
			if column.Schema.AutoUpdateTime != 0 && column.In(c.After).IsValid() {
				column.Set(group[0].After, column.In(c.After))
			}
		}
	}
	return nil
}

func befores(changes []Change) []model.Row {
	rows := make([]model.Row, len(changes))
	for i, c := range changes {
		rows[i] = c.Before
	}
	return rows
}

// byColumns groups the changes that write the same columns, and drops those that write none.
func byColumns(changes []Change) [][]Change {
	var groups [][]Change
	for _, c := range changes {
		i := slices.IndexFunc(groups, func(group []Change) bool { return slices.Equal(group[0].Columns, c.Columns) })
		if i >= 0 {
			groups[i] = append(groups[i], c)
		} else if len(c.Columns) > 0 {
			groups = append(groups, []Change{c})
		}
	}
	return groups
}

// update is one UPDATE.
type update struct {
	Change
	m        *model.Model
	null     model.Key
	unhooked model.Row // After as the hooks found it
	idle     bool      // there turned out to be nothing to write
}

// run runs the hooks on the new row. The old one is the statement's Dest until
// they are done, so that Statement.Changed has two rows to compare, and the
// columns are chosen only then, so that a hook may assign to any field.
func (u *update) run(db *gorm.DB, dest model.Row, rows ...model.Row) error {
	u.unhooked = model.Clone(u.After)
	where := These(u.m, rows...)
	s := start(db, u.m, where)
	defer s.end()
	if pinsOne(u.m, where) && !slices.ContainsFunc(u.Columns, u.isReferredTo) {
		s.brief(database.Changes)
	}
	query := s.Model(u.After.Addr().Interface()).Select("*").Omit(clause.Associations)
	stmt := query.Statement
	stmt.Clauses["SET"] = clause.Clause{Builder: func(added clause.Clause, b clause.Builder) {
		clause.Clause{Name: "SET", Expression: u.assignments(stmt, added)}.Build(b)
	}}
	write := func() *gorm.DB { return query.Updates(dest.Addr().Interface()) }
	var err error
	if uncounted(u.m) {
		err = byTriggers(db, u.m, write)
	} else {
		err = requireMatched(db, u.m, write(), len(rows))
	}
	if u.idle && errors.Is(err, errFewer) {
		return nil
	}
	return err
}

// isReferredTo reports whether the database has to look through other rows when c changes.
func (u *update) isReferredTo(c *model.Column) bool {
	return slices.ContainsFunc(u.m.Described().Referrers, func(key dialect.ForeignKey) bool { return slices.Contains(key.ToColumns, c.Type().Name) })
}

func (u *update) assignments(stmt *gorm.Statement, added clause.Clause) clause.Set {
	extra := computed(stmt, added)
	stmt.Dest, stmt.Selects = stmt.Model, nil
	for _, c := range u.m.Columns {
		if !slices.Contains(u.Columns, c) && !differs(c.In(u.unhooked), c.In(u.After)) {
			continue
		}
		if err := u.check(c); err != nil {
			_ = stmt.AddError(&Refusal{c, err})
		}
		stmt.Selects = append(stmt.Selects, c.Schema.DBName)
	}
	var set clause.Set
	if stmt.Selects != nil {
		where := stmt.Clauses["WHERE"] // GORM would add the key as Go spells it, which the column need not
		set = callbacks.ConvertToAssignments(stmt)
		stmt.Clauses["WHERE"] = where
	}
	set = slices.DeleteFunc(set, func(a clause.Assignment) bool {
		return u.m.ColumnNamed(a.Column.Name).Type().Generated ||
			slices.ContainsFunc(extra, func(other clause.Assignment) bool { return other.Column.Name == a.Column.Name })
	})
	for i, a := range set {
		if c := u.m.ColumnNamed(a.Column.Name); u.null.Has(c) {
			set[i].Value = nil
		} else {
			set[i].Value = c.Bind(a.Value)
		}
	}
	if set = append(set, extra...); len(set) > 0 {
		return set
	}
	// The hooks that follow still have to run, so the statement does, but finds no row for a trigger to touch.
	u.idle = true
	stmt.AddClause(clause.Where{Exprs: []clause.Expression{clause.Expr{SQL: "1 = 0"}}})
	i := slices.IndexFunc(u.m.Columns, func(c *model.Column) bool { return !c.Type().Generated && !c.Missing() })
	some := clause.Column{Name: u.m.Columns[max(i, 0)].Schema.DBName}
	return clause.Set{{Column: some, Value: some}}
}

func (u *update) check(c *model.Column) error {
	v := c.In(u.After)
	isNull := u.null.Has(c) || !v.IsValid() || c.Kind != model.Opaque && c.Kind != model.Custom && c.Of(u.After) == nil
	switch t := u.m.Described(); {
	case u.m.Key.Has(c):
		return errors.New("is part of the record's key, and cannot change")
	case isNull && c.Type().NotNull && t != nil && !t.Triggered: // MySQL may store a zero in its place
		return errRequired
	}
	return checkCut(c, u.After)
}

// computed returns the assignments that a hook or a plug-in has given as SQL, such as version + 1.
func computed(stmt *gorm.Statement, added clause.Clause) clause.Set {
	set, _ := added.Expression.(clause.Set)
	values, _ := stmt.Dest.(map[string]any)
	for _, name := range tree.Keys(values) {
		if expr, ok := values[name].(clause.Expr); ok {
			if f := stmt.Schema.LookUpField(name); f != nil {
				name = f.DBName
			}
			set = append(set, clause.Assignment{Column: clause.Column{Name: name}, Value: expr})
		}
	}
	return set
}

func differs(a, b reflect.Value) bool {
	return a.IsValid() != b.IsValid() || a.IsValid() && !reflect.DeepEqual(a.Addr().Interface(), b.Addr().Interface())
}
