package database

import (
	"cmp"
	"context"
	"errors"
	"net/http"

	"gorm.io/gorm"

	"github.com/gibson/gibson/internal/dberr"
	"github.com/gibson/gibson/internal/errs"
)

// maxRaces ends the tries of work whose conflict is not going away.
const maxRaces = 100

const raced = "the same records are being changed by others; try again"

// ErrRaced says that another transaction got in between two statements, so that the work has to start over.
var ErrRaced error = &errs.Status{Code: http.StatusConflict, Text: raced, Cause: errors.New(raced)}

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
	installOnce(db)
	return placeOf(ctx, db).run(ctx, opts, work)
}

// place is where work is to run: inside a level, or else in a transaction of its own.
type place struct {
	outer  *level
	kind   string
	source source
	home   any
}

func placeOf(ctx context.Context, db *gorm.DB) place {
	in, instead := find(ctx, db)
	p, own := place{outer: in, kind: db.Name()}, db.Statement.ConnPool
	switch {
	case in != nil:
	case instead != nil && !hasResolver(db):
		p.source = sourceAt(instead)
	case instead != nil || !isTransaction(own):
		p.source = sourceOf(db)
	default:
		p.outer = borrow(ctx, db)
	}
	p.home = p.source.key
	return p
}

// borrow returns a level for a transaction that ctx does not hold.
func borrow(ctx context.Context, db *gorm.DB) *level {
	own := db.Statement.ConnPool
	if j, ok := own.(*joined); ok {
		return j.level
	}
	t := &tx{ctx: ctx, life: context.WithoutCancel(ctx), kind: db.Name(), conn: unwrapped(own), borrowed: true, source: sourceAt(own)}
	if hasResolver(db) {
		t.source = sourceOf(db)
	}
	t.home = t.source.key
	return newLevel(ctx, t, nil, Options{})
}

func (p place) run(ctx context.Context, opts Options, work func(context.Context) error) error {
	// Only on PostgreSQL would a failed read spoil the transaction.
	if p.outer != nil && opts.stock && (p.outer.flat || opts.reads && p.kind != postgres) {
		return p.outer.share(ctx, opts, work)
	}
	for tries := 1; ; tries++ {
		var out outcome
		if p.outer == nil {
			out = p.transact(ctx, opts, work)
		} else {
			out = p.outer.nest(ctx, opts, work)
		}
		if !opts.Repeat || !p.mayPass(out, tries) {
			return out.err()
		}
		if err := pause(ctx, min(tries, 20)); err != nil {
			return errors.Join(err, out.err())
		}
	}
}

// outcome is how one try ended.
type outcome struct {
	returned error // by the work
	cause    error // from the database or a stock action, which the work may have reworded or passed over
}

func (o outcome) succeeded() bool { return o.returned == nil && o.cause == nil }

func (o outcome) err() error {
	if o.returned != nil {
		return o.returned
	}
	return dberr.Translate(o.cause)
}

// mayPass reports whether another try could end otherwise.
func (p place) mayPass(o outcome, tries int) bool {
	err, nested := cmp.Or(o.cause, o.returned), p.outer != nil
	if err == nil {
		return false
	}
	switch kind := dberr.Of(err).Kind; {
	case kind == dberr.Contended:
		return !nested // the locks are the outer transaction's
	case kind.MayBeStale():
		const statements = 4 // of a write, each of which is stale once on each connection
		return tries <= statements || !nested && p.source.pool != nil && tries <= statements*(p.source.pool.Stats().OpenConnections+1)
	case errors.Is(err, ErrRaced):
		return tries < maxRaces
	}
	return false
}

func (p place) transact(ctx context.Context, opts Options, work func(context.Context) error) (out outcome) {
	t := &tx{ctx: ctx, kind: p.kind, source: p.source, home: p.home, opts: opts}
	in, kept := newLevel(ctx, t, nil, opts), false
	defer func() {
		_ = t.end(false) // after a panic
		in.conclude(kept)
	}()
	if opts.Lazy == nil {
		if _, err := t.use(ctx); err != nil {
			return outcome{cause: err}
		}
	}
	out = in.run(work)
	out.cause = cmp.Or(out.cause, t.end(out.succeeded()))
	kept = out.succeeded()
	return out
}
