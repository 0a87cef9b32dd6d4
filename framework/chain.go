package framework

import (
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"sync/atomic"
)

var errNextTwice = errors.New("next() was called twice")

// chain is a flat list of middleware. It ends in handler or, where that is
// nil, in the next of the chain around it.
type chain struct {
	steps       []step
	handler     Handler
	handlerName string
}

type step struct {
	middleware Middleware
	name       string
}

func stepsOf(layers []Layer) []step {
	steps := make([]step, len(layers))
	for i, l := range layers {
		steps[i] = step{l.Middleware, l.Name}
	}
	return steps
}

// distinct keeps each named reference at its first place only.
func distinct(layers []Layer) []Layer {
	seen := map[string]bool{}
	return slices.DeleteFunc(slices.Clone(layers), func(l Layer) bool {
		repeated := l.ref != "" && seen[l.ref]
		seen[l.ref] = true
		return repeated
	})
}

// Resolve runs the chain inside another.
func (ch *chain) Resolve(req *Request, next Next) Response {
	return (&cursor{req: req, chain: ch, tail: next}).start()
}

func (ch *chain) name(i int32) string {
	if int(i) < len(ch.steps) {
		return ch.steps[i].name
	}
	return ch.handlerName
}

// cursor is one request's way along a chain. Every layer gets the same next,
// which costs one closure for the request in place of one for each layer.
type cursor struct {
	req   *Request
	chain *chain
	next  Next
	tail  Next
	// at is the index of the step to enter, or one of the states below. It is
	// atomic for middleware that leaves next running in a goroutine.
	at atomic.Int32
}

const (
	// unwinding: a layer has returned, so no call of next can be a first one.
	unwinding = -1
	// calledTwice: the next layer to return is the one that called again.
	calledTwice = -2
)

func (c *cursor) start() Response {
	if len(c.chain.steps) > 0 {
		c.next = c.advance
	}
	return c.advance()
}

func (c *cursor) advance() (resp Response) {
	i := c.at.Load()
	if i < 0 || !c.at.CompareAndSwap(i, i+1) {
		c.at.Store(calledTwice)
		return logged(errNextTwice)
	}
	req := c.req
	outer := req.scope.Load()
	returned := false
	defer func() {
		if !returned {
			resp = c.leave(i, outer, req.panicked(recover(), c.chain.name(i)))
		}
	}()

	switch ch := c.chain; {
	case int(i) < len(ch.steps):
		resp = ch.steps[i].middleware.Resolve(req, c.next)
	case ch.handler == nil:
		resp = c.tail()
	default:
		resp = req.enter(ch.handler)
	}
	if c.at.Load() != unwinding || req.scope.Load() != outer || !resp.settled() {
		resp = c.leave(i, outer, resp)
	}
	returned = true
	return resp
}

// leave tidies up after step i, so that the layer around it sees its own
// context and a Response with a true status.
func (c *cursor) leave(i int32, outer *scope, resp Response) Response {
	req := c.req
	if c.at.Swap(unwinding) == calledTwice {
		req.logError("middleware called next() twice", "middleware", c.chain.name(i))
	}
	if req.scope.Load() != outer {
		req.scope.Store(outer)
	}
	if resp.settled() {
		return resp
	}
	if resp.status == 0 {
		req.logError("the zero Response was returned", "by", c.chain.name(i))
		return logged(fmt.Errorf("%s returned the zero Response", c.chain.name(i)))
	}
	return req.settle(resp)
}

// panicked logs a recovered value. It is nil while runtime.Goexit unwinds.
func (r *Request) panicked(value any, where string) Response {
	err := fmt.Errorf("panic in %s: %v", where, value)
	if value != nil {
		r.logError("panic", "in", where, "error", fmt.Sprint(value), "stack", string(debug.Stack()))
	}
	return logged(err)
}
