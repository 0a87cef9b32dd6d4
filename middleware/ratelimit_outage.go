package middleware

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/gibson/gibson/framework"
)

// rateBreakerPause is how long a store that has failed is left alone.
const rateBreakerPause = time.Second

// Outage says what [RateLimit] does while its [RateStore] fails or is too slow.
// The store is then tried by one request a second; the others do not wait.
type Outage uint8

const (
	// OutageCountLocally has each process keep to the rate by itself.
	OutageCountLocally Outage = iota
	// OutageAllow lets every request through.
	OutageAllow
	// OutageRefuse answers 503.
	OutageRefuse
)

// take returns how long the client must wait, unless that cannot be known.
func (l *rateLimiter) take(req *framework.Request, key string) (wait time.Duration, known bool) {
	if l.opts.Store == nil {
		return l.table.take(key), true
	}
	wait, answered := l.ask(req, key)
	if l.opts.Outage != OutageCountLocally {
		return wait, answered || l.opts.Outage == OutageAllow
	}
	if !answered {
		return l.table.take(key), true
	}
	if wait <= 0 {
		l.table.take(key) // so that an outage does not start every client afresh
	}
	return wait, true
}

func (l *rateLimiter) ask(req *framework.Request, key string) (wait time.Duration, answered bool) {
	if !l.breaker.admits(l.opts.StoreTimeout) {
		return 0, false
	}
	// A client that hangs up must not look like an outage.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(req.Context()), l.opts.StoreTimeout)
	defer cancel()
	wait, err := l.opts.Store.Take(ctx, l.prefix+key, l.rate)
	if err != nil {
		if l.breaker.trip() {
			req.Logger().ErrorContext(req.Context(), "the rate limit's store failed", "error", err)
		}
		return 0, false
	}
	if l.breaker.reset() {
		req.Logger().InfoContext(req.Context(), "the rate limit's store is back")
	}
	return wait, true
}

// rateBreaker keeps requests from queueing up behind a store that is down.
type rateBreaker struct {
	retryAt atomic.Pointer[time.Time] // nil while the store works
}

// admits lets one request through when the pause is over, and holds off the
// others for as long as that one may take.
func (b *rateBreaker) admits(timeout time.Duration) bool {
	at := b.retryAt.Load()
	if at == nil {
		return true
	}
	now := time.Now()
	return !now.Before(*at) && b.retryAt.CompareAndSwap(at, new(now.Add(timeout+rateBreakerPause)))
}

func (b *rateBreaker) trip() (changed bool) {
	return b.retryAt.Swap(new(time.Now().Add(rateBreakerPause))) == nil
}

func (b *rateBreaker) reset() (changed bool) {
	return b.retryAt.Load() != nil && b.retryAt.Swap(nil) != nil
}
