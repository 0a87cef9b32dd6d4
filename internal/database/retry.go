package database

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"math/rand/v2"
	"strings"
	"time"

	"gorm.io/gorm"

	"github.com/gibson/gibson/internal/dberr"
)

// retrying is a pool that tries its way past dead connections, wherever that cannot make
// anything happen twice, and waits while the server takes no more. After its restart, all are dead.
type retrying struct {
	gorm.ConnPool
	pool *sql.DB
}

func retry[T any](ctx context.Context, r retrying, repeatable bool, f func(gorm.ConnPool) (T, error)) (T, error) {
	result, err := f(r.ConnPool)
	if err == nil {
		return result, nil
	}
	ctx, cancel := bounded(ctx)
	defer cancel()
	for spare, waits := r.pool.Stats().OpenConnections+1, 0; spare > 0 && ctx.Err() == nil; {
		conn := r.ConnPool
		switch kind := dberr.Of(err).Kind; {
		case kind == dberr.Full:
			if waits++; pause(ctx, 5*waits) != nil {
				return result, err
			}
		case kind.MayBeStale():
			conn = Unprepared(conn)
			spare--
		case kind == dberr.Dropped && repeatable:
			spare--
		default:
			return result, err
		}
		result, err = f(conn)
	}
	return result, err
}

// pause waits up to that many milliseconds, and no more than 100, so that rivals fall out of step.
func pause(ctx context.Context, milliseconds int) error {
	select {
	case <-time.After(rand.N(time.Duration(min(milliseconds, 100)) * time.Millisecond)):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// isRead tells a SELECT from a write that returns rows.
func isRead(query string) bool {
	const verb = "SELECT"
	if strings.HasPrefix(query, "/*") {
		_, query, _ = strings.Cut(query, "*/")
	}
	query = strings.TrimLeft(query, " \t\r\n(")
	return len(query) > len(verb) && strings.EqualFold(query[:len(verb)], verb)
}

func (r retrying) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	return retry(ctx, r, isRead(query), func(c gorm.ConnPool) (*sql.Rows, error) { return c.QueryContext(ctx, query, args...) })
}

func (r retrying) QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row {
	row, _ := retry(ctx, r, isRead(query), func(c gorm.ConnPool) (*sql.Row, error) {
		row := Unprepared(c).QueryRowContext(ctx, query, args...) // GORM's cache would lose the error
		return row, row.Err()
	})
	return row
}

func (r retrying) BeginTx(ctx context.Context, opts *sql.TxOptions) (gorm.ConnPool, error) {
	return retry(ctx, r, true, func(c gorm.ConnPool) (gorm.ConnPool, error) { return beginOn(ctx, c, opts) })
}

// GetDBConn is for GORM's DB method.
func (r retrying) GetDBConn() (*sql.DB, error) { return r.pool, nil }

func beginOn(ctx context.Context, conn gorm.ConnPool, opts *sql.TxOptions) (gorm.ConnPool, error) {
	switch c := conn.(type) {
	case gorm.TxBeginner:
		return c.BeginTx(ctx, opts)
	case gorm.ConnPoolBeginner:
		return c.BeginTx(ctx, opts)
	}
	return nil, gorm.ErrInvalidTransaction
}

// wasNotSent reports whether the driver is sure that a failed statement never left.
func wasNotSent(err error) bool {
	safe, ok := errors.AsType[interface {
		error
		SafeToRetry() bool
	}](err)
	return ok && safe.SafeToRetry() || errors.Is(err, driver.ErrBadConn) || errors.Is(err, sql.ErrTxDone) || errors.Is(err, sql.ErrConnDone)
}
