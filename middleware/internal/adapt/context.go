package adapt

import (
	"context"
	"sync"
	"time"
)

// runContext is the chain's context until the run starts to stream. From then on
// it keeps the values only, so that a middleware's deferred cancel does not end the stream.
type runContext struct {
	run    *run
	parent context.Context

	mu              sync.Mutex
	detached, ended bool
	life            context.Context // nil until somebody asks for its end
	cancel          context.CancelCauseFunc
	unfollow        func() bool
}

func (c *runContext) watch() context.Context {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.life != nil {
		return c.life
	}
	c.life, c.cancel = context.WithCancelCause(context.Background())
	switch {
	case !c.detached && c.parent.Err() != nil:
		c.cancel(c.parent.Err())
	case c.ended:
		c.cancel(context.Canceled)
	case !c.detached:
		c.unfollow = context.AfterFunc(c.parent, func() { c.cancel(c.parent.Err()) })
	}
	return c.life
}

func (c *runContext) isWatched() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.life != nil
}

func (c *runContext) detach() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.detached = true
	if c.unfollow != nil {
		c.unfollow()
	}
}

func (c *runContext) end() {
	c.mu.Lock()
	c.ended = true
	cancel, unfollow := c.cancel, c.unfollow
	c.mu.Unlock()
	if unfollow != nil {
		unfollow()
	}
	if cancel != nil {
		cancel(context.Canceled)
	}
}

func (c *runContext) Deadline() (time.Time, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.detached {
		return time.Time{}, false
	}
	return c.parent.Deadline()
}

func (c *runContext) Done() <-chan struct{} { return c.watch().Done() }
func (c *runContext) Err() error            { return context.Cause(c.watch()) }

func (c *runContext) Value(key any) any {
	if key == any(runKey) {
		return c.run
	}
	return c.parent.Value(key)
}

// AfterFunc saves each derived context a goroutine.
func (c *runContext) AfterFunc(f func()) func() bool { return context.AfterFunc(c.watch(), f) }
