package database

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"gorm.io/gorm"
)

// tx is one transaction of the database. It begins when it is first used.
type tx struct {
	ctx      context.Context // its end rolls the transaction back
	db       *gorm.DB
	opts     Options
	borrowed bool // the user began it with GORM, and ends it
	ended    atomic.Bool
	wrote    atomic.Bool // on SQLite, so that it has the lock

	askKeys sync.Once
	keys    bool

	mu      sync.Mutex
	conn    gorm.ConnPool
	err     error    // why it did not begin, or why it is lost
	release []func() // what it holds
}

// use returns the transaction's connection. ctx bounds the wait for it.
func (t *tx) use(ctx context.Context) (gorm.ConnPool, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	switch {
	case t.ended.Load():
		return nil, sql.ErrTxDone
	case t.conn == nil && t.err == nil:
		if t.conn, t.err = t.begin(ctx); t.err != nil {
			t.conn = nil
			t.letGo()
		}
	}
	return t.conn, t.err
}

func (t *tx) begin(wait context.Context) (gorm.ConnPool, error) {
	if t.opts.Lazy != nil {
		t.opts.Lazy()
	}
	var queue turn
	if !t.opts.reads {
		queue = queueOf(t.db)
	}
	if err := queue.take(wait); err != nil {
		return nil, err
	}
	t.release = append(t.release, queue.release)

	ctx := t.ctx
	if t.opts.Lazy != nil {
		var cancel context.CancelCauseFunc
		ctx, cancel = context.WithCancelCause(ctx)
		t.release = append(t.release, func() { cancel(nil) })
		defer context.AfterFunc(wait, func() { cancel(wait.Err()) })()
	}
	var opts *sql.TxOptions
	if t.db.Name() == "mysql" { // by default it would read a snapshot from before it waited for a lock
		opts = &sql.TxOptions{Isolation: sql.LevelReadCommitted}
	}
	if t.opts.reads {
		opts = &sql.TxOptions{Isolation: sql.LevelRepeatableRead}
		if t.db.Name() == "sqlite" {
			opts = &sql.TxOptions{ReadOnly: true}
		}
	}
	from := t.db.Statement.ConnPool
	pool, err := t.db.DB()
	if err != nil {
		return beginOn(ctx, from, opts)
	}
	conn, err := retrying{from, pool}.BeginTx(ctx, opts)
	if err == nil && t.opts.ForeignKeys && t.db.Name() == "sqlite" {
		conn, err = t.withForeignKeys(ctx, conn, pool)
	}
	if err != nil && ctx.Err() != nil {
		err = fmt.Errorf("%w: %v", context.Cause(ctx), err) //nolint:errorlint // a deadline must not also count as a cancellation
	}
	return conn, err
}

// withForeignKeys returns begun, or another transaction in its place, in which
// foreign keys hold. SQLite ignores them unless a connection asks, which it
// cannot do inside a transaction.
func (t *tx) withForeignKeys(ctx context.Context, begun gorm.ConnPool, pool *sql.DB) (gorm.ConnPool, error) {
	enforced, err := enforcesForeignKeys(ctx, begun)
	if enforced {
		return begun, nil
	}
	if err := errors.Join(err, begun.(gorm.TxCommitter).Rollback()); err != nil {
		return nil, err
	}
	conn, err := pool.Conn(ctx)
	if err != nil {
		return nil, err
	}
	t.release = append(t.release, func() { _ = conn.Close() })
	if enforced, err = enforcesForeignKeys(ctx, conn); err == nil && !enforced {
		t.release = append(t.release, func() { // the connection goes back to the pool as it came
			_, _ = conn.ExecContext(context.WithoutCancel(ctx), "PRAGMA foreign_keys = OFF")
		})
		_, err = conn.ExecContext(ctx, "PRAGMA foreign_keys = ON")
	}
	if err != nil {
		return nil, err
	}
	return conn.BeginTx(ctx, nil)
}

func enforcesForeignKeys(ctx context.Context, conn gorm.ConnPool) (enforced bool, err error) {
	err = Unprepared(conn).QueryRowContext(ctx, "PRAGMA foreign_keys").Scan(&enforced)
	return enforced, err
}

// keepsForeignKeys reports whether they hold in a transaction that has begun.
func (t *tx) keepsForeignKeys() bool {
	t.askKeys.Do(func() {
		if t.keys = t.opts.ForeignKeys || t.db.Name() != "sqlite"; !t.keys {
			t.keys, _ = enforcesForeignKeys(context.Background(), t.conn) // it waits for nothing, and a failure will show again
		}
	})
	return t.keys
}

// KeepsForeignKeys reports whether db, the session of a write, is in a transaction in which they hold.
func KeepsForeignKeys(db *gorm.DB) bool {
	in := levelOf(db.Statement.Context, db)
	return in != nil && in.tx.keepsForeignKeys()
}

// lose rolls the transaction back early. Some errors make SQLite and MySQL end
// it themselves, and they would then commit each later statement on its own.
func (t *tx) lose(cause error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.err == nil {
		t.err = fmt.Errorf("the transaction was rolled back: %w", cause)
		_ = t.conn.(gorm.TxCommitter).Rollback()
	}
}

// end commits or rolls back. It returns what kept the transaction from beginning, lasting or committing.
func (t *tx) end(commit bool) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.ended.Swap(true) || t.conn == nil || t.borrowed {
		return t.err
	}
	defer t.letGo()
	conn := t.conn.(gorm.TxCommitter)
	if !commit || t.err != nil {
		_ = conn.Rollback() // it fails where the transaction is gone anyway
		return t.err
	}
	err := conn.Commit()
	if errors.Is(err, sql.ErrTxDone) && t.ctx.Err() != nil {
		return t.ctx.Err()
	}
	return err
}

func (t *tx) letGo() {
	for i := len(t.release) - 1; i >= 0; i-- {
		t.release[i]()
	}
	t.release = nil
}
