package database

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"strconv"
	"sync/atomic"

	"gorm.io/gorm"

	"github.com/gibson/gibson/internal/dberr"
)

var (
	errPanicked      = errors.New("a stock action panicked inside the transaction")
	errNoForeignKeys = errors.New("this transaction began with SQLite's foreign keys off, so nothing can be destroyed in it; open the database with _pragma=foreign_keys(1)")
)

// level is a transaction or a savepoint, as a context holds it.
type level struct {
	tx     *tx
	outer  *level
	flat   bool
	inner  turn // savepoints are a stack, so goroutines open theirs one after another
	left   atomic.Bool
	failed atomic.Pointer[error] // of work that had no savepoint
}

// savepoints numbers them, as MySQL forgets one whose name is used again.
var savepoints atomic.Uint64

// levelKey is the same for all sessions of one pool, and for its transactions.
func levelKey(db *gorm.DB) any {
	type (
		standard struct{ pool *sql.DB }
		own      struct{ pool gorm.ConnPool }
	)
	if pool, err := db.DB(); err == nil {
		return standard{pool}
	}
	return own{Unprepared(db.ConnPool)}
}

// levelOf returns the innermost open level on db's pool, if ctx holds one.
func levelOf(ctx context.Context, db *gorm.DB) *level {
	in, _ := ctx.Value(levelKey(db)).(*level)
	for in != nil && in.left.Load() {
		in = in.outer
	}
	if own := db.Statement.ConnPool; in != nil && isTransaction(own) {
		if conn, _ := in.tx.use(ctx); Unprepared(conn) != Unprepared(own) {
			return nil // db is another transaction
		}
	}
	return in
}

func (l *level) run(ctx context.Context, db *gorm.DB, work func(context.Context) error) outcome {
	l.inner = newTurn()
	defer l.left.Store(true)
	out := outcome{returned: work(context.WithValue(ctx, levelKey(db), l))}
	if failed := l.failed.Load(); failed != nil {
		out.cause = *failed
	}
	return out
}

// nest runs work in a savepoint.
func (l *level) nest(ctx context.Context, db *gorm.DB, opts Options, work func(context.Context) error) (out outcome) {
	conn, err := l.enter(ctx, opts)
	if err != nil {
		return outcome{cause: err}
	}
	defer l.inner.release()

	savepoint := "SAVEPOINT gibson_" + strconv.FormatUint(savepoints.Add(1), 10)
	exec := func(statement string) error {
		// Only the end of the whole transaction may cut these short.
		_, err := Unprepared(conn).ExecContext(l.tx.ctx, statement)
		return err
	}
	if err := exec(savepoint); err != nil {
		return outcome{cause: err}
	}
	kept := false
	defer func() {
		if !kept {
			if err := cmp.Or(exec("ROLLBACK TO "+savepoint), exec("RELEASE "+savepoint)); err != nil {
				l.tx.lose(cmp.Or(out.cause, out.returned, err))
			}
		}
	}()
	out = (&level{tx: l.tx, outer: l, flat: opts.Flat}).run(ctx, db, work)
	if out.returned == nil && out.cause == nil {
		out.cause = exec("RELEASE " + savepoint)
		kept = out.cause == nil
	}
	return out
}

// share runs a stock action with no savepoint, so that l answers for its failure.
func (l *level) share(ctx context.Context, db *gorm.DB, opts Options, work func(context.Context) error) (err error) {
	if failed := l.failed.Load(); failed != nil {
		return *failed
	}
	if _, err := l.enter(ctx, opts); err != nil {
		return err
	}
	defer l.inner.release()
	err = errPanicked
	defer func() {
		if err != nil && (!opts.reads || !dberr.HasStatus(err)) {
			l.failed.CompareAndSwap(nil, &err)
		}
	}()
	out := (&level{tx: l.tx, outer: l, flat: opts.Flat}).run(ctx, db, work)
	if out.cause != nil {
		l.failed.CompareAndSwap(nil, &out.cause)
	}
	return out.err()
}

// enter takes the turn to work inside l.
func (l *level) enter(ctx context.Context, opts Options) (gorm.ConnPool, error) {
	conn, err := l.tx.use(ctx)
	if err != nil {
		return nil, err
	}
	if err := l.inner.take(ctx); err != nil {
		return nil, err
	}
	if opts.stock && opts.ForeignKeys && !l.tx.borrowed && !l.tx.keepsForeignKeys() {
		l.inner.release()
		return nil, errNoForeignKeys
	}
	return conn, nil
}
