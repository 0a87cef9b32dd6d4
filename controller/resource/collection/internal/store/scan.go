package store

import (
	"bytes"
	"database/sql"
	"slices"

	"github.com/gibson/gibson/controller/resource/collection/internal/budget"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/internal/database"
)

// cell takes a value as the driver gives it. Bytes are the driver's only until the next row.
type cell struct{ value any }

// Scan implements sql.Scanner.
func (c *cell) Scan(value any) error {
	c.value = value
	return nil
}

// kept returns the value with bytes of its own.
func (c cell) kept() any {
	if data, ok := c.value.([]byte); ok {
		return bytes.Clone(data)
	}
	return c.value
}

// size is about how much memory the value takes in a row.
func (c cell) size() int {
	const fixed = 16
	switch v := c.value.(type) {
	case string:
		return fixed + len(v)
	case []byte:
		return fixed + len(v)
	}
	return fixed
}

// newCells returns n cells, and the same as the arguments of sql.Rows.Scan.
func newCells(n int) ([]cell, []any) {
	cells, targets := make([]cell, n), make([]any, n)
	for i := range cells {
		targets[i] = &cells[i]
	}
	return cells, targets
}

// columnsOf returns the column of m for each one of a result, or nil where it has none.
func columnsOf(m *model.Model, rows *sql.Rows) ([]*model.Column, error) {
	names, err := rows.Columns()
	columns := make([]*model.Column, len(names))
	for i, name := range names {
		j := slices.IndexFunc(m.Columns, func(c *model.Column) bool { return c.Type().Name == name || c.Schema.DBName == name })
		if j >= 0 && m.Columns[j].Schema.Readable {
			columns[i] = m.Columns[j]
		}
	}
	return columns, err
}

// scan reads the rows of a SELECT. listed says that its columns are those that were asked for.
func (f *finding) scan(rows *sql.Rows, listed bool) (err error) {
	columns := f.Columns
	if !listed {
		if columns, err = columnsOf(f.m, rows); err != nil {
			return err
		}
	}
	cells, targets := newCells(max(len(columns), 1)) // a list of no columns has a constant
	if f.counts {
		targets = append(targets, &f.total)
	}
	spent := budget.Of(f.stmt.Context)
	for rows.Next() {
		if err := rows.Scan(targets...); err != nil {
			return err
		}
		size := 0
		for _, c := range cells {
			size += c.size()
		}
		if err := spent.Spend(budget.Loaded, size); err != nil {
			return err
		}
		if err := f.add(columns, cells); err != nil {
			return err
		}
		if listed && f.Limit == 1 && (f.Lock || f.ToUpdate) {
			f.keep(cells)
		}
	}
	return nil
}

// add makes a row of some cells.
func (f *finding) add(columns []*model.Column, cells []cell) error {
	n := len(f.rows)
	f.list.Grow(1)
	f.list.SetLen(n + 1)
	f.rows = append(f.rows, model.Row{Value: f.list.Index(n)})
	for i, c := range columns {
		if c == nil {
			continue
		}
		if err := c.Scan(f.stmt.Context, &f.rows[n], cells[i].value); err != nil {
			return err
		}
	}
	return nil
}

// keep notes the cells of the only row, with which its update can tell what the row will be.
func (f *finding) keep(cells []cell) {
	if !predicts(f.m) || !slices.Equal(f.Columns, f.m.Columns) {
		return
	}
	values := make([]any, len(cells))
	for i, c := range cells {
		values[i] = c.kept()
	}
	f.rows[0].Keep(model.Cells{Values: values, At: database.Sent(&f.DB)})
}

// replay makes the known row.
func (f *finding) replay() error {
	columns, cells := slices.Clone(f.m.Columns), make([]cell, len(f.m.Columns))
	for i, c := range columns {
		if cells[i].value = f.known.Values[i]; !c.Selected() {
			columns[i] = nil
		}
	}
	return f.add(columns, cells)
}

// settle readies the rows for the callbacks that follow.
func (f *finding) settle() {
	for i := range f.rows {
		f.rows[i].Value = f.list.Index(i) // the list may have moved as it grew
		if !f.rows[i].IsBare() {
			if f.keys == nil {
				f.keys = map[int]any{}
			}
			f.keys[i] = f.keyAt(i)
		}
	}
	f.RowsAffected = int64(len(f.rows))
	f.seen = f.m.Watch(f.rows)
}

func (f *finding) keyAt(i int) any { return f.m.Key.Of(model.Row{Value: f.list.Index(i)}) }

// result returns the rows of the list as those callbacks have left it, which may have dropped or moved some.
func (f *finding) result() []model.Row {
	same := f.list.Len() == len(f.rows)
	for i, key := range f.keys {
		same = same && f.keyAt(i) == key
	}
	rows := f.rows
	if !same {
		byKey := make(map[any]model.Row, len(f.keys))
		for i, key := range f.keys {
			byKey[key] = f.rows[i]
		}
		delete(byKey, nil)
		rows = make([]model.Row, f.list.Len())
		for i := range rows {
			rows[i] = byKey[f.keyAt(i)]
		}
	}
	for i := range rows {
		rows[i].Value = f.list.Index(i)
	}
	return rows
}
