package store

import (
	"reflect"
	"slices"
	"time"

	"gorm.io/gorm"
	"gorm.io/gorm/callbacks"
	"gorm.io/gorm/clause"

	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/internal/database"
)

// NewRows are rows to insert.
type NewRows struct {
	Rows []model.Row
	// Given are the columns that keep their values even if those are zero. Where
	// any other is zero after the hooks, the table's default takes its place.
	Given []*model.Column
	// Spare holds the parts of the key to use if nothing else gives them a value.
	Spare map[*model.Column]reflect.Value
}

// Insert stores one new row.
func Insert(db *gorm.DB, m *model.Model, n NewRows) error {
	return insert(db, m, n.Rows[0].Addr().Interface(), n)
}

// insert stores dest, which is n's row or a list of its rows.
func insert(db *gorm.DB, m *model.Model, dest any, n NewRows) error {
	in := &insertion{NewRows: n}
	in.start(db, m, nil)
	in.rows, in.stmt.Dest, in.stmt.Omits = n.Rows, dest, associations
	if err := in.run(db.Callback().Create(), model.Create, in); err != nil {
		return err
	}
	if in.RowsAffected < int64(len(n.Rows)) { // MySQL counts a hook's upsert twice
		return errFewer
	}
	n.Rows[0].Keep(in.known())
	return nil
}

// insertion is an INSERT.
type insertion struct {
	writing
	NewRows
	now time.Time
}

func (in *insertion) do() error {
	stmt := &in.stmt
	if !stmt.Unscoped {
		for _, c := range in.m.Schema.CreateClauses {
			stmt.AddClause(c)
		}
	}
	if len(in.Rows) == 1 {
		in.brief(database.Adds)
	}
	in.follow(nil)
	values, err := in.values()
	if err != nil {
		return err
	}
	conflict, upserts := stmt.Clauses["ON CONFLICT"].Expression.(clause.OnConflict)
	if conflict.UpdateAll {
		callbacks.ConvertToCreateValues(stmt) // which lists the columns to update
	}
	// MySQL spells this as an update, which it may count or return as if it were the new row. A 409 is the truth.
	if conflict.DoNothing && in.m.Dialect().Traits().CountsChanged {
		delete(stmt.Clauses, "ON CONFLICT")
	}
	into := clause.Insert{}
	if stmt.TableExpr != nil && stmt.TableExpr.SQL == in.m.Table { // SQLite's driver would leave out the schema
		into.Table.Name = in.m.Schema.Table
	}
	stmt.AddClauseIfNotExists(into)
	stmt.AddClause(values)

	returned, counter := in.returned(), in.counter()
	if len(returned) == 1 && returned[0] == counter && !upserts && len(in.Rows) == 1 && in.m.Dialect().Traits().InProcess {
		returned = nil // which spares SQLite a temporary table
	}
	result, err := in.send(returned)
	if err != nil || result == nil || counter == nil || in.RowsAffected == 0 {
		return err
	}
	id, err := result.LastInsertId()
	if err != nil {
		return nil //nolint:nilerr // the driver has no such thing, so the row goes without its key
	}
	return in.count(counter, id)
}

// counter returns the wanted column that the driver's last insert ID tells, or nil.
func (in *insertion) counter() *model.Column {
	i := slices.IndexFunc(in.wanted, func(c *model.Column) bool {
		t := in.m.Described()
		return c.Type().Identity || t != nil && t.View && c.Schema.AutoIncrement // a view does not say
	})
	if i < 0 {
		return nil
	}
	return in.wanted[i]
}

// count gives the rows the values of their counter, from the first.
func (in *insertion) count(counter *model.Column, id int64) error {
	if in.cells != nil {
		in.cells[slices.Index(in.m.Columns, counter)] = id
	}
	for i := range in.Rows {
		if err := counter.Rescan(in.stmt.Context, &in.Rows[i], id+int64(i)*counter.Schema.AutoIncrementIncrement); err != nil {
			return err
		}
	}
	return nil
}

// values holds the rows as the hooks left them against the table's description.
func (in *insertion) values() (clause.Values, error) {
	columns, barred := in.m.Columns, in.barred(nil, true)
	values := clause.Values{Columns: make([]clause.Column, 0, len(columns)), Values: make([][]any, len(in.Rows))}
	room := make([]any, len(in.Rows)*len(columns))
	for r := range in.Rows {
		values.Values[r] = room[r*len(columns) : r*len(columns) : (r+1)*len(columns)]
	}
	for i, c := range columns {
		stored := c.Schema.Creatable && !c.Type().Generated && !c.Missing() && !barred(c)
		if stored {
			var err error
			if stored, err = in.prepare(c); err != nil {
				return values, err
			}
		}
		if !stored {
			in.leaveOut(i)
			continue
		}
		values.Columns = append(values.Columns, name(c))
		for r, row := range in.Rows {
			if err := checkCut(c, row); err != nil {
				return values, &Refusal{c, err}
			}
			value := in.value(i, row, false)
			if in.defers(c) && c.Blank(row) && len(in.Rows) > 1 {
				value = in.DefaultValueOf(c.Schema)
			}
			values.Values[r] = append(values.Values[r], value)
		}
	}
	return values, nil
}

// leaveOut lets the database fill the column at a place, and asks what it chose where the key or GORM's tags want that.
func (in *insertion) leaveOut(place int) {
	c := in.m.Columns[place]
	t := c.Type()
	switch {
	case in.m.Key.Has(c), in.m.Name != "" && slices.Contains(in.m.Schema.FieldsWithDefaultDBValue, c.Schema):
		in.wanted = append(in.wanted, c)
	case in.cells != nil && !t.HasDefault && !t.Generated:
		in.cells[place] = nil
	}
}

// defers reports whether c's tags leave a zero value to the database.
func (in *insertion) defers(c *model.Column) bool {
	return c.Schema.HasDefaultValue && c.Schema.DefaultValueInterface == nil && (c.Schema.PrimaryKey || !slices.Contains(in.Given, c))
}

// prepare gives c what its tags, the spare key or its default have for it, and reports whether it then has values to store.
func (in *insertion) prepare(c *model.Column) (bool, error) {
	if err := in.fillByTags(c); err != nil {
		return false, err
	}
	first, t := in.Rows[0], in.m.Described()
	switch {
	case slices.ContainsFunc(in.Rows, func(row model.Row) bool { return !c.Blank(row) }):
		return true, nil
	case slices.Contains(in.Given, c):
		return !in.defers(c), nil
	case in.Spare[c].IsValid():
		c.Set(first, in.Spare[c])
		return true, nil
	case in.m.Key.Has(c) && c.Type().Default != "" && len(in.Rows) == 1 && !in.returns():
		return in.fetchDefault(c)
	case c.Type().HasDefault:
		return false, nil
	case !in.lacksValue(c, first):
		return !in.defers(c), nil
	case t != nil && !t.View && (c.Type().NotNull && !t.MayFill() || in.m.Key.Has(c) && !t.Triggered):
		return false, &Refusal{c, errRequired}
	}
	return false, nil
}

// fillByTags gives c its default or the time, in each row where nobody has set it.
func (in *insertion) fillByTags(c *model.Column) error {
	f := c.Schema
	value := f.DefaultValueInterface
	switch {
	case value != nil && slices.Contains(in.Given, c):
		return nil
	case value == nil && (f.AutoCreateTime != 0 || f.AutoUpdateTime != 0) && !f.HasDefaultValue:
		if in.now.IsZero() {
			in.now = in.NowFunc()
		}
		value = in.now
	case value == nil:
		return nil
	}
	for _, row := range in.Rows {
		if !c.Blank(row) {
			continue
		}
		if err := f.Set(in.stmt.Context, row.Value, value); err != nil {
			return err
		}
	}
	return nil
}

// lacksValue reports whether the zero value of a field that nobody has set is nothing to store.
func (in *insertion) lacksValue(c *model.Column, row model.Row) bool {
	switch {
	case in.m.Key.Has(c):
		return len(in.m.Key) == 1 || c.Kind != model.Int || in.defers(c)
	case c.Of(row) == nil:
		return false
	case c.Kind == model.Time:
		return c.Path != "" || !c.Type().NotNull // no client could give a value to one that has no name
	case !c.Type().NotNull && len(ForeignKeys(in.m, c)) > 0:
		return true
	}
	return c.Fits(c.In(row)) != nil
}

// fetchDefault asks for c's default ahead of the insert, after which the row could not be found.
func (in *insertion) fetchDefault(c *model.Column) (bool, error) {
	var raw any
	query := in.m.Described().InSession("SELECT " + c.Type().Default)
	if err := in.stmt.ConnPool.QueryRowContext(in.stmt.Context, query).Scan(&raw); err != nil || raw == nil {
		return false, err
	}
	return true, c.Read(in.stmt.Context, in.Rows[0], raw)
}
