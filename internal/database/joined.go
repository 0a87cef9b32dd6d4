package database

import (
	"context"
	"database/sql"
	"errors"

	"gorm.io/gorm"
)

var errNotYours = errors.New("this transaction ends with its function or its request; return an error to roll it back")

// joined is a transaction whose statements take turns, with each other and with the savepoints of other goroutines.
type joined struct {
	level *level
	conn  gorm.ConnPool
}

// running is a statement that has its turn.
type running struct {
	ctx   context.Context
	in    *level
	label label
}

func (j *joined) start(ctx context.Context, query string) (running, error) {
	t, in := j.level.tx, j.level
	if deeper := innermost(ctx).within(t); deeper != nil && deeper.depth > in.depth {
		in = deeper
	}
	in, err := in.enter(ctx)
	if err != nil {
		return running{}, err
	}
	t.sent.Add(1)
	if t.kind == sqlite && !isRead(query) {
		t.changed.Store(true)
	}
	r := running{ctx: ctx, in: in}
	if t.kind == mysql {
		r.label = newLabel()
	}
	return r, nil
}

func (r running) end() {
	r.in.inner.release()
	r.label.stopIfEnded(r.ctx, r.in.tx.source.pool)
}

// sharesConnection reports whether other statements can run while the rows of a query are open.
func (j *joined) sharesConnection(query string) bool {
	return j.level.tx.kind == sqlite && isRead(query)
}

func (j *joined) ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error) {
	r, err := j.start(ctx, query)
	if err != nil {
		return nil, err
	}
	defer r.end()
	result, err := j.conn.ExecContext(ctx, string(r.label)+query, args...)
	j.level.tx.note(err)
	return result, err
}

func (j *joined) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	r, err := j.start(ctx, query)
	if err != nil {
		return nil, err
	}
	if j.sharesConnection(query) {
		defer r.end()
		return j.conn.QueryContext(ctx, query, args...)
	}
	h := holding(ctx, r.end)
	defer h.leave()
	rows, err := j.conn.QueryContext(h, string(r.label)+query, args...)
	j.level.tx.rows.Store(rows)
	j.level.tx.note(err)
	return rows, err
}

func (j *joined) QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row {
	r, err := j.start(ctx, query)
	if err != nil {
		return failedRow(err)
	}
	if j.sharesConnection(query) {
		defer r.end()
		return j.conn.QueryRowContext(ctx, query, args...)
	}
	h := holding(ctx, r.end)
	defer h.leave()
	row := j.conn.QueryRowContext(h, string(r.label)+query, args...)
	j.level.tx.note(row.Err())
	return row
}

// PrepareContext returns a statement whose runs take no turn.
func (j *joined) PrepareContext(ctx context.Context, query string) (*sql.Stmt, error) {
	r, err := j.start(ctx, query)
	if err != nil {
		return nil, err
	}
	defer r.end()
	j.level.tx.failures.Add(1) // none of theirs would be seen
	return j.conn.PrepareContext(ctx, query)
}

// Commit and Rollback are how GORM and its plug-ins know a transaction.
func (*joined) Commit() error   { return errNotYours }
func (*joined) Rollback() error { return errNotYours }

// GetDBConn is for GORM's DB method.
func (j *joined) GetDBConn() (*sql.DB, error) { return j.level.tx.source.pool, nil }

// Sent returns how many statements db's transaction has sent so far, or 0 if it is in none.
func Sent(db *gorm.DB) uint64 {
	if j, ok := db.Statement.ConnPool.(*joined); ok {
		return j.level.tx.sent.Load()
	}
	return 0
}

// ReadsSnapshot reports whether db is in a transaction of the user's that does not see what others have committed since it began.
func ReadsSnapshot(db *gorm.DB) (reads bool, err error) {
	j, ok := db.Statement.ConnPool.(*joined)
	if !ok || j.level.tx.kind != postgres || j.level.tx.opts.stock {
		return false, nil
	}
	err = j.QueryRowContext(db.Statement.Context, "SELECT current_setting('transaction_isolation') NOT LIKE 'read %'").Scan(&reads)
	return reads, err
}
