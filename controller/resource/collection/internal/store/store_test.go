package store_test

import (
	"context"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource/collection/internal/budget"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
	"github.com/gibson/gibson/internal/database"
	"github.com/gibson/gibson/internal/test/testdb"
)

type note struct {
	ID        int
	Text      string
	Shout     string `gorm:"-"`
	DeletedAt gorm.DeletedAt

	erased *[]time.Time
}

func (n *note) AfterFind(*gorm.DB) error {
	n.Shout = strings.ToUpper(n.Text)
	return nil
}

func (n *note) AfterDelete(*gorm.DB) error {
	*n.erased = append(*n.erased, n.DeletedAt.Time)
	return nil
}

// inTransaction runs a test on a table of notes with the given texts. statements are those that have reached the database.
func inTransaction(t *testing.T, texts []string, test func(t *testing.T, tx *gorm.DB, m *model.Model, statements *[]string)) {
	testdb.Each(t, func(t *testing.T, db *gorm.DB) {
		require.NoError(t, db.AutoMigrate(&note{}))
		require.NoError(t, store.Install(db))
		require.NoError(t, store.Install(db))
		for _, text := range texts {
			require.NoError(t, db.Create(&note{Text: text}).Error)
		}
		catalog := model.NewCatalog(db)
		m, err := catalog.Parse(db, reflect.TypeFor[note](), "notes")
		require.NoError(t, err)
		_, err = catalog.Refresh(db)
		require.NoError(t, err)
		var statements []string
		require.NoError(t, db.Callback().Query().After("gorm:query").Register("note", func(tx *gorm.DB) {
			if tx.Statement.SQL.Len() > 0 {
				statements = append(statements, tx.Statement.SQL.String())
			}
		}))
		require.NoError(t, database.ForStock(db, m.New()).Write(t.Context(), func(tx *gorm.DB) error {
			test(t, tx, m, &statements)
			return nil
		}))
	})
}

func noteOf(row model.Row) *note { return row.Addr().Interface().(*note) }

func TestPage(t *testing.T) {
	inTransaction(t, []string{"a", "b", "c"}, func(t *testing.T, tx *gorm.DB, m *model.Model, statements *[]string) {
		rows, total, err := store.Page(tx, m, store.Query{Limit: 2, Offset: 2})
		require.NoError(t, err)
		require.Len(t, rows, 1)
		assert.Equal(t, note{ID: 3, Text: "c", Shout: "C"}, *noteOf(rows[0]))
		assert.EqualValues(t, 3, total)
		assert.Len(t, *statements, 1)

		rows, total, err = store.Page(tx, m, store.Query{Limit: 2, Offset: 4})
		require.NoError(t, err)
		assert.Empty(t, rows)
		assert.EqualValues(t, 3, total)
	})
}

func TestRereadAsksOnlyWhatItCannotKnow(t *testing.T) {
	inTransaction(t, nil, func(t *testing.T, tx *gorm.DB, m *model.Model, statements *[]string) {
		row := m.NewRow()
		noteOf(row).Text = "a"
		require.NoError(t, store.Insert(tx, m, store.NewRows{Rows: []model.Row{row}}))
		noteOf(row).Text = "changed in memory"
		rows, err := store.Reread(tx, m, row, nil)
		require.NoError(t, err)
		assert.Equal(t, note{ID: 1, Text: "a", Shout: "A"}, *noteOf(rows[0]))
		assert.Equal(t, tx.Name() == "mysql", len(*statements) > 0)

		require.NoError(t, tx.Exec("UPDATE notes SET text = 'b'").Error)
		rows, err = store.Reread(tx, m, row, nil)
		require.NoError(t, err)
		assert.Equal(t, "B", noteOf(rows[0]).Shout)
	})
}

func TestASoftDeleteShowsItsTimeToTheHooks(t *testing.T) {
	inTransaction(t, []string{"a", "b", "c"}, func(t *testing.T, tx *gorm.DB, m *model.Model, _ *[]string) {
		_, done, err := store.DeleteWhere(tx, m, cond.True)
		require.NoError(t, err)
		assert.False(t, done, "a hook needs the rows")

		rows, err := store.Find(tx, m, store.Query{Limit: 2, Lock: true})
		require.NoError(t, err)
		var erased []time.Time
		for _, row := range rows {
			noteOf(row).erased = &erased
		}
		require.NoError(t, store.Delete(tx, m, rows))
		require.Len(t, erased, 2)
		assert.WithinDuration(t, time.Now(), erased[1], time.Hour)
		left, err := store.Count(tx, m, nil)
		require.NoError(t, err)
		assert.EqualValues(t, 1, left)
	})
}

func TestAScanEndsWithTheBudget(t *testing.T) {
	inTransaction(t, []string{strings.Repeat("a", 1000), "b"}, func(t *testing.T, tx *gorm.DB, m *model.Model, _ *[]string) {
		ctx, end := budget.Start(context.WithoutCancel(tx.Statement.Context), time.Minute)
		defer end()
		require.NoError(t, budget.Of(ctx).Spend(budget.Loaded, budget.MaxBytes-1000))
		_, err := store.Find(tx.WithContext(ctx), m, store.Query{Limit: 2})
		assert.ErrorContains(t, err, "64 MiB")
	})
}
