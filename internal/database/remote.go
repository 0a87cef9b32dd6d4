package database

import (
	"context"
	"database/sql"
	"math/rand/v2"
	"strconv"

	"gorm.io/gorm"
)

// remote is the pool of a server, for the stock actions' queries outside a transaction.
type remote struct {
	retrying
	queues *queues
	mysql  bool
}

func (r remote) start(ctx context.Context, query string) (*hold, string, error) {
	places := r.queues.placesFor(ctx, r.pool)
	if err := places.take(ctx); err != nil {
		return nil, "", err
	}
	var name label
	if r.mysql {
		name = newLabel()
	}
	return holding(ctx, func() {
		places.release()
		name.stopIfEnded(ctx, r.pool)
	}), string(name) + query, nil
}

func (r remote) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	h, query, err := r.start(ctx, query)
	if err != nil {
		return nil, err
	}
	defer h.leave()
	return r.retrying.QueryContext(h, query, args...)
}

func (r remote) QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row {
	h, query, err := r.start(ctx, query)
	if err != nil {
		return failedRow(err)
	}
	defer h.leave()
	return r.retrying.QueryRowContext(h, query, args...)
}

// label is a comment by which one statement is found on MySQL. That server goes on with a statement
// whose client has left, and keeps its locks. A connection's number could be another's behind a proxy.
type label string

func newLabel() label { return label("/*" + strconv.FormatUint(rand.Uint64(), 36) + "*/ ") }

// stopIfEnded has the server end the statement, if its context has ended.
func (l label) stopIfEnded(ctx context.Context, pool *sql.DB) {
	if l != "" && pool != nil && ctx.Err() != nil {
		go l.stop(pool)
	}
}

func (l label) stop(pool *sql.DB) {
	ctx, cancel := context.WithTimeout(context.Background(), longestWait)
	defer cancel()
	_, _ = retry(ctx, retrying{pool, pool}, true, func(gorm.ConnPool) (none struct{}, err error) { // nobody is left to tell of a failure
		conn, err := pool.Conn(ctx)
		if err != nil {
			return none, err
		}
		defer conn.Close()
		var id uint64
		if err = conn.QueryRowContext(ctx, "SELECT id FROM information_schema.processlist WHERE info LIKE '"+string(l)+"%'").Scan(&id); err == nil {
			_, err = conn.ExecContext(ctx, "KILL "+strconv.FormatUint(id, 10))
		}
		return none, err
	})
}
