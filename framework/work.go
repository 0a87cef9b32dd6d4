package framework

import (
	"context"
	"errors"
	"sync"
)

// life is the time from a Start to its Stop, which the components' context lasts.
type life struct {
	ctx context.Context
	end context.CancelFunc

	begun   sync.Once
	working activity
	failed  chan struct{} // closed at the first failure of a Work

	mu       sync.Mutex
	failures []error
}

func newLife(values context.Context) *life {
	l := &life{failed: make(chan struct{})}
	l.ctx, l.end = context.WithCancel(context.WithoutCancel(values))
	return l
}

// work sets each Work going, once.
func (l *life) work(a *App) {
	l.begun.Do(func() {
		for _, work := range a.container.Workers() {
			leave := l.working.enter()
			go func() {
				defer leave()
				if err := work(l.ctx); err != nil && (l.ctx.Err() == nil || !errors.Is(err, context.Canceled)) {
					a.log().Error("background work failed, so the app shuts down", "error", err)
					a.shuttingDown.Store(true)
					l.fail(err)
				}
			}()
		}
	})
}

func (l *life) fail(err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.failures == nil {
		close(l.failed)
	}
	l.failures = append(l.failures, err)
}

// stop ends the work, and waits for it for as long as ctx lasts.
func (l *life) stop(ctx context.Context) error {
	l.end()
	if !l.working.wait(ctx) {
		l.fail(errors.New("a Work was still running when the time to stop was up; return from it when its context ends"))
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	return errors.Join(l.failures...)
}
