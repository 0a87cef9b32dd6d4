package store

import (
	"cmp"
	"errors"
	"reflect"
	"slices"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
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

// RowByRow reports whether m has a hook that has to see each row of an update.
func RowByRow(m *model.Model) bool {
	s := m.Schema
	return s.BeforeSave || s.BeforeUpdate || s.AfterUpdate || s.AfterSave
}

// Update stores changes that give each column the same new value in every row.
// null are the columns to set to NULL, whatever their Go types. Unless it has
// to go [RowByRow], it takes one statement for each set of columns.
func Update(db *gorm.DB, m *model.Model, changes []Change, null model.Key) error {
	if !m.HasUniqueKey() {
		if err := requireOnly(db, m, befores(changes)); err != nil {
			return err
		}
	}
	for _, group := range grouped(m, changes) {
		c := group[0]
		if len(c.Columns) == 0 && !RowByRow(m) {
			c.After.Keep(c.Before.Cells())
			continue
		}
		u := newUpdate(db, m, These(m, befores(group)...), c, null)
		if len(group) > 1 {
			u.anonymize()
		}
		if err := u.apply(); err != nil {
			return err
		}
		if err := u.requireMatched(db, len(group)); err != nil {
			return err
		}
		if len(group) == 1 {
			c.After.Keep(u.known())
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

// grouped returns the changes that can share a statement together.
func grouped(m *model.Model, changes []Change) [][]Change {
	if RowByRow(m) {
		return slices.Collect(slices.Chunk(changes, 1))
	}
	var groups [][]Change
	for _, c := range changes {
		if i := slices.IndexFunc(groups, func(group []Change) bool { return slices.Equal(group[0].Columns, c.Columns) }); i >= 0 {
			groups[i] = append(groups[i], c)
		} else {
			groups = append(groups, []Change{c})
		}
	}
	return groups
}

// update is an UPDATE.
type update struct {
	writing
	Change
	null     model.Key
	unhooked model.Row // After as the hooks and callbacks found it
	idle     bool      // there turned out to be nothing to write
}

func newUpdate(db *gorm.DB, m *model.Model, where cond.Cond, c Change, null model.Key) *update {
	u := &update{Change: c, null: null}
	u.start(db, m, where)
	u.rows = []model.Row{c.After}
	return u
}

// anonymize shows the callbacks the new values with no key, as they are those of many rows.
func (u *update) anonymize() {
	u.After, u.rows = model.Clone(u.After), nil
	for _, part := range u.m.Key {
		part.Set(u.After, reflect.Zero(part.Schema.FieldType))
	}
}

// apply runs the hooks on the new row. The old one is the statement's Dest until
// they are done, so that Statement.Changed has two rows to compare, and the
// columns are chosen only then, so that a hook may assign to any field.
func (u *update) apply() error {
	stmt := &u.stmt
	u.unhooked = model.Clone(u.After)
	stmt.Model = u.After.Addr().Interface()
	stmt.Dest, stmt.Selects, stmt.Omits = stmt.Model, everything, associations
	if RowByRow(u.m) {
		stmt.Dest = model.Clone(u.Before).Addr().Interface()
	}
	return u.run(u.Callback().Update(), model.Update, u)
}

func (u *update) do() error {
	stmt := &u.stmt
	if u.pinsOne() && !slices.ContainsFunc(u.Columns, u.isReferredTo) {
		u.brief(database.Changes)
	}
	if before := u.Before.Cells(); isCurrent(&u.DB, before) {
		u.follow(before.Values)
	} else if !predicts(u.m) {
		u.follow(nil)
	}
	for _, c := range u.m.Schema.UpdateClauses {
		stmt.AddClause(c)
	}
	extra := u.computed()
	if extra != nil {
		u.cells = nil
	}
	stmt.Dest = stmt.Model
	set, err := u.assignments(extra)
	if u.idle = len(set) == 0; err != nil || u.idle { // the hooks that follow still run
		u.at = database.Sent(&u.DB)
		return err
	}
	stmt.AddClauseIfNotExists(clause.Update{})
	u.set("SET", set)
	_, err = u.send(u.returned())
	return err
}

// isReferredTo reports whether the database has to look through other rows when c changes.
func (u *update) isReferredTo(c *model.Column) bool {
	return slices.ContainsFunc(u.m.Described().Referrers, func(key dialect.ForeignKey) bool { return slices.Contains(key.ToColumns, c.Type().Name) })
}

// computed returns the assignments that a hook or a plug-in has given as SQL, such as version + 1.
func (u *update) computed() clause.Set {
	set, _ := u.stmt.Clauses["SET"].Expression.(clause.Set)
	values, _ := u.stmt.Dest.(map[string]any)
	for _, name := range tree.Keys(values) {
		if expr, ok := values[name].(clause.Expr); ok {
			if f := u.m.Schema.LookUpField(name); f != nil {
				name = f.DBName
			}
			set = append(set, clause.Assignment{Column: clause.Column{Name: name}, Value: expr})
		}
	}
	return set
}

// assignments returns those for the columns that the change names or a hook has changed, then the times, then extra.
func (u *update) assignments(extra clause.Set) (clause.Set, error) {
	barred := u.barred(everything, false)
	open := func(c *model.Column) bool {
		return c.Schema.Updatable && !c.Type().Generated && !barred(c) &&
			!slices.ContainsFunc(extra, func(a clause.Assignment) bool { return a.Column.Name == c.Schema.DBName })
	}
	stamped := func(c *model.Column) bool { return c.Schema.AutoUpdateTime != 0 && !u.stmt.SkipHooks }
	var set clause.Set
	changed := false
	for i, c := range u.m.Columns {
		if !slices.Contains(u.Columns, c) && !differs(c.In(u.unhooked), c.In(u.After)) {
			continue
		}
		if err := u.check(c); err != nil {
			return nil, &Refusal{c, err}
		}
		if changed = true; open(c) && !stamped(c) {
			set = append(set, clause.Assignment{Column: name(c), Value: u.value(i, u.After, u.null.Has(c))})
		}
	}
	for i, c := range u.m.Columns {
		if !changed || !stamped(c) || !open(c) {
			continue
		}
		if err := c.Schema.Set(u.stmt.Context, u.After.Value, u.NowFunc()); err != nil {
			return nil, err
		}
		set = append(set, clause.Assignment{Column: name(c), Value: u.value(i, u.After, false)})
	}
	return append(set, extra...), nil
}

func (u *update) check(c *model.Column) error {
	v := c.In(u.After)
	isNull := u.null.Has(c) || !v.IsValid() || c.Kind != model.Opaque && c.Kind != model.Custom && c.Of(u.After) == nil
	switch t := u.m.Described(); {
	case u.m.Key.Has(c):
		return errors.New("is part of the record's key, and cannot change")
	case isNull && c.Type().NotNull && t != nil && !t.MayFill():
		return errRequired
	}
	return checkCut(c, u.After)
}

func differs(a, b reflect.Value) bool {
	switch {
	case !a.IsValid() || !b.IsValid():
		return a.IsValid() != b.IsValid()
	case a.Kind() <= reflect.Uintptr || a.Kind() == reflect.String:
		return !a.Equal(b)
	}
	return !reflect.DeepEqual(a.Addr().Interface(), b.Addr().Interface())
}

// requireMatched makes sure that the UPDATE found as many rows as were meant.
func (u *update) requireMatched(db *gorm.DB, meant int) error {
	n := u.RowsAffected
	if u.idle || u.isUncounted() && n > 0 {
		return nil
	}
	var err error
	if n < int64(meant) && u.m.Dialect().Traits().CountsChanged {
		// A row that was left as it was still meets the conditions, those of hooks too.
		c := &counting{}
		c.start(db, u.m, nil)
		c.stmt.Clauses["WHERE"] = u.stmt.Clauses["WHERE"]
		n, err = c.count()
	}
	return cmp.Or(err, compare(u.m, n, meant))
}
