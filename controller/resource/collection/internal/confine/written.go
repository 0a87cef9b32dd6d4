package confine

import (
	"errors"
	"net/http"
	"reflect"
	"slices"
	"strings"

	"gorm.io/gorm"
	"gorm.io/gorm/callbacks"
	"gorm.io/gorm/clause"

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
)

var errOutside = refuse.Field(http.StatusForbidden, "", "the write would reach a record outside what you may change")

// written is the check that waits for a statement to have run.
type written struct {
	Limit
	allowed cond.Cond
	rows    reflect.Value // a struct of the model, or a list of them
	end     func()
}

const writtenKey = "gibson:written"

func create(db *gorm.DB, l Limit) {
	if !cond.Narrows(l.Rows) && !cond.Narrows(l.Created) || db.DryRun {
		return
	}
	rows := rowsIn(l.Model, db.Statement.ReflectValue)
	if rows == nil || len(l.Key) == 0 {
		_ = db.AddError(errors.New("collection.DB cannot tell whether this row of " + l.Model.Schema.Table + " is the caller's; create it from the model's struct, with a key"))
		return
	}
	// Save turns to an upsert when its update has met no row.
	if conflict, ok := db.Statement.Clauses["ON CONFLICT"].Expression.(clause.OnConflict); ok && !conflict.DoNothing {
		requireNone(db, l.Model, cond.And(rivals(l, rows), cond.Not(cond.And(cond.True, l.Rows))))
	}
	expect(db, written{Limit: l, allowed: l.Created, rows: db.Statement.ReflectValue})
}

func update(db *gorm.DB, l Limit) {
	stmt := db.Statement
	keep(stmt, l.Rows, !db.AllowGlobalUpdate)
	if !cond.Narrows(l.Updated) || db.DryRun || len(l.Key) == 0 {
		return
	}
	set, given := stmt.Clauses["SET"].Expression.(clause.Set)
	if !given {
		set = callbacks.ConvertToAssignments(stmt) // which also adds the conditions on the key
	}
	if !touches(db, set, l.Updated) {
		return
	}
	rows := reflect.New(reflect.SliceOf(l.Model.Schema.ModelType))
	find := beside(db, l.Model).Select(l.Key.Names())
	find.Statement.Table, find.Statement.TableExpr = stmt.Table, stmt.TableExpr
	find.Statement.Clauses["WHERE"] = within(stmt.Clauses["WHERE"], cond.And(cond.True, l.Rows), false)
	if db.AddError(find.Find(rows.Interface()).Error) == nil {
		expect(db, written{Limit: l, allowed: l.Updated, rows: rows.Elem()})
	}
}

// touches reports whether a condition may read a column that is set.
func touches(db *gorm.DB, set clause.Set, c cond.Cond) bool {
	spelled := &gorm.Statement{DB: db, Context: db.Statement.Context, Table: db.Statement.Table}
	cond.Expression(c).Build(spelled)
	text := strings.ToLower(spelled.SQL.String())
	return slices.ContainsFunc(set, func(a clause.Assignment) bool {
		return strings.Contains(text, strings.ToLower(spelled.Quote(a.Column.Name)))
	})
}

func expect(db *gorm.DB, w written) {
	if db.Error == nil && cond.Narrows(w.allowed) {
		w.end = undoable(db)
		db.InstanceSet(writtenKey, &w)
	}
}

func checkWritten(db *gorm.DB) {
	if LimitsOf(db) == nil {
		return
	}
	kept, _ := db.InstanceGet(writtenKey)
	w, _ := kept.(*written)
	if w == nil {
		return
	}
	db.InstanceSet(writtenKey, nil)
	defer w.end()
	if rows := rowsIn(w.Model, w.rows); db.Error == nil && len(rows) > 0 {
		requireNone(db, w.Model, cond.And(holding(w.Key, rows), cond.Not(w.allowed)))
	}
}

// undoable makes sure that the statement is rolled back if it fails before end is called.
func undoable(db *gorm.DB) (end func()) {
	if _, own := db.InstanceGet("gorm:started_transaction"); own && !db.SkipDefaultTransaction {
		return func() {}
	}
	if _, within := db.Statement.ConnPool.(gorm.TxCommitter); within {
		const savepoint = "gibson_confine"
		fresh := db.Session(&gorm.Session{NewDB: true})
		_ = db.AddError(fresh.Exec("SAVEPOINT " + savepoint).Error)
		return func() {
			if db.Error != nil {
				fresh.Exec("ROLLBACK TO " + savepoint) // if that fails, so does the transaction
			}
		}
	}
	skipping, beginning := db.Config, *db.Config
	beginning.SkipDefaultTransaction = false
	db.Config = &beginning
	callbacks.BeginTransaction(db)
	return func() {
		callbacks.CommitOrRollbackTransaction(db)
		db.Config = skipping
	}
}

// beside starts another statement on db's connection, with the app's settings and no limits.
func beside(db *gorm.DB, m *model.Model) *gorm.DB {
	other := With(db, nil).Session(&gorm.Session{NewDB: true, SkipHooks: true}).Unscoped().Model(m.New())
	db.Statement.Settings.Range(func(key, value any) bool {
		if _, isApps := key.(string); isApps {
			other.Statement.Settings.Store(key, value)
		}
		return true
	})
	return other
}

func requireNone(db *gorm.DB, m *model.Model, where cond.Cond) {
	var n int64
	if db.AddError(beside(db, m).Where(cond.Expression(where)).Count(&n).Error) == nil && n > 0 {
		_ = db.AddError(errOutside)
	}
}

// rowsIn returns the structs of m in v, or nil if v holds something else.
func rowsIn(m *model.Model, v reflect.Value) (rows []model.Row) {
	switch v = reflect.Indirect(v); {
	case v.Kind() == reflect.Slice || v.Kind() == reflect.Array:
		for i := range v.Len() {
			rows = append(rows, rowsIn(m, v.Index(i))...)
		}
	case v.IsValid() && v.Type() == m.Schema.ModelType:
		rows = append(rows, model.RowOf(v))
	}
	return rows
}

func holding(key model.Key, rows []model.Row) cond.Cond {
	var values []any
	for _, row := range rows {
		if v := key.Of(row); v != nil {
			values = append(values, v)
		}
	}
	return cond.Keyed(key, values...)
}

// rivals selects the stored rows that agree with any of these in a unique key.
func rivals(l Limit, rows []model.Row) cond.Cond {
	m, all := l.Model, []cond.Cond{holding(l.Key, rows)}
	for _, u := range m.Described().Uniques {
		columns := slices.DeleteFunc(slices.Clone(m.Columns), func(c *model.Column) bool { return !slices.Contains(u.Columns, c.Type().Name) })
		if len(columns) > 0 {
			all = append(all, holding(columns, rows))
		}
	}
	return cond.Or(all...)
}
