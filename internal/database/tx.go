package database

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"gorm.io/gorm"

	"github.com/gibson/gibson/internal/dberr"
)

// tx is one transaction of the database. It begins when it is first used.
type tx struct {
	ctx      context.Context // its end rolls the transaction back
	kind     string
	source   source
	home     any // the key of the database that takes the writes, of which source may be a replica
	opts     Options
	borrowed bool // the user began it with GORM, and ends it

	ended    atomic.Bool
	wrote    atomic.Bool // on SQLite, so that it has the lock
	changed  atomic.Bool // on SQLite, it has sent more than reads
	queued   atomic.Bool // it is at the head of the queue
	sent     atomic.Uint64
	failures atomic.Uint64
	rows     atomic.Pointer[sql.Rows] // the last, until their error has been noted

	askKeys sync.Once
	keys    bool

	mu      sync.Mutex
	conn    gorm.ConnPool
	err     error                   // why it did not begin, or why it is lost
	life    context.Context         // that the driver watches
	abandon context.CancelCauseFunc // ends life; nil if that is ctx
	untie   func() bool             // keeps ctx from ending life
	release []func()                // what it holds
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

func (t *tx) has(conn gorm.ConnPool) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.conn != nil && bare(t.conn) == conn
}

// control sends a statement about a savepoint. To cut one short would end the whole transaction, so only time does.
func (t *tx) control(ctx context.Context, statement string) error {
	conn, err := t.use(ctx)
	if err != nil {
		return err
	}
	limit := context.Background()
	if t.kind != sqlite { // where it waits for nothing
		var cancel context.CancelFunc
		limit, cancel = context.WithTimeout(t.life, timeLeft(ctx))
		defer cancel()
	}
	t.sent.Add(1)
	_, err = Unprepared(conn).ExecContext(limit, statement)
	if err != nil && limit.Err() != nil {
		err = because(limit, err)
		t.lose(err)
	}
	t.note(err)
	return err
}

// because names the end of ctx as the cause of err.
func because(ctx context.Context, err error) error {
	return fmt.Errorf("%w: %v", context.Cause(ctx), err) //nolint:errorlint // a deadline must not also count as a cancellation
}

// note takes the error of a statement. After some, the database has ended the
// transaction itself, and would commit each later statement on its own.
func (t *tx) note(err error) {
	if err == nil {
		return
	}
	t.failures.Add(1)
	if fault := dberr.Of(err); fault.RollsBack || fault.Kind == dberr.Dropped || t.kind == sqlite && t.beginsAgain() {
		t.lose(err)
	}
}

// beginsAgain is how SQLite tells that it is in no transaction.
func (t *tx) beginsAgain() bool {
	_, err := Unprepared(t.conn).ExecContext(context.Background(), "BEGIN")
	return err == nil
}

func (t *tx) noteRows() {
	rows := t.rows.Swap(nil)
	if rows == nil {
		return
	}
	// Rows.Err would race with the Next that has just closed them. Columns gives the same error under a lock.
	if _, err := rows.Columns(); err != nil && err.Error() != "sql: Rows are closed" {
		t.note(err)
	}
}

// lose rolls the transaction back early.
func (t *tx) lose(cause error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.err == nil && t.conn != nil && !t.ended.Load() {
		t.err = fmt.Errorf("the transaction was rolled back: %w", cause)
		t.rollback()
	}
}

func (t *tx) rollback() {
	defer t.hurry(min(timeLeft(t.ctx), 4*grace))() // without its connection it is rolled back just as well
	_ = t.conn.(gorm.TxCommitter).Rollback()       // it fails where the transaction is gone anyway
}

// hurry gives up on the connection after some time, unless it is stopped.
func (t *tx) hurry(after time.Duration) (stop func() bool) {
	if t.abandon == nil {
		return func() bool { return false }
	}
	return time.AfterFunc(after, func() { t.abandon(context.DeadlineExceeded) }).Stop
}

// end commits or rolls back. It returns what kept the transaction from beginning, lasting or committing.
func (t *tx) end(commit bool) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.ended.Swap(true) || t.conn == nil || t.borrowed {
		return t.err
	}
	defer t.letGo()
	if commit && t.err == nil {
		t.err = t.commit()
	} else {
		t.rollback()
	}
	return t.err
}

func (t *tx) commit() error {
	defer t.hurry(timeLeft(t.ctx))()
	err := t.ctx.Err()
	if err == nil && t.kind == postgres && t.failures.Load() > 0 { // after one, it would answer COMMIT by rolling back
		_, err = Unprepared(t.conn).ExecContext(t.life, "SELECT")
	}
	// A client that leaves from here on does not cut the commit short, so that its outcome is known.
	if t.untie != nil && !t.untie() || err != nil {
		t.rollback()
		return cmp.Or(t.ctx.Err(), context.Cause(t.life), err)
	}
	if err = t.conn.(gorm.TxCommitter).Commit(); err == nil {
		return nil
	}
	unsure := t.kind != sqlite && !t.opts.reads && !wasNotSent(err)
	if t.life.Err() != nil {
		err = because(t.life, err)
	}
	if kind := dberr.Of(err).Kind; unsure && (kind == dberr.Dropped || kind == dberr.Unavailable || kind == dberr.Slow) {
		return dberr.As(dberr.InDoubt, errors.Join(ErrInDoubt, err))
	}
	return err
}

// ErrInDoubt marks a commit that got no answer.
var ErrInDoubt = errors.New("the database did not answer the commit")

func (t *tx) letGo() {
	for i := len(t.release) - 1; i >= 0; i-- {
		t.release[i]()
	}
	t.release = nil
}
