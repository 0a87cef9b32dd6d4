// Package database runs work on a pool of connections, in the transaction that
// its context holds. It is the one mechanism behind middleware/transaction and
// the stock actions of collections, which is why each can join the other.
package database

import (
	"cmp"
	"context"
	"database/sql"
	"runtime"
	"strings"
	"sync"
	"weak"

	"gorm.io/gorm"

	"github.com/gibson/gibson/internal/dberr"
)

// DB returns the open transaction on db's pool that ctx holds, or else db, bound to ctx.
func DB(ctx context.Context, db *gorm.DB) *gorm.DB {
	db = db.WithContext(ctx) // with a Statement of its own
	conn := db.Statement.ConnPool
	if in := levelOf(ctx, db); in != nil {
		tx, err := in.tx.use(ctx)
		if tx != nil {
			db.Statement.ConnPool = tx
		}
		db.Error = cmp.Or(dberr.Translate(err), db.Error)
	} else if _, wrapped := Unprepared(conn).(retrying); !wrapped && !isTransaction(conn) {
		if pool, err := db.DB(); err == nil {
			db.Statement.ConnPool = retrying{conn, pool}
		}
	}
	return db
}

func isTransaction(conn gorm.ConnPool) bool {
	_, ok := conn.(gorm.TxCommitter)
	return ok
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
	}
	return conn
}

// queues holds a turn for each SQLite pool, for as long as the pool lives.
var queues sync.Map

// queueOf returns the queue of db's writers, or nil if they need none. SQLite
// takes one writer at a time, and would let some starve.
func queueOf(db *gorm.DB) turn {
	pool, err := db.DB()
	if err != nil || db.Name() != "sqlite" {
		return nil
	}
	key := weak.Make(pool)
	queue, ok := queues.Load(key)
	if !ok {
		if queue, ok = queues.LoadOrStore(key, newTurn()); !ok {
			runtime.AddCleanup(pool, queues.Delete, any(key))
		}
	}
	return queue.(turn)
}

// retrying is a pool that tries its way past dead connections, wherever that
// cannot make anything happen twice. After a restart of the server, all are dead.
type retrying struct {
	gorm.ConnPool
	pool *sql.DB
}

func retry[T any](ctx context.Context, r retrying, repeatable bool, f func(gorm.ConnPool) (T, error)) (T, error) {
	result, err := f(r.ConnPool)
	if err == nil {
		return result, nil
	}
	for tries := r.pool.Stats().OpenConnections + 1; tries > 0 && ctx.Err() == nil; tries-- {
		switch kind := dberr.Of(err).Kind; {
		case kind.MayBeStale():
			result, err = f(Unprepared(r.ConnPool))
		case kind == dberr.Dropped && repeatable:
			result, err = f(r.ConnPool)
		default:
			return result, err
		}
	}
	return result, err
}

// isRead tells a SELECT from a write that returns rows.
func isRead(query string) bool {
	const verb = "SELECT"
	query = strings.TrimLeft(query, " \t\r\n(")
	return len(query) > len(verb) && strings.EqualFold(query[:len(verb)], verb)
}

func (r retrying) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	return retry(ctx, r, isRead(query), func(c gorm.ConnPool) (*sql.Rows, error) { return c.QueryContext(ctx, query, args...) })
}

func (r retrying) QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row {
	row, _ := retry(ctx, r, isRead(query), func(c gorm.ConnPool) (*sql.Row, error) {
		row := Unprepared(c).QueryRowContext(ctx, query, args...) // GORM's cache would lose the error
		return row, row.Err()
	})
	return row
}

func (r retrying) BeginTx(ctx context.Context, opts *sql.TxOptions) (gorm.ConnPool, error) {
	return retry(ctx, r, true, func(c gorm.ConnPool) (gorm.ConnPool, error) { return beginOn(ctx, c, opts) })
}

// GetDBConn is for GORM's DB method.
func (r retrying) GetDBConn() (*sql.DB, error) { return r.pool, nil }

func beginOn(ctx context.Context, conn gorm.ConnPool, opts *sql.TxOptions) (gorm.ConnPool, error) {
	switch c := conn.(type) {
	case gorm.TxBeginner:
		return c.BeginTx(ctx, opts)
	case gorm.ConnPoolBeginner:
		return c.BeginTx(ctx, opts)
	}
	return nil, gorm.ErrInvalidTransaction
}
