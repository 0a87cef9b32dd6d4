package database

import (
	"context"
	"errors"
)

var errBorrowed = errors.New("AfterCommit cannot see the end of a transaction that GORM began; begin it with transaction.Run")

// fate is what has become of a level's work.
type fate uint8

const (
	undecided fate = iota
	kept           // committed, or now a part of the level around it
	undone
)

// AfterCommit implements commit.Transaction.
func (l *level) AfterCommit(ctx context.Context, f func(context.Context)) {
	switch {
	case l.tx == nil:
		f(ctx)
	case l.tx.borrowed:
		l.failed.CompareAndSwap(nil, &errBorrowed)
	default:
		l.await(func() { f(Outside(context.WithoutCancel(ctx))) })
	}
}

// await hands functions to the innermost level whose fate is open, or calls them if there is none.
func (l *level) await(functions ...func()) {
	for ; l != nil && l.tx != nil; l = l.around {
		l.mu.Lock()
		fate := l.fate
		if fate == undecided {
			l.after = append(l.after, functions...)
		}
		l.mu.Unlock()
		if fate != kept {
			return
		}
	}
	for _, f := range functions {
		f()
	}
}

// conclude records l's fate. The caller holds no turn, as functions may run.
func (l *level) conclude(isKept bool) {
	l.mu.Lock()
	functions := l.after
	l.fate, l.after = undone, nil
	if isKept {
		l.fate = kept
	}
	l.mu.Unlock()
	if len(functions) > 0 {
		l.await(functions...)
	}
}

func (l *level) waiting() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return len(l.after)
}

// forget drops the functions that came after the first n.
func (l *level) forget(n int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.after = l.after[:min(n, len(l.after))]
}
