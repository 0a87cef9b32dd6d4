// Package live makes a GET route send its answer again whenever that changes.
//
//	hub := live.New(live.Options{})
//	app.Container().Register("live", hub) // for middleware:"auth, live(orders/:id)"
//	hub.Changed(ctx, "orders/7")          // after a write
//
// A request with "Accept: text/event-stream" gets the route's JSON answer as an
// event, now and after each change. Each run passes all the route's guards
// again, so a stream shows only what a GET would. Once a run fails, the stream
// ends with an event named error. Any other request is answered as before.
package live

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/commit"
	"github.com/gibson/gibson/internal/errs"
	"github.com/gibson/gibson/internal/typednil"
)

// Options configures [New]. Every field is optional.
type Options struct {
	// Bus takes changes to the other replicas, as that of package redislive does.
	// Without one they stay in this process.
	Bus Bus
	// Refresh is the longest that a stream goes without a run: 30 seconds by default.
	// It bounds how long a change that nobody announced, such as a sign-out, stays unseen.
	Refresh time.Duration
	// MaxStreams is how many may be open at once: 10,000 by default. Any more get 503.
	MaxStreams int
}

// Hub knows the open streams, and wakes them. It is a middleware whose arguments are
// topics, in which ":id" stands for a parameter of the path: "live(orders/:id, prices)".
type Hub struct {
	opts    Options
	err     error // the mistakes in opts
	index   index
	outbox  outbox
	streams atomic.Int64
}

// New makes a Hub. Build reports a mistake in opts.
func New(opts Options) *Hub {
	opts.Refresh, opts.MaxStreams = cmp.Or(opts.Refresh, 30*time.Second), cmp.Or(opts.MaxStreams, 10_000)
	var mistakes []error
	if opts.Refresh < time.Millisecond {
		mistakes = append(mistakes, fmt.Errorf("a Refresh of %v is too short; give one such as time.Minute", opts.Refresh))
	}
	if opts.MaxStreams < 0 {
		mistakes = append(mistakes, fmt.Errorf("MaxStreams is %d; give a number above 0, or leave it out", opts.MaxStreams))
	}
	if typednil.Is(opts.Bus) {
		mistakes = append(mistakes, fmt.Errorf("the Bus is a nil %T; make one with a client, or leave it out", opts.Bus))
		opts.Bus = nil
	}
	return &Hub{opts: opts, err: errs.Prefix("live.New", errors.Join(mistakes...)), outbox: outbox{bus: opts.Bus}}
}

// Changed runs the streams of these topics again, in every replica. "orders/7" also
// wakes "orders", and the other way round. If ctx holds a transaction, that happens
// after its commit, and never after a rollback. It waits for neither the bus nor a client.
func (h *Hub) Changed(ctx context.Context, topics ...string) {
	changed := make([]string, len(topics))
	for i, topic := range topics {
		changed[i] = normal(topic)
	}
	commit.After(ctx, func(ctx context.Context) {
		h.index.wake(changed...)
		h.outbox.add(framework.Logger(ctx), changed)
	})
}

// Watch adds topics to the stream that ctx is a run of, if there is one. It is for
// those that the path does not give, such as "inbox/" and the ID of the user.
func (h *Hub) Watch(ctx context.Context, topics ...string) {
	if s, ok := streamKey.From(ctx); ok {
		s.watch(h, topics)
	}
}

// Check implements [framework.Checker].
func (h *Hub) Check(*framework.Builder) error { return h.err }

// Configure implements [framework.Configurable].
func (h *Hub) Configure(topics ...string) (framework.Middleware, error) { return newUse(h, topics) }

// Prepare is for a Hub that is used by value. It has no topics, and so goes by Refresh alone.
func (h *Hub) Prepare(b *framework.Builder) (framework.Middleware, error) {
	u, _ := newUse(h, nil)
	return u.Prepare(b)
}

// Describe names the middleware.
func (h *Hub) Describe() framework.Info { return describe() }

// Resolve is reached only by a call by hand, which Build never saw.
func (h *Hub) Resolve(req *framework.Request, next framework.Next) framework.Response {
	if h.err != nil {
		return framework.Error(h.err)
	}
	u, _ := newUse(h, nil)
	return u.Resolve(req, next)
}
