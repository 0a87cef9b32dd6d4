package collection_test

import (
	"fmt"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"
)

func TestAWriteBetweenTheQueriesOfAReadIsNotSeen(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		if db.Name() == "sqlite" {
			execute(t, db, "PRAGMA journal_mode = WAL") // or the write would wait for the read
		}
		c := serveOpenly(t, library(t, db))
		pool, err := db.DB()
		require.NoError(t, err)
		var between atomic.Pointer[[]string]
		require.NoError(t, db.Callback().Query().After("gorm:query").Register("between", func(tx *gorm.DB) {
			if tx.DryRun {
				return
			}
			if statements := between.Swap(nil); statements != nil {
				for _, statement := range *statements {
					_, err := pool.ExecContext(t.Context(), statement)
					assert.NoError(t, err)
				}
			}
		}))
		for i, read := range []string{"GET authors/1?appends=books", "GET authors?appends=books.tags", "GET authors/1/books", "GET books?paginate=cursor&sort=title&pageSize=1"} {
			before := c.do(read)
			between.Store(&[]string{fmt.Sprintf("UPDATE books SET title = 'Edition %d'", i), fmt.Sprintf("UPDATE tags SET name = '%d' WHERE id = 1", i)})
			assert.Equal(t, before, c.do(read), read)
			assert.NotEqual(t, before, c.do(read), read)
		}
	})
}
