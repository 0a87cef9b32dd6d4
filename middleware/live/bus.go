package live

import (
	"context"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/gibson/gibson/framework"
)

// Bus carries the names of topics between the replicas of an app. The topic "" stands for all.
type Bus interface {
	// Publish gives topics to every subscriber. After an error the Hub tries again.
	Publish(ctx context.Context, topics ...string) error
	// Subscribe calls changed, one call at a time, with what is published, until ctx ends or it may have
	// missed something. Its first call, as soon as it listens, is with "". The Hub calls it anew after an error.
	Subscribe(ctx context.Context, changed func(topics ...string)) error
}

const (
	retryAfter     = 250 * time.Millisecond
	publishTimeout = 2 * time.Second
	// maxPending is how many topics wait for the bus by name. Past it, everything counts as changed.
	maxPending = 1000
)

// Work listens to the bus, if there is one. The app calls it.
func (h *Hub) Work(ctx context.Context) error {
	if h.opts.Bus == nil {
		return nil
	}
	log, down := framework.Logger(ctx), false
	for {
		err := h.opts.Bus.Subscribe(ctx, func(topics ...string) {
			if down {
				log.Info("the bus of live answers is back")
				down = false
			}
			h.index.wake(topics...)
		})
		if ctx.Err() == nil && !down {
			log.Warn("the bus of live answers is down; changes in other replicas show at the next refresh", "error", err)
			down = true
		}
		if !pause(ctx) {
			return nil
		}
	}
}

// Stop gives the bus a moment to take the last changes. The app calls it.
func (h *Hub) Stop(ctx context.Context) error {
	h.outbox.mu.Lock()
	sender := h.outbox.sender
	h.outbox.mu.Unlock()
	if sender != nil {
		defer sender.cancel()
		select {
		case <-sender.done:
		case <-ctx.Done():
		case <-time.After(time.Second):
		}
	}
	return nil
}

// pause reports whether it is time to try again, and false if ctx has ended.
func pause(ctx context.Context) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(retryAfter):
		return true
	}
}

// outbox holds the changes that the bus has yet to take, so that no request waits for it.
type outbox struct {
	bus Bus

	mu      sync.Mutex
	pending map[string]struct{}
	sender  *sender // nil while nothing is pending
}

// sender is the goroutine that empties an outbox.
type sender struct {
	cancel context.CancelFunc
	done   chan struct{}
}

func (o *outbox) add(log *slog.Logger, topics []string) {
	if o.bus == nil || len(topics) == 0 {
		return
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.pending == nil {
		o.pending = map[string]struct{}{}
	}
	for _, topic := range topics {
		o.pending[topic] = struct{}{}
	}
	if len(o.pending) > maxPending {
		o.pending = map[string]struct{}{everything: {}}
	}
	if o.sender == nil {
		ctx, cancel := context.WithCancel(context.Background())
		s := &sender{cancel, make(chan struct{})}
		o.sender = s
		go func() {
			defer close(s.done)
			defer cancel()
			o.send(ctx, log)
		}()
	}
}

func (o *outbox) send(ctx context.Context, log *slog.Logger) {
	failing := false
	for topics := o.take(ctx); topics != nil; topics = o.take(ctx) {
		attempt, cancel := context.WithTimeout(ctx, publishTimeout)
		err := o.bus.Publish(attempt, topics...)
		cancel()
		if err != nil && !failing {
			log.Warn("the bus of live answers takes no changes; they are kept for it", "error", err)
		}
		failing = err != nil
		if failing {
			o.add(log, topics)
			pause(ctx)
		}
	}
}

// take returns nil when the sender is to end.
func (o *outbox) take(ctx context.Context) []string {
	o.mu.Lock()
	defer o.mu.Unlock()
	if len(o.pending) == 0 || ctx.Err() != nil {
		o.sender = nil
		return nil
	}
	topics := slices.Collect(maps.Keys(o.pending))
	o.pending = nil
	return topics
}
