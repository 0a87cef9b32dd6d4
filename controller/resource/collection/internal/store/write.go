package store

import (
	"cmp"
	"database/sql"
	"errors"
	"net/http"
	"slices"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/database"
)

// Refusal says that a column cannot take what a write would give it.
type Refusal struct {
	Column *model.Column
	Reason error // to follow the column's name
}

func (r *Refusal) Error() string { return r.Column.Schema.DBName + " " + r.Reason.Error() }

var errRequired = errors.New("is required")

// The database's count of the rows that a write changed has to be the number
// that were meant. Otherwise the write fails, and its transaction rolls back.
var (
	errMore = framework.Errorf(http.StatusConflict,
		"nothing was stored: the write would change other records too, as the key does not tell them apart")
	errFewer = framework.Errorf(http.StatusConflict,
		"nothing was stored: the database passed over a record, which may have changed since you read it")
	errPoliced = framework.Errorf(http.StatusForbidden, "nothing was stored: the database's row policy does not allow this for each of the records")
)

func compare(m *model.Model, changed int64, meant int) error {
	switch t := m.Described(); {
	case changed > int64(meant):
		return errMore
	case changed < int64(meant) && t != nil && t.Policed && !t.View:
		return errPoliced
	case changed < int64(meant):
		return errFewer
	}
	return nil
}

// requireOnly makes sure that the keys of the rows select them all, and no others.
func requireOnly(db *gorm.DB, m *model.Model, rows []model.Row) error {
	n, err := Count(db, m, These(m, rows...))
	return cmp.Or(err, compare(m, n, len(rows)))
}

// checkCut refuses a value, a hook's too, that its column would cut to size or take though it is too long.
func checkCut(c *model.Column, row model.Row) error {
	if t := c.Type(); t.Loose || t.Kind != dialect.Text && t.Kind != dialect.Int && t.Kind != dialect.Enum || c.Blank(row) {
		return nil
	}
	return c.Fits(c.In(row))
}

// predicts reports whether it is cheaper to work out what a write leaves in a row of m than to have it returned.
func predicts(m *model.Model) bool { return m.Dialect().Traits().InProcess && isPassive(m) }

// isPassive reports whether m's table keeps a row as a statement has left it.
func isPassive(m *model.Model) bool {
	t := m.Described()
	return t != nil && t.Passive && !slices.ContainsFunc(t.References, func(key dialect.ForeignKey) bool { // a cascade may come back to the row
		return key.To == t.Name && key.OnUpdate != dialect.NoAction && key.OnUpdate != dialect.Restrict
	})
}

// What every write is told to leave out, and an update to consider. Hooks and callbacks may put others in their place.
var associations, everything = []string{clause.Associations}, []string{"*"}

// writing is an INSERT or an UPDATE.
type writing struct {
	statement
	rows []model.Row // that it fills with what the database returns
	// wanted are the columns that the rows need from the database.
	wanted []*model.Column
	// cells, unless it is nil, has the stored value for each column of the only row, or unknown.
	cells []any
	at    uint64 // see [model.Cells]
}

// unknown stands for a cell that the database has to return.
type unknown struct{}

// returns reports whether the database can answer the write with its rows.
func (w *writing) returns() bool { return slices.Contains(w.stmt.BuildClauses, "RETURNING") }

// barred returns a test for the columns that a hook or a callback has kept from the write.
func (w *writing) barred(selects []string, creating bool) func(*model.Column) bool {
	if slices.Equal(w.stmt.Selects, selects) && slices.Equal(w.stmt.Omits, associations) {
		return func(*model.Column) bool { return false }
	}
	chosen, only := w.stmt.SelectAndOmitColumns(creating, !creating)
	return func(c *model.Column) bool {
		in, named := chosen[c.Schema.DBName]
		return named && !in || !named && only && !c.IsTimestamp()
	}
}

// follow starts to keep track of what the write leaves in its only row, where the table lets that be known.
// before are the row's cells, if they are current.
func (w *writing) follow(before []any) {
	if w.m.Name == "" || len(w.rows) != 1 || !isPassive(w.m) || !w.returns() || !w.untouched() {
		return
	}
	w.cells = make([]any, len(w.m.Columns))
	for i, c := range w.m.Columns {
		switch {
		case !c.Selected():
		case before != nil && !c.Type().Generated:
			w.cells[i] = before[i]
		default:
			w.cells[i] = unknown{}
		}
	}
}

// value returns what to bind for the column at a place, which is NULL if null is set.
func (w *writing) value(place int, row model.Row, null bool) any {
	c := w.m.Columns[place]
	if w.cells != nil && c.Selected() {
		w.cells[place] = unknown{}
		if cell, ok := c.Cell(row); null {
			w.cells[place] = nil
		} else if ok && predicts(w.m) {
			w.cells[place] = cell
		}
	}
	if null {
		return nil
	}
	value, _ := c.Schema.ValueOf(w.stmt.Context, row.Value)
	return c.Bind(value)
}

// returned lists the columns of the RETURNING: those that are wanted, by a callback too, and those whose cells are unknown.
func (w *writing) returned() []*model.Column {
	asked, asks := w.stmt.Clauses["RETURNING"].Expression.(clause.Returning)
	delete(w.stmt.Clauses, "RETURNING")
	if !w.returns() || w.isUncounted() { // for such a view, SQLite would return the row as it was sent
		return nil
	}
	var columns []*model.Column
	for i, c := range w.m.Columns {
		named := func(column clause.Column) bool { return column.Name == c.Schema.DBName || column.Name == "*" }
		if asks && (len(asked.Columns) == 0 || slices.ContainsFunc(asked.Columns, named)) {
			w.wanted = append(w.wanted, c)
		}
		if c.Selected() && (slices.Contains(w.wanted, c) || w.cells != nil && w.cells[i] == unknown{}) {
			columns = append(columns, c)
		}
	}
	return columns
}

// send writes the statement from its clauses and runs it. The result is nil if it has columns to return.
func (w *writing) send(returned []*model.Column) (result sql.Result, err error) {
	if len(returned) > 0 {
		w.set("RETURNING", clause.Returning{Columns: names(returned)})
	}
	if w.stmt.SQL.Len() == 0 {
		w.stmt.SQL.Grow(statementBytes)
		w.stmt.Build(w.stmt.BuildClauses...)
	} else {
		returned, w.cells = nil, nil // a callback has written it
	}
	switch {
	case len(returned) > 0:
		err = w.query(func(rows *sql.Rows) error { return w.scan(rows, returned) })
	case w.isUncounted():
		err = w.byTriggers()
	default:
		result, err = w.exec()
	}
	w.at = database.Sent(&w.DB)
	return result, err
}

func names(columns []*model.Column) []clause.Column {
	all := make([]clause.Column, len(columns))
	for i, c := range columns {
		all[i] = name(c)
	}
	return all
}

func name(c *model.Column) clause.Column { return clause.Column{Name: c.Schema.DBName} }

func (w *writing) scan(rows *sql.Rows, columns []*model.Column) error {
	cells, targets := newCells(len(columns))
	for ; rows.Next(); w.RowsAffected++ {
		if w.RowsAffected >= int64(len(w.rows)) {
			continue
		}
		if err := rows.Scan(targets...); err != nil {
			return err
		}
		for i, c := range columns {
			if w.cells != nil {
				w.cells[slices.Index(w.m.Columns, c)] = cells[i].kept()
			}
			if !slices.Contains(w.wanted, c) {
				continue
			}
			if err := c.Rescan(w.stmt.Context, &w.rows[w.RowsAffected], cells[i].value); err != nil {
				return err
			}
		}
	}
	return nil
}

// known returns the cells that the write has left.
func (w *writing) known() model.Cells {
	if slices.ContainsFunc(w.cells, func(cell any) bool { return cell == unknown{} }) {
		return model.Cells{}
	}
	return model.Cells{Values: w.cells, At: w.at}
}

// isUncounted reports whether the table is a view whose triggers do the work of a write, unseen by its count.
func (w *writing) isUncounted() bool {
	t := w.m.Described()
	return t != nil && t.View && w.m.Dialect().Traits().TotalChanges != ""
}

// byTriggers runs a write to such a view. All that can be told is whether it changed anything.
func (w *writing) byTriggers() error {
	var before, after int64
	total := func(n *int64) error {
		return w.stmt.ConnPool.QueryRowContext(w.stmt.Context, w.m.Dialect().Traits().TotalChanges).Scan(n)
	}
	if err := total(&before); err != nil {
		return err
	}
	if _, err := w.exec(); err != nil {
		return err
	}
	if err := total(&after); err != nil {
		return err
	}
	if after > before {
		w.RowsAffected = 1
	}
	return nil
}

// isCurrent reports whether a row's cells are known, and its transaction has sent nothing since.
func isCurrent(db *gorm.DB, cells model.Cells) bool {
	return cells.Values != nil && cells.At != 0 && cells.At == database.Sent(db)
}
