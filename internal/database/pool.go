// Package database runs work on a pool of connections, in the transaction that
// its context holds. It is the one mechanism behind middleware/transaction and
// the stock actions of collections, which is why each can join the other.
package database

import (
	"cmp"
	"context"
	"database/sql"
	"runtime"
	"sync"
	"sync/atomic"
	"weak"

	"gorm.io/gorm"

	"github.com/gibson/gibson/internal/dberr"
)

// The names that GORM has for the databases.
const (
	sqlite   = "sqlite"
	postgres = "postgres"
	mysql    = "mysql"
)

// DB returns the open transaction on db's pool that ctx holds, or else db, bound to ctx.
func DB(ctx context.Context, db *gorm.DB) *gorm.DB {
	db = db.WithContext(ctx) // with a Statement of its own
	stmt := db.Statement
	in, instead := find(ctx, db)
	if instead != nil {
		stmt.ConnPool = instead
	}
	if in != nil {
		conn, err := in.tx.use(ctx)
		if _, own := conn.(*manual); own {
			conn = &joined{in, conn}
		}
		if conn != nil {
			stmt.ConnPool = conn // bare, for libraries that take a *sql.Tx; its statements take turns all the same
		}
		db.Error = cmp.Or(dberr.Translate(err), db.Error)
	} else if pool, err := db.DB(); err == nil && !isTransaction(stmt.ConnPool) {
		stmt.ConnPool = retrying{unwrapped(stmt.ConnPool), pool}
	}
	return db
}

// IsOpen reports whether db is what gorm.Open returns.
func IsOpen(db *gorm.DB) bool {
	return db != nil && db.Config != nil && db.Dialector != nil && db.Statement != nil
}

func isTransaction(conn gorm.ConnPool) bool {
	_, ok := conn.(gorm.TxCommitter)
	return ok
}

// unwrapped takes off what this package puts around a pool or a transaction.
func unwrapped(conn gorm.ConnPool) gorm.ConnPool {
	switch c := conn.(type) {
	case joining:
		return c.ConnPool
	case retrying:
		return c.ConnPool
	case remote:
		return c.ConnPool
	case preparedPool:
		return c.ConnPool
	case *joined:
		return c.conn
	case *savepoint:
		return c.conn
	}
	return conn
}

// Unprepared takes off a cache of statements. GORM's has no bound by default,
// and keeps a statement that a change of its table has broken.
func Unprepared(conn gorm.ConnPool) gorm.ConnPool {
	switch c := conn.(type) {
	case *gorm.PreparedStmtDB:
		return c.ConnPool
	case *gorm.PreparedStmtTX:
		return c.Tx
	case preparedTx:
		return c.Tx
	case preparedPool:
		return c.retrying
	case retrying:
		return retrying{Unprepared(c.ConnPool), c.pool}
	case *joined:
		return &joined{c.level, Unprepared(c.conn)}
	}
	return conn
}

// bare returns the pool or the transaction itself.
func bare(conn gorm.ConnPool) gorm.ConnPool { return Unprepared(unwrapped(conn)) }

// maxUnlimited is how many connections are taken at once from a pool that sets no limit.
// It leaves room for three such programs on a server with PostgreSQL's default of 100.
const maxUnlimited = 32

// queues is what the users of one pool share.
type queues struct {
	pool    weak.Pointer[sql.DB]
	writers turn // SQLite takes one at a time, and would let some starve
	places  turn
	leader  atomic.Pointer[queues] // of the pools that dbresolver chooses among
}

// allQueues holds those of each pool, for as long as it lives.
var allQueues sync.Map

func queuesOf(pool *sql.DB) *queues {
	key := weak.Make(pool)
	q, ok := allQueues.Load(key)
	if !ok {
		if q, ok = allQueues.LoadOrStore(key, &queues{pool: key, writers: newTurn(), places: make(turn, maxUnlimited)}); !ok {
			runtime.AddCleanup(pool, allQueues.Delete, any(key))
		}
	}
	return q.(*queues)
}

// placesFor returns the queue for a connection, or nil if the pool has one of its own.
// Work inside a transaction goes ahead, or all places could be held by those who wait for one.
func (q *queues) placesFor(ctx context.Context, pool *sql.DB) turn {
	if innermost(ctx) != nil || pool.Stats().MaxOpenConnections > 0 {
		return nil
	}
	return q.places
}
