package database

import (
	"context"
	"database/sql"
	"errors"
	"strconv"

	"gorm.io/gorm"
)

// begin starts the transaction. wait is the context of its first user.
func (t *tx) begin(wait context.Context) (gorm.ConnPool, error) {
	if t.opts.Lazy != nil {
		t.opts.Lazy()
	}
	queue := t.queue(wait)
	if t.kind == sqlite && queue != nil {
		if err := awaitWriter(t.ctx, t.source.key, func(other *tx) bool { return other.queued.Load() }); err != nil {
			return nil, err
		}
	}
	if err := queue.take(wait); err != nil {
		return nil, err
	}
	t.queued.Store(queue != nil)
	t.release = append(t.release, queue.release)

	t.life = t.ctx
	if t.kind != sqlite || t.opts.Lazy != nil {
		t.life, t.abandon = context.WithCancelCause(context.WithoutCancel(t.ctx))
		t.untie = context.AfterFunc(t.ctx, func() { t.abandon(t.ctx.Err()) })
		t.release = append(t.release, func() { t.untie(); t.abandon(nil) })
		if _, limited := t.ctx.Deadline(); !limited || t.opts.Lazy != nil {
			wait, cancel := bounded(wait)
			defer cancel()
			defer context.AfterFunc(wait, func() { t.abandon(wait.Err()) })()
		}
	}
	conn, err := t.open()
	if err != nil && t.life.Err() != nil {
		err = because(t.life, err)
	}
	return conn, err
}

func (t *tx) queue(ctx context.Context) turn {
	switch pool := t.source.pool; {
	case pool == nil, t.kind == sqlite && t.opts.reads:
		return nil
	case t.kind == sqlite:
		return queuesOf(pool).writers
	default:
		return queuesOf(pool).placesFor(ctx, pool)
	}
}

func (t *tx) open() (gorm.ConnPool, error) {
	from := retrying{t.source.conn, t.source.pool}
	if from.pool == nil {
		return t.openByDriver(from.ConnPool)
	}
	_, standard := Unprepared(from.ConnPool).(*sql.DB)
	return retry(t.life, from, true, func(pool gorm.ConnPool) (gorm.ConnPool, error) {
		switch level := "ISOLATION LEVEL " + t.isolation().String(); {
		case standard && t.kind == mysql:
			return beginManually(t.life, from.pool, "SET TRANSACTION "+level, "START TRANSACTION")
		case standard && t.kind == postgres && t.opts.stock:
			return beginManually(t.life, from.pool, "BEGIN "+level+";"+t.idleLimit())
		}
		return t.openByDriver(pool)
	})
}

// isolation is that of a transaction which locks what it changes, and must then see the latest
// state of it, or of one that only reads. On PostgreSQL the user's own keep the server's setting.
func (t *tx) isolation() sql.IsolationLevel {
	switch {
	case t.kind == sqlite, t.kind != mysql && !t.opts.stock:
		return sql.LevelDefault
	case t.opts.reads:
		return sql.LevelRepeatableRead
	}
	return sql.LevelReadCommitted
}

// idleLimit returns the statement by which PostgreSQL ends a transaction whose client is no longer heard from.
func (t *tx) idleLimit() string {
	if _, ok := t.ctx.Deadline(); !ok {
		return ""
	}
	const most = 1<<31 - 1
	return "SET LOCAL idle_in_transaction_session_timeout=" + strconv.FormatInt(min((timeLeft(t.ctx)+grace).Milliseconds(), most), 10)
}

func (t *tx) openByDriver(pool gorm.ConnPool) (gorm.ConnPool, error) {
	// SQLite's drivers take no write lock for a transaction that is said to read.
	conn, err := beginOn(t.life, pool, &sql.TxOptions{Isolation: t.isolation(), ReadOnly: t.kind == sqlite && t.opts.reads})
	switch {
	case err != nil:
		return nil, err
	case t.kind == sqlite && t.opts.ForeignKeys && t.source.pool != nil:
		return t.withForeignKeys(conn)
	case t.kind == postgres && t.idleLimit() != "":
		if _, err := Unprepared(conn).ExecContext(t.life, t.idleLimit()); err != nil {
			_ = conn.(gorm.TxCommitter).Rollback()
			return nil, err
		}
	}
	return conn, nil
}

// withForeignKeys returns begun, or another transaction in its place, in which
// foreign keys hold. SQLite ignores them unless a connection asks, which it
// cannot do inside a transaction.
func (t *tx) withForeignKeys(begun gorm.ConnPool) (gorm.ConnPool, error) {
	enforced, err := enforcesForeignKeys(begun)
	if enforced {
		return begun, nil
	}
	if err := errors.Join(err, begun.(gorm.TxCommitter).Rollback()); err != nil {
		return nil, err
	}
	conn, err := t.source.pool.Conn(t.life)
	if err != nil {
		return nil, err
	}
	t.release = append(t.release, func() { _ = conn.Close() })
	if enforced, err = enforcesForeignKeys(conn); err == nil && !enforced {
		t.release = append(t.release, func() { // the connection goes back to the pool as it came
			_, _ = conn.ExecContext(context.Background(), "PRAGMA foreign_keys = OFF")
		})
		_, err = conn.ExecContext(t.life, "PRAGMA foreign_keys = ON")
	}
	if err != nil {
		return nil, err
	}
	return conn.BeginTx(t.life, nil)
}

// enforcesForeignKeys waits for nothing, so it needs no context.
func enforcesForeignKeys(conn gorm.ConnPool) (enforced bool, err error) {
	err = Unprepared(conn).QueryRowContext(context.Background(), "PRAGMA foreign_keys").Scan(&enforced)
	return enforced, err
}

// keepsForeignKeys reports whether they hold in a transaction that has begun.
func (t *tx) keepsForeignKeys() bool {
	t.askKeys.Do(func() {
		if t.keys = t.opts.ForeignKeys || t.kind != sqlite; !t.keys {
			t.keys, _ = enforcesForeignKeys(t.conn) // a failure will show again
		}
	})
	return t.keys
}

// KeepsForeignKeys reports whether db, the session of a write, is in a transaction in which they hold.
func KeepsForeignKeys(db *gorm.DB) bool {
	j, ok := db.Statement.ConnPool.(*joined)
	return ok && j.level.tx.keepsForeignKeys()
}
