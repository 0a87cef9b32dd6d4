package database

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"gorm.io/gorm"

	"github.com/gibson/gibson/internal/commit"
)

var (
	errPanicked      = errors.New("a stock action panicked inside the transaction")
	errNoForeignKeys = errors.New("this transaction began with SQLite's foreign keys off, so nothing can be destroyed in it; open the database with _pragma=foreign_keys(1)")
)

// level is a transaction or a savepoint, and the context that holds it.
type level struct {
	context.Context
	around *level // in the context, on whichever database
	tx     *tx    // nil for the mark of Outside
	outer  *level // in the transaction
	depth  int
	flat   bool
	inner  turn // savepoints are a stack, so a goroutine has the level to itself while its own is open
	left   atomic.Bool
	failed atomic.Pointer[error] // of work that had no savepoint

	mu    sync.Mutex
	fate  fate
	after []func()
}

func (l *level) Value(key any) any {
	if key == (commit.Key{}) {
		return l
	}
	return l.Context.Value(key)
}

func innermost(ctx context.Context) *level {
	l, _ := ctx.Value(commit.Key{}).(*level)
	return l
}

func newLevel(ctx context.Context, t *tx, outer *level, opts Options) *level {
	l := &level{Context: ctx, around: innermost(ctx), tx: t, outer: outer, flat: opts.Flat, inner: newTurn()}
	if outer != nil {
		l.depth = outer.depth + 1
	}
	return l
}

// Outside returns a context that holds none of ctx's transactions.
func Outside(ctx context.Context) context.Context {
	if around := innermost(ctx); around != nil {
		return &level{Context: ctx, around: around}
	}
	return ctx
}

// InParts reports whether ctx is that of a part of a request, as [Stock.Together] runs them.
func InParts(ctx context.Context) bool {
	for l := innermost(ctx); l != nil; l = l.outer {
		if l.flat {
			return true
		}
	}
	return false
}

// on returns the innermost open level on a database, from l outwards.
func (l *level) on(key any) *level {
	for ; l != nil && l.tx != nil; l = l.around {
		if l.tx.source.key == key && !l.left.Load() {
			return l
		}
	}
	return nil
}

// within returns the innermost open level of t, from l outwards.
func (l *level) within(t *tx) *level {
	for ; l != nil && l.tx != nil; l = l.around {
		if l.tx == t && !l.left.Load() {
			return l
		}
	}
	return nil
}

// transactionOf returns the transaction that has a connection, even from behind the mark of Outside.
func (l *level) transactionOf(conn gorm.ConnPool) *tx {
	for ; l != nil; l = l.around {
		if l.tx != nil && l.tx.has(conn) {
			return l.tx
		}
	}
	return nil
}

// enter takes the turn to work inside l, or inside the level around it if l has ended.
func (l *level) enter(ctx context.Context) (*level, error) {
	for ; l != nil; l = l.outer {
		if err := l.inner.take(ctx); err != nil {
			return nil, err
		}
		if l.left.Load() {
			l.inner.release()
			continue
		}
		l.tx.noteRows()
		if _, err := l.tx.use(ctx); err != nil {
			l.inner.release()
			return nil, err
		}
		return l, nil
	}
	return nil, sql.ErrTxDone
}

// run runs work, and waits for what its goroutines have begun.
func (l *level) run(work func(context.Context) error) outcome {
	defer l.left.Store(true)
	out := outcome{returned: work(l)}
	if err := l.settle(); err != nil {
		l.tx.lose(err)
		out.cause = err
	}
	if failed := l.failed.Load(); failed != nil {
		out.cause = *failed
	}
	return out
}

func (l *level) settle() error {
	if !l.inner.try() {
		forgotten := time.AfterFunc(grace, func() {
			if rows := l.tx.rows.Load(); rows != nil {
				_ = rows.Close()
			}
		})
		defer forgotten.Stop()
		if err := l.inner.take(l); err != nil {
			return err
		}
	}
	l.left.Store(true)
	l.tx.noteRows()
	l.inner.release()
	return nil
}

// savepoints numbers them, as MySQL forgets one whose name is used again.
var savepoints atomic.Uint64

func newSavepoint() string { return "SAVEPOINT gibson_" + strconv.FormatUint(savepoints.Add(1), 10) }

// open takes the turn for a level inside l.
func (l *level) open(ctx context.Context, opts Options) (*level, error) {
	outer, err := l.enter(ctx)
	if err != nil {
		return nil, err
	}
	if t := l.tx; opts.stock && opts.ForeignKeys && !t.borrowed && !t.keepsForeignKeys() {
		outer.inner.release()
		return nil, errNoForeignKeys
	}
	return newLevel(ctx, l.tx, outer, opts), nil
}

// nest runs work in a savepoint.
func (l *level) nest(ctx context.Context, opts Options, work func(context.Context) error) (out outcome) {
	in, err := l.open(ctx, opts)
	if err != nil {
		return outcome{cause: err}
	}
	t, name, kept := l.tx, newSavepoint(), false
	defer func() { in.conclude(kept) }()
	defer in.outer.inner.release()
	if err := t.control(ctx, name); err != nil {
		return outcome{cause: err}
	}
	defer func() {
		if kept {
			return
		}
		err := t.control(ctx, "ROLLBACK TO "+name)
		if err == nil {
			err = t.control(ctx, "RELEASE "+name)
		}
		if err != nil {
			t.lose(cmp.Or(out.cause, out.returned, err))
		}
	}()
	if out = in.run(work); out.succeeded() {
		out.cause = t.control(ctx, "RELEASE "+name)
	}
	kept = out.succeeded()
	return out
}

// share runs a stock action with no savepoint. If l is flat, it answers for the failure of a write.
func (l *level) share(ctx context.Context, opts Options, work func(context.Context) error) (err error) {
	if failed := l.failed.Load(); failed != nil {
		return *failed
	}
	in, err := l.open(ctx, opts)
	if err != nil {
		return err
	}
	defer in.conclude(true)
	defer in.outer.inner.release()
	out, failures := outcome{cause: errPanicked}, l.tx.failures.Load()
	defer func() {
		if !out.succeeded() && l.flat && (!opts.reads || l.tx.failures.Load() > failures) {
			l.failed.CompareAndSwap(nil, new(cmp.Or(out.cause, out.returned)))
		}
	}()
	out = in.run(work)
	return out.err()
}
