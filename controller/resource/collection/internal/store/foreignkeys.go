package store

import (
	"context"
	"errors"

	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
)

// withForeignKeys runs work in a transaction in which foreign keys hold. SQLite
// ignores them unless a connection asks, which it cannot do inside a transaction.
func withForeignKeys(db *gorm.DB, work func(tx *gorm.DB) error) error {
	if _, nested := db.Statement.ConnPool.(gorm.TxCommitter); nested || cond.IsPostgres(db) {
		return db.Transaction(work)
	}
	var enforced bool
	err := db.Transaction(func(tx *gorm.DB) error {
		if err := tx.Raw("SELECT foreign_keys FROM pragma_foreign_keys").Scan(&enforced).Error; err != nil || !enforced {
			return err
		}
		return work(tx)
	})
	if err != nil || enforced {
		return err
	}
	return db.Connection(func(db *gorm.DB) (err error) {
		ctx, conn := db.Statement.Context, db.Statement.ConnPool
		defer func() { // the connection goes back to the pool as it came
			_, restoreErr := conn.ExecContext(context.WithoutCancel(ctx), "PRAGMA foreign_keys = OFF")
			err = errors.Join(err, restoreErr)
		}()
		if _, err := conn.ExecContext(ctx, "PRAGMA foreign_keys = ON"); err != nil {
			return err
		}
		return db.Session(&gorm.Session{NewDB: true}).Transaction(work)
	})
}
