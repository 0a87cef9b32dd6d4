package transaction_test

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"github.com/libtnb/sqlite"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/database"
	"github.com/gibson/gibson/internal/test/testdb"
	"github.com/gibson/gibson/internal/test/testenv"
	"github.com/gibson/gibson/middleware/transaction"
)

var errNo = errors.New("no")

func TestRunNestsBySavepoints(t *testing.T) {
	onEach(t, func(t *testing.T, n notes) {
		for _, db := range []*gorm.DB{n.db, n.db.Session(&gorm.Session{PrepareStmt: true})} {
			n := notes{db, n.api}
			run := func(ctx context.Context, text string, then func(context.Context) error) error {
				return transaction.Run(ctx, db, func(ctx context.Context) error {
					if err := n.add(ctx, text); err != nil {
						return err
					}
					return then(ctx)
				})
			}
			done := func(context.Context) error { return nil }
			require.NoError(t, run(t.Context(), "a", func(ctx context.Context) error {
				assert.Same(t, errNo, run(ctx, "lost", func(ctx context.Context) error {
					assert.NoError(t, run(ctx, "lost too", done))
					return errNo
				}))
				assert.Error(t, run(ctx, "a", done), "a duplicate")
				assert.Panics(t, func() { _ = run(ctx, "lost", func(context.Context) error { panic("no") }) })
				assert.Same(t, errNo, transaction.DB(ctx, db).Transaction(func(tx *gorm.DB) error {
					assert.NoError(t, tx.Create(&Note{Text: "lost"}).Error)
					return errNo
				}))
				return run(ctx, "b", done)
			}))
			assert.Equal(t, "a b", n.take(t))

			assert.Panics(t, func() { _ = run(t.Context(), "lost", func(context.Context) error { panic("no") }) })
			assert.Empty(t, n.take(t))
		}
	})
}

func TestRunTakesASavepointInATransactionOfGORMs(t *testing.T) {
	onEach(t, func(t *testing.T, n notes) {
		assert.Same(t, errNo, n.db.Transaction(func(tx *gorm.DB) error {
			assert.NoError(t, transaction.Run(t.Context(), tx, func(ctx context.Context) error { return n.create(ctx, "a").Err() }))
			return errNo
		}))
		assert.Empty(t, n.take(t))
	})
}

func TestAFailingStockActionUndoesOnlyItself(t *testing.T) {
	onEach(t, func(t *testing.T, n notes) {
		require.NoError(t, transaction.Run(t.Context(), n.db, func(ctx context.Context) error {
			var wg sync.WaitGroup
			statuses := make([]int, 6)
			for i := range statuses {
				wg.Go(func() { statuses[i] = n.create(ctx, fmt.Sprint(i/2)).Status() })
			}
			wg.Wait()
			assert.ElementsMatch(t, []int{201, 201, 201, 409, 409, 409}, statuses)
			return n.api.Execute(ctx, "notes", "get", resource.Params{Filter: map[string]any{"text": "2"}}).Err()
		}))
		assert.Equal(t, "0 1 2", n.take(t))
	})
}

func TestStockActionsTogetherFailAndStartOverAsOne(t *testing.T) {
	onEach(t, func(t *testing.T, n notes) {
		stock, tries := database.ForStock(n.db, &Note{}), 0
		err := stock.Together(t.Context(), func(ctx context.Context) error {
			assert.Equal(t, 404, n.api.Execute(ctx, "notes", "get", resource.Params{ResourceKey: "9"}).Status())
			assert.NoError(t, n.create(ctx, "a").Err())
			assert.Equal(t, 409, n.create(ctx, "a").Status())
			return nil
		})
		assert.Equal(t, 409, framework.Error(err).Status())
		assert.Empty(t, n.take(t))

		require.NoError(t, stock.Together(t.Context(), func(ctx context.Context) error {
			if tries++; n.create(ctx, "a").Err() == nil && tries == 1 {
				_ = stock.Write(ctx, func(*gorm.DB) error { return database.ErrRaced })
				return errNo
			}
			return nil
		}))
		assert.Equal(t, 2, tries)
		assert.Equal(t, "a", n.take(t))
	})
}

func TestEachDatabaseHasItsOwnTransaction(t *testing.T) {
	t.Parallel()
	first, second := newNotes(t, testdb.New(t, "sqlite")), newNotes(t, testdb.New(t, "sqlite"))
	assert.Same(t, errNo, transaction.Run(t.Context(), first.db, func(ctx context.Context) error {
		assert.NoError(t, second.add(ctx, "outside"))
		assert.NoError(t, transaction.Run(ctx, second.db, func(ctx context.Context) error {
			return errors.Join(first.add(ctx, "lost"), second.add(ctx, "inside"))
		}))
		return errNo
	}))
	assert.Empty(t, first.take(t))
	assert.Equal(t, "inside outside", second.take(t))
}

func TestAContextThatEndsRollsBack(t *testing.T) {
	onEach(t, func(t *testing.T, n notes) {
		ctx, cancel := context.WithCancel(t.Context())
		assert.ErrorIs(t, transaction.Run(ctx, n.db, func(ctx context.Context) error {
			defer cancel()
			return n.add(ctx, "a")
		}), context.Canceled)
		assert.Empty(t, n.take(t))
	})
}

func TestSQLiteKeepsToForeignKeysInsideATransaction(t *testing.T) {
	t.Parallel()
	n := newNotes(t, testdb.Open(t, sqlite.Open(filepath.Join(t.TempDir(), "plain.db"))))
	testdb.Exec(t, n.db, "CREATE TABLE pins (note_id REFERENCES notes)", "INSERT INTO notes VALUES (1, 'a')", "INSERT INTO pins VALUES (1)")
	require.NoError(t, transaction.Run(t.Context(), n.db, func(ctx context.Context) error {
		assert.Equal(t, 409, n.api.Execute(ctx, "notes", "destroy", resource.Params{ResourceKey: "1"}).Status())
		return nil
	}))
	assert.Equal(t, "a", n.take(t), "and the connection is as it was, so take may delete")
}

func TestNothingIsKeptOfATransactionThatSQLiteEnded(t *testing.T) {
	t.Parallel()
	n := newNotes(t, testdb.New(t, "sqlite"))
	testdb.Exec(t, n.db, "CREATE TRIGGER no BEFORE INSERT ON notes WHEN new.text = 'bad' BEGIN SELECT RAISE(ROLLBACK, 'no'); END")
	for _, spoil := range []func(context.Context){
		func(ctx context.Context) { assert.Equal(t, 422, n.create(ctx, "bad").Status()) },
		func(ctx context.Context) { assert.Error(t, n.add(ctx, "bad")) },
	} {
		assert.ErrorContains(t, transaction.Run(t.Context(), n.db, func(ctx context.Context) error {
			assert.NoError(t, n.add(ctx, "before"))
			spoil(ctx)
			assert.Error(t, n.add(ctx, "after"))
			return nil
		}), "the transaction was rolled back")
		assert.Empty(t, n.take(t))
	}
}

func TestADeadlockThatIsPassedOverIsNoCommit(t *testing.T) {
	t.Parallel()
	for _, kind := range []string{"postgres", "mysql"} {
		t.Run(kind, func(t *testing.T) {
			n := newNotes(t, testdb.New(t, kind))
			testdb.Exec(t, n.db, "INSERT INTO notes VALUES (101, 'a'), (102, 'b')")
			var holding, done sync.WaitGroup
			holding.Add(2)
			errs := make([]error, 2)
			for i := range errs {
				done.Go(func() {
					errs[i] = transaction.Run(t.Context(), n.db, func(ctx context.Context) error {
						lock := func(id int) {
							n.db.WithContext(ctx).Raw("SELECT * FROM notes WHERE id = ? FOR UPDATE", id).Scan(&[]Note{})
						}
						lock(101 + i)
						holding.Done()
						holding.Wait()
						lock(102 - i)
						_ = n.add(ctx, fmt.Sprint(i))
						return nil
					})
				})
			}
			done.Wait()
			winner := slices.Index(errs, nil)
			require.GreaterOrEqual(t, winner, 0)
			assert.Error(t, errs[1-winner])
			assert.Equal(t, fmt.Sprint(winner, " a b"), n.take(t))
		})
	}
}

func TestDeadConnectionsAreTriedPast(t *testing.T) {
	t.Parallel()
	for _, kind := range []string{"postgres", "mysql"} {
		t.Run(kind, func(t *testing.T) {
			proxy := testenv.NewProxy(t, testdb.Address(t, kind))
			n, calls := newNotes(t, testdb.Open(t, testdb.Dialector(t, kind, proxy.URL))), 0
			run := func(ctx context.Context) error {
				return transaction.Run(ctx, n.db, func(ctx context.Context) error { calls++; return n.add(ctx, "run") })
			}
			for i, use := range []func(context.Context) error{
				run,
				func(ctx context.Context) error { return n.add(ctx, "add") },
				func(ctx context.Context) error { return transaction.DB(ctx, n.db).Find(&[]Note{}).Error },
				func(ctx context.Context) error { return transaction.DB(ctx, n.db).Raw("SELECT 1").Row().Scan(new(int)) },
			} {
				db := transaction.DB(t.Context(), n.db)
				for _, tx := range []*gorm.DB{db.Begin(), db.Begin(), db.Begin(), db.Begin(), db.Begin()} {
					require.NoError(t, tx.Rollback().Error)
				}
				proxy.Restore()
				assert.NoError(t, use(t.Context()), i)
			}
			assert.Equal(t, "add run", n.take(t))
			proxy.Cut()
			assert.Equal(t, 503, framework.Error(run(t.Context())).Status())
			assert.Equal(t, 1, calls)
		})
	}
}
