package transaction_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/test/testdb"
	"github.com/gibson/gibson/middleware/transaction"
)

func TestEveryFormOfStatementJoins(t *testing.T) {
	onEach(t, func(t *testing.T, n notes) {
		for name, write := range map[string]func(db *gorm.DB) error{
			"Create":   func(db *gorm.DB) error { return db.Create(&Note{Text: "a"}).Error },
			"Save":     func(db *gorm.DB) error { return db.Save(&Note{ID: 9, Text: "a"}).Error },
			"Exec":     func(db *gorm.DB) error { return db.Exec("INSERT INTO notes (text) VALUES ('a')").Error },
			"generics": func(db *gorm.DB) error { return gorm.G[Note](n.db).Create(db.Statement.Context, &Note{Text: "a"}) },
			"prepared": func(db *gorm.DB) error {
				return db.Session(&gorm.Session{PrepareStmt: true}).Create(&Note{Text: "a"}).Error
			},
			"batches, and Delete": func(db *gorm.DB) error {
				return errors.Join(db.CreateInBatches([]Note{{Text: "a"}, {Text: "b"}}, 1).Error, db.Where("text = 'b'").Delete(&Note{}).Error)
			},
			"Transaction, and Update": func(db *gorm.DB) error {
				return db.Transaction(func(tx *gorm.DB) error {
					return errors.Join(tx.Create(&Note{Text: "b"}).Error, db.Model(&Note{}).Where("text = 'b'").Update("text", "a").Error)
				})
			},
			"a Transaction that fails": func(db *gorm.DB) error {
				assert.Error(t, db.Transaction(func(tx *gorm.DB) error {
					return errors.Join(tx.Create(&Note{Text: "b"}).Error, tx.Create(&Note{Text: "b"}).Error)
				}))
				return db.Create(&Note{Text: "a"}).Error
			},
		} {
			for status, kept := range map[int]string{200: "a", 409: ""} {
				w := n.answer(t, func(req *framework.Request) framework.Response {
					db := n.db.WithContext(req.Context())
					assert.NoError(t, write(db), name)
					var scanned, row string
					assert.NoError(t, db.Raw("SELECT text FROM notes").Scan(&scanned).Error, name)
					assert.NoError(t, db.Table("notes").Select("text").Row().Scan(&row), name)
					return framework.Text(status, scanned+row)
				})
				assert.Equal(t, "aa", w.Body.String(), name)
				assert.Equal(t, kept, n.take(t), name)
			}
		}
	})
}

func TestARollbackOfGORMsLosesNoStatementSilently(t *testing.T) {
	onEach(t, func(t *testing.T, n notes) {
		assert.ErrorContains(t, transaction.Run(t.Context(), n.db, func(ctx context.Context) error {
			_ = n.db.WithContext(ctx).Transaction(func(*gorm.DB) error { return errors.Join(n.add(ctx, "beside it"), errNo) })
			return nil
		}), "use transaction.Run")
	})
}

func TestGoroutinesTakeTurns(t *testing.T) {
	onEach(t, func(t *testing.T, n notes) {
		require.NoError(t, transaction.Run(t.Context(), n.db, func(ctx context.Context) error {
			var wg sync.WaitGroup
			for i := range 20 {
				db, text := n.db.WithContext(ctx), fmt.Sprint(i)
				wg.Go(func() { assert.NoError(t, db.Create(&Note{Text: "plain" + text}).Error) })
				wg.Go(func() { assert.NoError(t, n.add(ctx, "own"+text)) })
				wg.Go(func() { assert.NoError(t, n.create(ctx, "stock"+text).Err()) })
				wg.Go(func() { assert.NoError(t, db.Find(&[]Note{}).Error) })
				wg.Go(func() { assert.NoError(t, db.Raw("SELECT * FROM notes").Scan(&[]Note{}).Error) })
				wg.Go(func() { assert.NoError(t, db.Raw("SELECT count(*) FROM notes").Row().Scan(new(int))) })
				wg.Go(func() {
					assert.ErrorIs(t, transaction.Run(ctx, n.db, func(ctx context.Context) error {
						return errors.Join(n.add(ctx, "lost"), errNo)
					}), errNo)
				})
			}
			wg.Wait()
			return nil
		}))
		kept := n.take(t)
		assert.Len(t, strings.Fields(kept), 60)
		assert.NotContains(t, kept, "lost")
	})
}

func TestRowsThatAreLeftOpenDoNotStopTheCommit(t *testing.T) {
	onEach(t, func(t *testing.T, n notes) {
		require.NoError(t, transaction.Run(t.Context(), n.db, func(ctx context.Context) error {
			require.NoError(t, n.add(ctx, "a"))
			_, err := n.db.WithContext(ctx).Raw("SELECT * FROM notes").Rows()
			return err
		}))
		assert.Equal(t, "a", n.take(t))
	})
}

func TestAnErrorThatWasPassedOverIsNoCommitOnPostgres(t *testing.T) {
	t.Parallel()
	n := newNotes(t, testdb.New(t, "postgres"))
	require.NoError(t, n.db.Callback().Create().After("gorm:create").Register("careless", func(db *gorm.DB) {
		n.db.WithContext(db.Statement.Context).Exec("SELECT 1/0")
	}))
	assert.Error(t, n.create(t.Context(), "a").Err())
	assert.Error(t, transaction.Run(t.Context(), n.db, func(ctx context.Context) error { return n.add(ctx, "a") }))
	assert.Empty(t, n.take(t))
}

func TestAfterCommit(t *testing.T) {
	onEach(t, func(t *testing.T, n notes) {
		var calls []string
		note := func(ctx context.Context, name string) {
			transaction.AfterCommit(ctx, func(ctx context.Context) {
				var count int64
				assert.NoError(t, n.db.WithContext(ctx).Model(&Note{}).Count(&count).Error, "the only connection is free")
				calls = append(calls, fmt.Sprint(name, count))
			})
		}
		note(t.Context(), "at once")
		var committed, undone context.Context
		require.NoError(t, transaction.Run(t.Context(), n.db, func(ctx context.Context) error {
			committed = ctx
			note(ctx, "outer")
			transaction.AfterCommit(ctx, func(context.Context) { panic("no") })
			_ = transaction.Run(ctx, n.db, func(ctx context.Context) error { note(ctx, "inner"); return nil })
			_ = transaction.Run(ctx, n.db, func(ctx context.Context) error {
				undone = ctx
				_ = transaction.Run(ctx, n.db, func(ctx context.Context) error { note(ctx, "undone"); return nil })
				return errNo
			})
			_ = n.db.WithContext(ctx).Transaction(func(*gorm.DB) error { note(ctx, "undone"); return errNo })
			assert.Len(t, calls, 1)
			return n.add(ctx, "a")
		}))
		note(committed, "late")
		note(undone, "undone")
		_ = transaction.Run(t.Context(), n.db, func(ctx context.Context) error { note(ctx, "undone"); return errNo })
		assert.Equal(t, []string{"at once0", "outer1", "inner1", "late1"}, calls)

		assert.ErrorContains(t, n.db.Transaction(func(tx *gorm.DB) error {
			return transaction.Run(t.Context(), tx, func(ctx context.Context) error { note(ctx, "unseen"); return nil })
		}), "begin it with transaction.Run")
	})
}

func TestOutsideSurvivesARollback(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *gorm.DB) {
		n := newNotes(t, db)
		n.answer(t, func(req *framework.Request) framework.Response {
			ctx, outside := req.Context(), transaction.Outside(req.Context())
			assert.NoError(t, db.WithContext(outside).Create(&Note{Text: "before"}).Error)
			assert.NoError(t, n.add(ctx, "lost"))
			var count int64
			assert.NoError(t, transaction.DB(ctx, db).WithContext(outside).Model(&Note{}).Count(&count).Error)
			assert.EqualValues(t, 1, count)
			for _, err := range []error{n.add(outside, "own"), n.create(outside, "stock").Err()} {
				if db.Name() == "sqlite" {
					assert.ErrorContains(t, err, "SQLite has one writer")
				} else {
					assert.NoError(t, err)
				}
			}
			return framework.BadRequest("no")
		})
		if db.Name() == "sqlite" {
			assert.Equal(t, "before", n.take(t))
		} else {
			assert.Equal(t, "before own stock", n.take(t))
		}
	})
}
