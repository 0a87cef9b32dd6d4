package books

import (
	"context"
	"errors"
	"net/http"
	"time"

	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/framework"
)

// queryTimeout turns a database that has stopped answering into a 503.
const queryTimeout = 5 * time.Second

// query runs f, which must be safe to repeat.
func query(ctx context.Context, db *gorm.DB, f func(*gorm.DB) error) error {
	return attempt(ctx, db, func(db *gorm.DB) (bool, error) { return true, f(db) })
}

// transaction runs f at most once.
func transaction(ctx context.Context, db *gorm.DB, f func(*gorm.DB) error) error {
	return attempt(ctx, db, func(db *gorm.DB) (bool, error) {
		begun := false
		err := db.Transaction(func(tx *gorm.DB) error {
			begun = true
			return f(tx)
		})
		return !begun, err
	})
}

// attempt runs f with a deadline, and gives its error the status that a collection would.
// A restart of the database leaves the pooled connections dead, so it tries its way past them.
func attempt(ctx context.Context, db *gorm.DB, f func(*gorm.DB) (repeatable bool, err error)) error {
	ctx, cancel := context.WithTimeout(ctx, queryTimeout)
	defer cancel()
	for tries, most := 1, 0; ; tries++ {
		repeatable, err := f(db.WithContext(ctx))
		err = collection.Translate(err)
		problem, ok := errors.AsType[*framework.Problem](err)
		if !ok || problem.Status != http.StatusServiceUnavailable || !repeatable || ctx.Err() != nil {
			return err
		}
		if pool, err := db.DB(); err == nil {
			most = max(most, pool.Stats().Idle+1)
		}
		if tries > most {
			return err
		}
	}
}
