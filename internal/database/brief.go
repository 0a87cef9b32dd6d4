package database

import (
	"context"

	"gorm.io/gorm"
)

// Use is what a statement does, as far as that tells whether SQLite may make it wait for a lock.
type Use uint8

// The uses.
const (
	Reads   Use = iota
	Changes     // rows that its transaction has read, after which SQLite refuses in place of waiting
	Adds
)

// Brief takes the cancellation from db's next statement, which is on one row of a SQLite file in WAL mode,
// unless it may have to wait. Watching a context takes database/sql and the driver a goroutine each,
// which is more than such a statement costs. A transaction is still rolled back when its own context ends.
func Brief(db *gorm.DB, use Use) {
	stmt := db.Statement
	switch conn := stmt.ConnPool.(type) {
	case preparedPool:
		if conn.pool.Stats().MaxOpenConnections > 0 { // it may wait for a connection
			return
		}
	case preparedTx:
		if use == Adds && !conn.of.wrote.Load() {
			return
		}
	default:
		return
	}
	if stmt.Context.Err() == nil {
		stmt.Context = context.WithoutCancel(stmt.Context)
	}
}
