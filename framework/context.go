package framework

import (
	"context"
	"log/slog"
	"time"
)

// requestKey finds the Request in a context.
type requestKey struct{}

// baseContext is a Request as its own first context, which so costs no allocation.
type baseContext Request

func (c *baseContext) Deadline() (time.Time, bool) { return c.base.Context().Deadline() }
func (c *baseContext) Done() <-chan struct{}       { return c.base.Context().Done() }
func (c *baseContext) Err() error                  { return c.base.Context().Err() }

// String keeps fmt from printing the request's headers and values.
func (*baseContext) String() string { return "framework.Request.Context" }

func (c *baseContext) Value(key any) any {
	if key == (requestKey{}) {
		return (*Request)(c)
	}
	return c.base.Context().Value(key)
}

func requestOf(ctx context.Context) *Request {
	r, _ := ctx.Value(requestKey{}).(*Request)
	return r
}

// Context returns the request's context, as the layers around have set it.
// [Key.From] and [Logger] read the request's values from it.
func (r *Request) Context() context.Context {
	if s := r.scope.Load(); s != nil {
		return s.ctx
	}
	return (*baseContext)(r)
}

// SetContext replaces the context for the inner layers. The layers around the
// caller keep their own.
func (r *Request) SetContext(ctx context.Context) { r.enter(ctx, r.current()) }

// enter makes s, with ctx, the scope of the inner layers.
func (r *Request) enter(ctx context.Context, s scope) {
	if requestOf(ctx) != r {
		ctx = context.WithValue(ctx, requestKey{}, r)
	}
	s.ctx = ctx
	both := &struct {
		entry
		scope
	}{scope: s}
	both.key, both.value = innermostKey{}, &both.scope
	r.scope.Store(&both.scope)
	r.link(&both.entry)
}

type innermostKey struct{}

// innermost returns the last context that any layer set, for the values in it.
func (r *Request) innermost() context.Context {
	if s, ok := r.lookup(innermostKey{}); ok {
		return s.(*scope).ctx
	}
	return (*baseContext)(r)
}

// Logger returns the logger of the request that ctx comes from. In a component's
// Start and Work it is the app's, and anywhere else slog's default.
func Logger(ctx context.Context) *slog.Logger {
	if r := requestOf(ctx); r != nil {
		return r.Logger()
	}
	if l, ok := ctx.Value(loggerKey{}).(*slog.Logger); ok {
		return l
	}
	return slog.Default()
}
