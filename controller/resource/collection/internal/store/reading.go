package store

import (
	"reflect"
	"slices"

	"gorm.io/gorm"
	"gorm.io/gorm/callbacks"

	"github.com/gibson/gibson/controller/resource/collection/internal/model"
)

// Reading makes the queries of a chain of the app's own read m's rows as a collection does: by the table's description.
func Reading(db *gorm.DB, m *model.Model) *gorm.DB {
	db = db.Session(&gorm.Session{Initialized: true})
	db.Statement.Settings.Store(settingKey{}, reading{m})
	return db
}

type reading struct{ m *model.Model }

// takes reports whether a query is for a row of the model, or for a slice of them.
func (r reading) takes(db *gorm.DB) bool {
	dest := db.Statement.ReflectValue
	if db.DryRun || db.Error != nil || !dest.CanSet() {
		return false
	}
	t := dest.Type()
	if t.Kind() == reflect.Slice {
		t = t.Elem()
	}
	return t == r.m.Schema.ModelType || t == reflect.PointerTo(r.m.Schema.ModelType)
}

// query is GORM's own, but that the model's columns are kept from it and read afterwards.
func (r reading) query(db *gorm.DB) {
	stmt := db.Statement
	if callbacks.BuildQuerySQL(db); db.Error != nil {
		return
	}
	rows, err := stmt.ConnPool.QueryContext(stmt.Context, r.m.Described().InSession(stmt.SQL.String()), stmt.Vars...)
	if db.AddError(err) != nil {
		return
	}
	defer func() { _ = db.AddError(rows.Close()) }()
	columns, err := columnsOf(r.m, rows)
	if db.AddError(err) != nil {
		return
	}
	for i, c := range columns {
		if slices.Contains(columns[:i], c) { // it is that of a joined table
			columns[i] = nil
		}
	}
	held := &withheld{Rows: rows, columns: columns}
	gorm.Scan(held, db, 0)
	for i := 0; i < len(held.cells) && db.Error == nil; i++ {
		row := stmt.ReflectValue
		if row.Kind() == reflect.Slice {
			row = row.Index(i)
		}
		_ = db.AddError(held.fill(stmt, model.Row{Value: reflect.Indirect(row)}, held.cells[i]))
	}
}

// withheld is a result in which some columns have no name that GORM knows.
type withheld struct {
	gorm.Rows
	columns []*model.Column // nil for one that is left to GORM
	cells   [][]any         // of each row
}

// Columns implements gorm.Rows.
func (w *withheld) Columns() ([]string, error) {
	names, err := w.Rows.Columns()
	names = slices.Clone(names)
	for i := range names {
		if w.columns[i] != nil {
			names[i] = "-"
		}
	}
	return names, err
}

// Scan implements gorm.Rows.
func (w *withheld) Scan(dest ...any) error {
	cells := make([]any, len(dest))
	dest = slices.Clone(dest)
	for i, c := range w.columns {
		if c != nil {
			dest[i] = &cells[i]
		}
	}
	w.cells = append(w.cells, cells)
	return w.Rows.Scan(dest...)
}

// fill reads the withheld cells into their row. The app gets no more than the struct, so what that cannot hold is an error.
func (w *withheld) fill(stmt *gorm.Statement, row model.Row, cells []any) error {
	for i, c := range w.columns {
		if c == nil || cells[i] == nil {
			continue
		}
		err := c.Read(stmt.Context, row, cells[i])
		if _, isFloat := cells[i].(float64); err != nil && isFloat && c.Kind == model.Float { // it can hold a NaN, though JSON cannot
			err = c.Schema.Set(stmt.Context, row.Value, cells[i])
		}
		if err != nil {
			return err
		}
	}
	return nil
}
