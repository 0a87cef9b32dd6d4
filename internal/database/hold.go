package database

import (
	"context"
	"database/sql"
	"sync/atomic"
)

// hold is the context of a query, and tells when its connection is free again. Rows give no other
// sign of being closed than that they stop watching it, which package context reports through AfterFunc.
type hold struct {
	context.Context
	values   context.Context // which hides the parent's own way of being watched
	watchers atomic.Int32
	free     func()
}

// holding calls free once the caller has called leave, and all rows are closed.
func holding(ctx context.Context, free func()) *hold {
	h := &hold{Context: ctx, values: context.WithoutCancel(ctx), free: free}
	h.watchers.Store(1)
	return h
}

var never = make(chan struct{})

func (h *hold) Value(key any) any { return h.values.Value(key) }

func (h *hold) Done() <-chan struct{} {
	if done := h.Context.Done(); done != nil {
		return done
	}
	return never
}

func (h *hold) AfterFunc(f func()) func() bool {
	h.watchers.Add(1)
	stop := context.AfterFunc(h.Context, func() { f(); h.leave() })
	return func() bool {
		stopped := stop()
		if stopped {
			h.leave()
		}
		return stopped
	}
}

func (h *hold) leave() {
	const freed = -1 << 30 // so that no late watcher frees it again
	if h.watchers.Add(-1) == 0 && h.watchers.CompareAndSwap(0, freed) {
		h.free()
	}
}

// failedRow returns a row with an error, which only package sql can make.
func failedRow(err error) *sql.Row {
	ended, cancel := context.WithCancel(context.Background())
	cancel()
	return new(sql.DB).QueryRowContext(failure{ended, err}, "")
}

type failure struct {
	context.Context
	err error
}

func (f failure) Err() error { return f.err }
