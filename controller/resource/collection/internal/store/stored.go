package store

import (
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync"

	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/internal/database"
)

// AsStored reports whether the row of a write that was just made is sure to be what a read would
// now give, which spares that read. It is not where the app's code or the database may have had a say.
func AsStored(db *gorm.DB, m *model.Model, c Change) bool {
	if !isPassive(db, m) {
		return false
	}
	creating := !c.Before.IsValid()
	for _, column := range m.Columns {
		written := slices.Contains(c.Columns, column)
		switch {
		case column.Type().Generated && !m.Key.Has(column):
			return false
		case creating && !written && column.Type().HasDefault && column.Blank(c.After):
			return false
		case (creating || written || column.Schema.AutoUpdateTime != 0) && !column.ReadBack(c.After):
			return false
		}
	}
	for _, f := range m.Fields {
		if v, _ := c.After.FieldByIndexErr(f.Index); f.Column == nil && (f.Columns != nil || !v.IsValid() || !v.IsZero()) {
			return false
		}
	}
	t := m.Described()
	return !slices.ContainsFunc(t.References, func(key dialect.ForeignKey) bool { // a cascade may come back to the row
		return key.To == t.Name && key.OnUpdate != dialect.NoAction && key.OnUpdate != dialect.Restrict
	})
}

// Enforces reports whether the write of a row of m is sure to fail unless a foreign key leads
// to a row that a read would find, which spares that read.
func Enforces(db *gorm.DB, m *model.Model, ref model.Reference) bool {
	if ref.Tag != nil || len(ref.Model.Live) > 0 || !isPassive(db, m) || !isPassive(db, ref.Model) {
		return false
	}
	same := func(key dialect.ForeignKey) bool {
		named := func(c *model.Column, name string) bool { return c.Type().Name == name }
		return key.To == ref.Model.Described().Name && slices.EqualFunc(ref.From, key.Columns, named) && slices.EqualFunc(ref.To, key.ToColumns, named)
	}
	return slices.ContainsFunc(m.Described().References, same) && database.KeepsForeignKeys(db)
}

// isPassive reports whether m's rows are written and read with no say for the app's code or the database.
func isPassive(db *gorm.DB, m *model.Model) bool {
	t := m.Described()
	return t != nil && t.Passive && isUnhooked(db, m)
}

// isUnhooked reports whether the app's code has no say in a query, an insert or an update of m.
func isUnhooked(db *gorm.DB, m *model.Model) bool {
	s, callbacks := m.Schema, db.Callback()
	return !hasHooks(m) && len(s.CreateClauses) == 0 &&
		len(s.QueryClauses) == len(s.DeleteClauses) && len(s.UpdateClauses) == len(s.DeleteClauses) && // a soft delete has one of each
		onlyGORMs(callbacks.Query()) && onlyGORMs(callbacks.Create()) && onlyGORMs(callbacks.Update())
}

// stockCallbacks holds the lists of callbacks that are known to be GORM's own. GORM makes a new list at each change.
var stockCallbacks sync.Map

// GORM exports neither the type of its processors nor their callbacks, and a search by name is slow.
var (
	processorType                = reflect.TypeOf((&gorm.DB{Config: &gorm.Config{}}).Callback().Query).Out(0).Elem()
	callbacksField, hasCallbacks = processorType.FieldByName("fns")
)

// onlyGORMs reports whether a processor runs no callback of the app's or of a plug-in.
func onlyGORMs(processor any) bool {
	if !hasCallbacks || callbacksField.Type.Kind() != reflect.Slice {
		return false
	}
	callbacks := reflect.ValueOf(processor).Elem().FieldByIndex(callbacksField.Index)
	if _, known := stockCallbacks.Load(callbacks.UnsafePointer()); known {
		return true
	}
	for i := range callbacks.Len() {
		if !strings.HasPrefix(runtime.FuncForPC(callbacks.Index(i).Pointer()).Name(), "gorm.io/gorm/callbacks.") {
			return false
		}
	}
	stockCallbacks.Store(callbacks.UnsafePointer(), true)
	return true
}
