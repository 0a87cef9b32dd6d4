package database

import (
	"context"
	"errors"
	"time"

	"github.com/gibson/gibson/internal/dberr"
)

const (
	// longestWait ends a wait that has no deadline, so that work which waits for its own caller fails and does not hang.
	longestWait = 30 * time.Second
	// grace is the least time that a COMMIT or a ROLLBACK gets, as one that is cut short leaves more in doubt.
	grace = 500 * time.Millisecond
)

var errNoTurn = errors.New("other work on the database did not end in time; inside a transaction, " +
	"pass on the context that it gave you, and close rows before the next statement")

// bounded gives ctx a deadline if it has none.
func bounded(ctx context.Context) (context.Context, context.CancelFunc) {
	if _, ok := ctx.Deadline(); ok {
		return ctx, func() {}
	}
	return context.WithTimeout(ctx, longestWait)
}

// timeLeft returns how long a statement that begins or ends ctx's work may take.
func timeLeft(ctx context.Context) time.Duration {
	if deadline, ok := ctx.Deadline(); ok {
		return max(time.Until(deadline), grace)
	}
	return longestWait
}

// turn lets in as many at a time as it has room for, in the order of arrival. The nil turn lets all in.
type turn chan struct{}

func newTurn() turn { return make(turn, 1) }

func (t turn) try() bool {
	select {
	case t <- struct{}{}:
		return true
	default:
		return t == nil
	}
}

func (t turn) take(ctx context.Context) error {
	if t.try() {
		return nil
	}
	ctx, cancel := bounded(ctx)
	defer cancel()
	select {
	case t <- struct{}{}:
		return nil
	case <-ctx.Done():
		return dberr.Translate(errors.Join(ctx.Err(), errNoTurn))
	}
}

func (t turn) release() {
	if t != nil {
		<-t
	}
}
