package model

import (
	"context"
	"fmt"
	"hash/maphash"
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
			m.tryAfterFind(dry, Clone(row))
		}
	}
	if len(stored) > 0 {
		m.tried.Store(true)
	}
}

func (m *Model) tryAfterFind(db *gorm.DB, row Row) {
	defer func() { _ = recover() }() // it need not expect these values
	defer m.Watch([]Row{row})()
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
	w := &watch{scratch: make([]byte, 0, 128)}
	before := make([]uint64, 0, len(rows)*len(m.Columns))
	w.each(m.Fields, rows, func(_ *Field, sum uint64) { before = append(before, sum) })
	return func() {
		w.each(m.Fields, rows, func(f *Field, sum uint64) {
			if sum != before[0] {
				f.rewritten.Store(true)
			}
			before = before[1:]
		})
	}
}

// watch compares values by the sums of their texts, and so needs no copy of them.
type watch struct{ scratch []byte }

var watchSeed = maphash.MakeSeed()

func (w *watch) each(fields []*Field, rows []Row, visit func(f *Field, sum uint64)) {
	for _, f := range fields {
		if f.Column == nil {
			w.each(f.Parts, rows, visit)
			continue
		}
		for _, row := range rows {
			if f.Column.Kind == Custom { // whose JSON may need what the hook fills in
				w.scratch = fmt.Append(w.scratch[:0], f.Column.Of(row))
			} else {
				w.scratch, _ = f.AppendJSON(w.scratch[:0], row) // a value with no JSON fails the answer itself
			}
			visit(f, maphash.Bytes(watchSeed, w.scratch))
		}
	}
}
