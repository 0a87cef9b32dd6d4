package store

import (
	"cmp"
	"errors"
	"reflect"
	"slices"
	"strings"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/internal/database"
)

// Refusal says that a column cannot take what a write would give it.
type Refusal struct {
	Column *model.Column
	Reason error // to follow the column's name
}

func (r *Refusal) Error() string { return r.Column.Schema.DBName + " " + r.Reason.Error() }

var errRequired = errors.New("is required")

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
	s := start(db, m, nil)
	defer s.end()
	if db = s.Omit(clause.Associations); len(n.Rows) == 1 {
		s.brief(database.Adds)
	}
	if strings.Contains(m.Schema.Table, ".") { // SQLite's driver would leave out the schema
		db.Statement.AddClause(clause.Insert{Table: clause.Table{Name: m.Schema.Table}})
	}
	in := insertion{NewRows: n, m: m, stmt: db.Statement}
	for _, c := range n.Given {
		if c.Schema.HasDefaultValue && !c.Schema.PrimaryKey && c.Blank(n.Rows[0]) {
			in.zeros = append(in.zeros, c)
		}
	}
	// A clause of its own, which writes nothing, comes after the hooks and ahead of VALUES.
	const name = "GIBSON"
	clauses := db.Callback().Create().Clauses
	in.stmt.BuildClauses = slices.Concat(clauses[:1], []string{name}, clauses[1:])
	in.stmt.Clauses[name] = clause.Clause{Builder: func(clause.Clause, clause.Builder) { in.amend() }}
	m.Scan(in.stmt)

	if uncounted(m) {
		return byTriggers(db, m, func() *gorm.DB { return db.Create(dest) })
	}
	outcome := gorm.WithResult()
	outcome.ModifyStatement(in.stmt)
	result := db.Create(dest)
	if result.Error == nil && result.RowsAffected < int64(len(n.Rows)) { // MySQL counts a hook's upsert twice
		return errFewer
	}
	if result.Error == nil && in.byRowID && outcome.Result != nil && m.Key[0].Blank(n.Rows[0]) { // GORM takes only a positive one
		id, err := outcome.Result.LastInsertId()
		return cmp.Or(err, m.Key[0].Schema.Set(in.stmt.Context, n.Rows[0].Value, id))
	}
	return result.Error
}

// insertion holds the values that GORM chose by the tags against the table's description.
type insertion struct {
	NewRows
	m      *model.Model
	stmt   *gorm.Statement
	zeros  []*model.Column // given as zero, which GORM would replace by the default in their tags
	values clause.Values
	// byRowID says that the key comes from the driver's last insert ID.
	byRowID bool
}

func (in *insertion) amend() {
	values := in.stmt.Clauses["VALUES"]
	var ok bool
	if in.values, ok = values.Expression.(clause.Values); !ok || len(in.values.Values) != len(in.Rows) {
		return // a plug-in has taken over
	}
	for _, c := range in.m.Columns {
		if err := in.amendColumn(c); err != nil {
			_ = in.stmt.AddError(&Refusal{c, err})
			return
		}
	}
	values.Expression = in.values
	in.stmt.Clauses["VALUES"] = values
	// MySQL spells this as an update, which it may count or return as if it were the new row. A 409 is the truth.
	if conflict, _ := in.stmt.Clauses["ON CONFLICT"].Expression.(clause.OnConflict); conflict.DoNothing && in.m.Dialect().Traits().CountsChanged {
		delete(in.stmt.Clauses, "ON CONFLICT")
	}
	// For a view, SQLite would return the row as it was sent, even where no trigger takes it.
	if in.byRowID = in.returnsRowID(); in.byRowID || uncounted(in.m) {
		delete(in.stmt.Clauses, "RETURNING")
	}
}

// returnsRowID reports whether RETURNING would only give SQLite's own counter, at the cost of a temporary table.
func (in *insertion) returnsRowID() bool {
	returning, _ := in.stmt.Clauses["RETURNING"].Expression.(clause.Returning)
	_, upsert := in.stmt.Clauses["ON CONFLICT"]
	if upsert || len(in.Rows) > 1 || len(in.m.Key) != 1 || len(returning.Columns) != 1 || !in.m.Dialect().Traits().InProcess {
		return false
	}
	key := in.m.Key[0]
	return key.Type().Identity && key.Kind == model.Int && returning.Columns[0].Name == key.Schema.DBName
}

func (in *insertion) amendColumn(c *model.Column) error {
	first, given := in.Rows[0], slices.Contains(in.Given, c)
	switch i := in.index(c); {
	case c.Type().Generated || !c.Schema.Creatable:
		in.leaveOut(c)
	case slices.Contains(in.zeros, c):
		if i < 0 || reflect.DeepEqual(in.values.Values[0][i], c.Schema.DefaultValueInterface) { // or a hook has filled it
			in.put(c, reflect.Zero(c.Schema.FieldType))
		}
	case given || slices.ContainsFunc(in.Rows, func(row model.Row) bool { return !c.Blank(row) }):
	case in.Spare[c].IsValid():
		in.put(c, in.Spare[c])
	case in.m.Key.Has(c) && c.Type().Default != "" && len(in.Rows) == 1 && !Returns(in.stmt.DB):
		if err := in.putDefault(c); err != nil {
			_ = in.stmt.AddError(err) // and no refusal of the client's
		}
	case c.Type().HasDefault || c.Missing():
		in.leaveOut(c)
	case in.lacksValue(c, first):
		if t := in.m.Described(); t != nil && !t.View && !t.Triggered && (c.Type().NotNull || in.m.Key.Has(c)) {
			return errRequired
		}
		in.leaveOut(c)
	}
	i := in.index(c)
	for r := 0; r < len(in.Rows) && i >= 0; r++ {
		if err := checkCut(c, in.Rows[r]); err != nil {
			return err
		}
		in.values.Values[r][i] = c.Bind(in.values.Values[r][i])
	}
	return nil
}

// lacksValue reports whether the zero value of a field that nobody has set is nothing to store.
func (in *insertion) lacksValue(c *model.Column, row model.Row) bool {
	switch {
	case in.m.Key.Has(c):
		return len(in.m.Key) == 1 || c.Kind != model.Int || in.index(c) < 0
	case c.Of(row) == nil:
		return false
	case c.Kind == model.Time:
		return c.Path != "" || !c.Type().NotNull // no client could give a value to one that has no name
	case !c.Type().NotNull && len(ForeignKeys(in.m, c)) > 0:
		return true
	}
	return c.Fits(c.In(row)) != nil
}

func (in *insertion) index(c *model.Column) int {
	return slices.IndexFunc(in.values.Columns, func(column clause.Column) bool { return column.Name == c.Schema.DBName })
}

// put gives c a value in the only row.
func (in *insertion) put(c *model.Column, v reflect.Value) {
	c.Set(in.Rows[0], v)
	value, _ := c.Schema.ValueOf(in.stmt.Context, in.Rows[0].Value)
	if i := in.index(c); i >= 0 {
		in.values.Values[0][i] = value
		return
	}
	in.values.Columns = append(in.values.Columns, clause.Column{Name: c.Schema.DBName})
	in.values.Values[0] = append(in.values.Values[0], value)
}

// Returns reports whether an insert can tell what the table chose for a key that is no counter.
func Returns(db *gorm.DB) bool { return slices.Contains(db.Callback().Create().Clauses, "RETURNING") }

// putDefault asks for c's default ahead of the insert, after which the row could not be found.
func (in *insertion) putDefault(c *model.Column) error {
	var raw any
	err := in.stmt.ConnPool.QueryRowContext(in.stmt.Context, "SELECT "+c.Type().Default).Scan(&raw)
	if err != nil || raw == nil {
		return err
	}
	row := in.m.NewRow()
	if err := c.Read(in.stmt.Context, row, raw); err != nil {
		return err
	}
	in.put(c, c.In(row))
	return nil
}

// leaveOut lets the database fill c, and asks what it chose for a part of the key.
func (in *insertion) leaveOut(c *model.Column) {
	if i := in.index(c); i >= 0 {
		in.values.Columns = slices.Delete(in.values.Columns, i, i+1)
		for r, row := range in.values.Values {
			in.values.Values[r] = slices.Delete(row, i, i+1)
		}
	}
	if in.m.Key.Has(c) && !slices.Contains(in.m.Schema.FieldsWithDefaultDBValue, c.Schema) {
		in.stmt.AddClause(clause.Returning{Columns: []clause.Column{{Name: c.Schema.DBName}}})
	}
}

// checkCut refuses a value, a hook's too, that MySQL would cut to size outside its strict mode.
func checkCut(c *model.Column, row model.Row) error {
	if t := c.Type(); t.Loose || t.Kind != dialect.Text && t.Kind != dialect.Int && t.Kind != dialect.Enum || c.Blank(row) {
		return nil
	}
	return c.Fits(c.In(row))
}
