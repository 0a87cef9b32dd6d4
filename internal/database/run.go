package database

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"net/http"
	"time"

	"gorm.io/gorm"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/dberr"
)

// maxRaces ends the tries of work whose conflict is not going away.
const maxRaces = 100

// ErrRaced says that another transaction got in between two statements, so that the work has to start over.
var ErrRaced = framework.Errorf(http.StatusConflict, "the same records are being changed by others; try again")

// Options say how [Run] treats its work.
type Options struct {
	// Repeat lets the work start over after a deadlock, a stale statement or [ErrRaced].
	Repeat bool
	// ForeignKeys makes SQLite keep to them, whatever the connection was opened with.
	ForeignKeys bool
	// Flat spares the stock actions directly inside it their savepoints. In
	// return, one that fails to write fails the whole work.
	Flat bool
	// Lazy puts off the beginning until the database is first used, and is called just before.
	Lazy func()

	stock, reads bool // the work is a stock action; it changes nothing
}

// Run runs work in a transaction, or in a savepoint of the one that ctx holds.
// The context that work gets holds it in turn. An error of work's own is
// returned as it is, and one from beginning or committing with its status.
func Run(ctx context.Context, db *gorm.DB, opts Options, work func(ctx context.Context) error) error {
	outer := levelOf(ctx, db)
	if own := db.Statement.ConnPool; outer == nil && isTransaction(own) {
		outer = &level{tx: &tx{ctx: ctx, db: db, conn: own, borrowed: true}}
	}
	if outer != nil && outer.flat && opts.stock {
		return outer.share(ctx, db, opts, work)
	}
	for tries := 1; ; tries++ {
		var out outcome
		if outer == nil {
			out = transact(ctx, db, opts, work)
		} else {
			out = outer.nest(ctx, db, opts, work)
		}
		if !opts.Repeat || !out.mayPass(db, outer != nil, tries) {
			return out.err()
		}
		select {
		case <-time.After(rand.N(time.Duration(min(tries, 20)) * time.Millisecond)):
		case <-ctx.Done():
			return errors.Join(ctx.Err(), out.err())
		}
	}
}

// outcome is how one try ended.
type outcome struct {
	returned error // by the work
	cause    error // from the database or a stock action, which the work may have reworded or passed over
}

func (o outcome) err() error {
	if o.returned != nil {
		return o.returned
	}
	return dberr.Translate(o.cause)
}

// mayPass reports whether another try could end otherwise.
func (o outcome) mayPass(db *gorm.DB, nested bool, tries int) bool {
	err := cmp.Or(o.cause, o.returned)
	if err == nil {
		return false
	}
	switch kind := dberr.Of(err).Kind; {
	case kind == dberr.Contended:
		return !nested // the locks are the outer transaction's
	case kind.MayBeStale():
		pool, err := db.DB()
		return tries == 1 || !nested && err == nil && tries <= pool.Stats().OpenConnections
	case errors.Is(err, ErrRaced):
		return tries < maxRaces
	}
	return false
}

func transact(ctx context.Context, db *gorm.DB, opts Options, work func(context.Context) error) outcome {
	t := &tx{ctx: ctx, db: db, opts: opts}
	defer func() { _ = t.end(false) }() // after a panic
	if opts.Lazy == nil {
		if _, err := t.use(ctx); err != nil {
			return outcome{cause: err}
		}
	}
	out := (&level{tx: t, flat: opts.Flat}).run(ctx, db, work)
	out.cause = cmp.Or(out.cause, t.end(out.returned == nil && out.cause == nil))
	return out
}
