// Package transaction runs a request, or a function, in one transaction of a
// GORM database. The context carries it, so a handler, the stores that it calls
// and the stock actions of collections all work in it, and none takes it as an
// argument. It is tested on SQLite, PostgreSQL, MySQL and MariaDB.
package transaction

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"runtime/debug"

	"gorm.io/gorm"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/commit"
	"github.com/gibson/gibson/internal/database"
	"github.com/gibson/gibson/internal/problem"
)

var errNoDatabase = errors.New("the database is nil; pass what gorm.Open returned")

// New returns middleware that runs the inner layers in a transaction on db,
// which each statement with the request's context joins. It commits if they answer below 400, and
// otherwise rolls back. If the commit fails, its error replaces the answer.
//
// The request's body is read first, and the transaction begins when it is first
// used, so a slow client holds no lock. It ends before the answer is sent, so a
// stream runs outside it.
func New(db *gorm.DB) framework.Middleware {
	if database.IsOpen(db) {
		database.Install(db)
	}
	return &middleware{db}
}

// DB returns the transaction on db that ctx holds, or else db. Either is bound
// to ctx. Outside a transaction, a SELECT or a BEGIN that meets a dead
// connection, as after a restart of the server, is tried on the next one.
func DB(ctx context.Context, db *gorm.DB) *gorm.DB { return database.DB(ctx, db) }

// Run calls f once, with a context that holds a transaction on db. It commits
// if f returns nil, and rolls back if f returns an error or panics. If ctx
// holds a transaction already, f gets a savepoint in it, so that its failure
// undoes its own work alone.
//
// The error of f is returned as it is. One from beginning or committing
// carries a status, such as 503, so it can go straight to [framework.Error].
func Run(ctx context.Context, db *gorm.DB, f func(ctx context.Context) error) error {
	if !database.IsOpen(db) {
		return errNoDatabase
	}
	var own error
	err := database.Run(ctx, db, database.Options{ForeignKeys: true}, func(ctx context.Context) error {
		own = f(ctx)
		return own
	})
	return cmp.Or(own, problem.Of(err))
}

// AfterCommit calls f when the outermost transaction that ctx holds has committed,
// and at once if it holds none. After a rollback, also of a savepoint around the
// call, f is dropped. The context that f gets holds no transaction and does not
// end with the request. A panic in f is logged, since the work is stored by then.
func AfterCommit(ctx context.Context, f func(ctx context.Context)) {
	commit.After(ctx, func(ctx context.Context) {
		defer func() {
			if cause := recover(); cause != nil {
				framework.Logger(ctx).ErrorContext(ctx, "a function of AfterCommit panicked", "panic", cause, "stack", string(debug.Stack()))
			}
		}()
		f(ctx)
	})
}

// Outside returns a context that holds no transaction, for a statement that must
// survive a rollback. The statement takes a second connection, and waits for the
// transaction's locks as any other would.
func Outside(ctx context.Context) context.Context { return database.Outside(ctx) }

type middleware struct{ db *gorm.DB }

// errRefused rolls back for an answer that stands.
var errRefused = errors.New("the answer is an error")

func (m *middleware) Resolve(req *framework.Request, next framework.Next) (resp framework.Response) {
	if !database.IsOpen(m.db) {
		return framework.Error(errNoDatabase)
	}
	// A body past the limit is left to the inner layers. If one of them raises
	// the limit, the rest is read just before the transaction begins.
	if _, err := req.Body(); err != nil {
		if refusal := framework.Error(err); refusal.Status() == http.StatusBadRequest || refusal.Status() == http.StatusRequestTimeout {
			return refusal
		}
	}
	opts := database.Options{ForeignKeys: true, Lazy: func() { _, _ = req.Body() }}
	err := database.Run(req.Context(), m.db, opts, func(ctx context.Context) error {
		req.SetContext(ctx)
		if resp = next(); resp.Status() < http.StatusBadRequest && resp.IsJSON() {
			resp, _, _ = resp.Encode() // a body that cannot be encoded is a 500, which must not follow a commit
		}
		if resp.Status() >= http.StatusBadRequest {
			return errRefused
		}
		return nil
	})
	if err != nil && !errors.Is(err, errRefused) {
		return framework.Error(err)
	}
	return resp
}

// Prepare refuses a nil database in Build.
func (m *middleware) Prepare(*framework.Builder) (framework.Middleware, error) {
	if !database.IsOpen(m.db) {
		return nil, errNoDatabase
	}
	return m, nil
}

// Describe names the middleware, and has App.Use put it around the middleware of resources too.
func (m *middleware) Describe() framework.Info {
	return framework.Info{Name: "transaction", Outermost: true, Responses: map[int]string{
		http.StatusServiceUnavailable: "The database is not available",
	}}
}
