package model

import (
	"context"
	"reflect"
	"time"

	"gorm.io/gorm"
	"gorm.io/gorm/callbacks"
	"gorm.io/gorm/logger"
)

// Rewritten reports whether the model's AfterFind is known to change f. A client is then
// not shown what is stored, and must not learn it by a filter, a sort or a total.
func (f *Field) Rewritten() bool { return f.rewritten.Load() }

// Untried reports whether m has an AfterFind that [Model.Try] has not yet run on a stored row.
func (m *Model) Untried() bool { return m.Schema != nil && m.Schema.AfterFind && !m.tried.Load() }

// Try runs m's AfterFind to see what it changes: on rows as they are stored, and on made-up ones for what those
// may not show. It does so with db's context and with none, as a hook may ask who reads. Its statements are dry runs.
func (m *Model) Try(db *gorm.DB, stored []Row) {
	rows := append(m.samples(), stored...)
	for _, ctx := range []context.Context{db.Statement.Context, context.Background()} {
		dry := db.Session(&gorm.Session{NewDB: true, DryRun: true, Context: ctx, Logger: logger.Discard})
		for _, row := range rows {
			shown := Clone(row)
			tryAfterFind(dry, shown)
			noteChanges(m.Fields, row, shown)
		}
	}
	if len(stored) > 0 {
		m.tried.Store(true)
	}
}

func tryAfterFind(db *gorm.DB, row Row) {
	defer func() { _ = recover() }() // it need not expect these values
	if hook, ok := reflect.TypeAssert[callbacks.AfterFindInterface](row.Addr()); ok {
		_ = hook.AfterFind(db) // what it has changed by then counts
	}
}

// samples returns two rows with no key and a value in each other column. They differ in their booleans.
func (m *Model) samples() (rows []Row) {
	for _, flag := range []bool{false, true} {
		row := m.NewRow()
		for _, c := range m.Columns {
			if v := place(row.Value, c.index); v.IsValid() && !m.Key.Has(c) {
				fill(within(v), flag)
			}
		}
		rows = append(rows, row)
	}
	return rows
}

func fill(v reflect.Value, flag bool) {
	const text = "sample.1234567890@example.test"
	switch {
	case v.Kind() == reflect.String:
		v.SetString(text)
	case v.Kind() == reflect.Bool:
		v.SetBool(flag)
	case v.CanInt():
		v.SetInt(1)
	case v.CanUint():
		v.SetUint(1)
	case v.CanFloat():
		v.SetFloat(1.23456789)
	case v.Type() == timeType:
		v.Set(reflect.ValueOf(time.Date(2001, 2, 3, 4, 5, 6, 0, time.UTC)))
	}
}

// Watch is called with rows that are about to meet AfterFind, and done when they have.
func (m *Model) Watch(rows []Row) (done func()) {
	if !m.Schema.AfterFind {
		return func() {}
	}
	stored := reflect.MakeSlice(reflect.SliceOf(m.Schema.ModelType), len(rows), len(rows))
	for i, row := range rows {
		stored.Index(i).Set(row.Value)
		detach(stored.Index(i), maxCloneDepth)
	}
	return func() {
		for i, row := range rows {
			noteChanges(m.Fields, Row{Value: stored.Index(i)}, row)
		}
	}
}

func noteChanges(fields []*Field, stored, shown Row) {
	for _, f := range fields {
		if c := f.Column; c == nil {
			noteChanges(f.Parts, stored, shown)
		} else if !f.Rewritten() && !c.same(c.In(stored), c.In(shown)) {
			f.rewritten.Store(true)
		}
	}
}

// same reports whether two values of c's field mean the same, as one instant does in two zones.
func (c *Column) same(a, b reflect.Value) bool {
	switch {
	case !a.IsValid() || !b.IsValid():
		return a.IsValid() == b.IsValid()
	case a.Kind() <= reflect.Float64 || a.Kind() == reflect.String:
		return a.Equal(b)
	case c.Ordered():
		return c.Normal(a) == c.Normal(b)
	}
	return reflect.DeepEqual(a.Addr().Interface(), b.Addr().Interface())
}
