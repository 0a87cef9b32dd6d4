package adapt

import (
	"context"
	"sync/atomic"
	"time"
)

// handlerContext is the chain's context until the handler starts to stream.
// From then on it keeps the values only, so that a middleware's deferred cancel
// does not end the stream.
type handlerContext struct {
	parent   context.Context
	values   context.Context
	life     context.Context
	cancel   context.CancelCauseFunc
	unfollow func() bool
	detached atomic.Bool
	watched  atomic.Bool // somebody has asked for its end
}

func newHandlerContext(parent context.Context) *handlerContext {
	c := &handlerContext{parent: parent, values: context.WithoutCancel(parent)}
	c.life, c.cancel = context.WithCancelCause(context.Background())
	c.unfollow = context.AfterFunc(parent, func() { c.cancel(parent.Err()) })
	if err := parent.Err(); err != nil {
		c.cancel(err)
	}
	return c
}

func (c *handlerContext) detach() {
	c.detached.Store(true)
	c.unfollow()
}

func (c *handlerContext) end() {
	c.unfollow()
	c.cancel(context.Canceled)
}

func (c *handlerContext) Deadline() (time.Time, bool) {
	if c.detached.Load() {
		return time.Time{}, false
	}
	return c.parent.Deadline()
}

func (c *handlerContext) watch() context.Context {
	c.watched.Store(true)
	return c.life
}

func (c *handlerContext) Done() <-chan struct{} { return c.watch().Done() }
func (c *handlerContext) Err() error            { return context.Cause(c.watch()) }
func (c *handlerContext) Value(key any) any     { return c.values.Value(key) }

// AfterFunc saves each derived context a goroutine.
func (c *handlerContext) AfterFunc(f func()) func() bool { return context.AfterFunc(c.watch(), f) }
