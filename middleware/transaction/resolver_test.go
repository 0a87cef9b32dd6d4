package transaction_test

import (
	"context"
	"errors"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"
	"gorm.io/plugin/dbresolver"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/internal/test/testdb"
	"github.com/gibson/gibson/middleware/transaction"
)

func TestDBResolver(t *testing.T) {
	for name, tables := range map[string][]any{"for all tables": nil, "for one table": {&Note{}}} {
		t.Run(name, func(t *testing.T) {
			testdb.Each(t, func(t *testing.T, db *gorm.DB) {
				// Separate databases show where each statement went. The source has two pools.
				open := func(address string) (notes, gorm.Dialector) {
					return newNotes(t, testdb.Open(t, testdb.Dialector(t, db.Name(), address))), testdb.Dialector(t, db.Name(), address)
				}
				address := testdb.Address(t, db.Name())
				source, first := open(address)
				_, second := open(address)
				replica, third := open(testdb.Address(t, db.Name()))
				require.NoError(t, replica.add(t.Context(), "replica"))
				resolver := dbresolver.Register(dbresolver.Config{Sources: []gorm.Dialector{first, second}, Replicas: []gorm.Dialector{third}}, tables...)
				require.NoError(t, db.Use(resolver))
				t.Cleanup(func() {
					_ = resolver.Call(func(pool gorm.ConnPool) error { return pool.(interface{ Close() error }).Close() })
				})
				n := servedNotes(db)

				require.NoError(t, n.create(t.Context(), "a").Err())
				assert.Equal(t, "a", source.take(t))
				_, listed, _ := n.api.Execute(t.Context(), "notes", "list", resource.Params{}).Encode()
				assert.Contains(t, string(listed), `"replica"`)

				for ending, kept := range map[error]string{nil: "own plain stock", errNo: ""} {
					assert.Equal(t, ending, transaction.Run(t.Context(), db.Model(&Note{}), func(ctx context.Context) error {
						assert.NoError(t, errors.Join(n.add(ctx, "own"), n.create(ctx, "stock").Err(), db.WithContext(ctx).Create(&Note{Text: "plain"}).Error))
						for range 20 {
							var all []Note
							assert.NoError(t, db.WithContext(ctx).Find(&all).Error)
							assert.Len(t, all, 3)
						}
						return ending
					}))
					assert.Equal(t, kept, source.take(t))
				}
				assert.Equal(t, "replica", replica.take(t))
			})
		})
	}
}
