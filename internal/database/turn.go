package database

import (
	"context"
	"errors"
	"time"

	"github.com/gibson/gibson/internal/dberr"
)

// longestWait ends a wait that has no deadline, so that work which waits for its own caller fails and does not hang.
const longestWait = 30 * time.Second

var errNoTurn = errors.New("another transaction did not end in time; inside one, pass on the context that it gave you")

// turn lets one in at a time, in the order of arrival. The nil turn lets all in.
type turn chan struct{}

func newTurn() turn { return make(turn, 1) }

func (t turn) take(ctx context.Context) error {
	if t == nil {
		return nil
	}
	select {
	case t <- struct{}{}:
		return nil
	default:
	}
	var limit <-chan time.Time
	if _, ok := ctx.Deadline(); !ok {
		limit = time.After(longestWait)
	}
	select {
	case t <- struct{}{}:
		return nil
	case <-ctx.Done():
		return errors.Join(ctx.Err(), errNoTurn)
	case <-limit:
		return dberr.As(dberr.Unavailable, errNoTurn)
	}
}

func (t turn) release() {
	if t != nil {
		<-t
	}
}
