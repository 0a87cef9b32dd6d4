package database

import (
	"context"
	"errors"
	"time"

	"gorm.io/gorm"
)

var errOneWriter = errors.New("SQLite has one writer, and that is the transaction which this write is Outside of; " +
	"write before the transaction's first statement, or after its end")

// awaitWriter refuses a write to SQLite that would wait for a transaction which Outside hides from it.
// It gives that a moment to end, as it soon does if the write is another goroutine's.
func awaitWriter(ctx context.Context, key any, blocks func(*tx) bool) error {
	for l := innermost(ctx); l != nil; l = l.around {
		t := l.tx
		if t == nil || t.kind != sqlite || t.source.key != key || t.borrowed {
			continue
		}
		for limit := time.Now().Add(grace); !t.ended.Load() && blocks(t); {
			if time.Now().After(limit) {
				return errOneWriter
			}
			if err := pause(ctx, 10); err != nil {
				return err
			}
		}
	}
	return nil
}

// joinToWrite is the callback ahead of a statement that may write.
func joinToWrite(db *gorm.DB) {
	join(db)
	stmt := db.Statement
	if db.Error == nil && innermost(stmt.Context) != nil && !isTransaction(stmt.ConnPool) && !db.DryRun && !isRead(stmt.SQL.String()) {
		db.Error = awaitWriter(stmt.Context, sourceOf(db).key, func(t *tx) bool { return t.changed.Load() })
	}
}
