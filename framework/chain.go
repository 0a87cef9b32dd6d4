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
// nil, in tail: the next of the chain around it.
type chain struct {
	steps       []step
	handler     Handler
	tail        Next
	handlerName string
}

type step struct {
	middleware Middleware
	function   MiddlewareFunc // the middleware, if it is one
	name       string
}

func stepsOf(layers []Layer) []step {
	steps := make([]step, len(layers))
	for i, l := range layers {
		function, _ := l.Middleware.(MiddlewareFunc)
		steps[i] = step{l.Middleware, function, l.Name}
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
	use := &struct {
		cursor
		chain
	}{chain: *ch}
	use.tail = next
	return use.run(req, &use.chain)
}

// cursor is one request's way along a chain. Every layer gets the same next,
// which costs one closure for the request in place of one for each layer. So
// next learns who is calling from at, which moves like this in a chain of n steps:
//
//	    next()     next()          next()     next() runs the handler
//	0 ─────────▶ 1 ───────▶ … ─────────────▶ n ──────────┐
//	             │                           │           ▼
//	             └───────────────────────────┴─────▶ unwinding ◀──┐
//	          a step returns without calling next        │        │ that step returns,
//	                                              next() │        │ and is logged
//	                                       answers a 500 ▼        │
//	                                                calledTwice ──┘
//
// On the way in, at only rises. Once anything has returned it stays below zero,
// so no step and no handler can run a second time.
type cursor struct {
	next Next
	// at is the index of the step to enter, or a state. It is atomic for
	// middleware that leaves next running in a goroutine.
	at atomic.Int32
	// sent is the status that went out, once a request's own chain has finished.
	sent atomic.Int32
}

const (
	// unwinding: a layer has returned, so no call of next can be a first one.
	unwinding = -1
	// calledTwice: the next layer to return is the one that called again.
	calledTwice = -2
)

// run keeps to two stack frames a layer, next and the middleware itself. With
// more, five layers outrun the CPU's prediction of returns.
func (c *cursor) run(req *Request, ch *chain) Response {
	if len(ch.steps) == 0 {
		return c.end(req, ch)
	}
	c.next = func() (resp Response) {
		i := c.at.Load()
		if int(i) == len(ch.steps) && c.at.CompareAndSwap(i, unwinding) {
			return c.end(req, ch)
		}
		if i < 0 || !c.at.CompareAndSwap(i, i+1) {
			c.at.Store(calledTwice)
			return req.handOver(logged(errNextTwice))
		}
		s, outer, returned := &ch.steps[i], req.scope.Load(), false
		defer func() {
			if !returned {
				resp = c.leave(req, s.name, outer, req.panicked(recover(), s.name))
			}
		}()
		if s.function != nil {
			resp = s.function(req, c.next)
		} else {
			resp = s.middleware.Resolve(req, c.next)
		}
		if c.at.Load() != unwinding || req.scope.Load() != outer || !resp.isReady() {
			resp = c.leave(req, s.name, outer, resp)
		}
		returned = true
		return resp
	}
	return c.next()
}

// end runs what lies inside the last step.
func (c *cursor) end(req *Request, ch *chain) (resp Response) {
	outer, returned := req.scope.Load(), false
	defer func() {
		if !returned {
			resp = c.leave(req, ch.handlerName, outer, req.panicked(recover(), ch.handlerName))
		}
	}()
	if ch.handler == nil {
		resp = ch.tail()
	} else if err := req.pastALimit(); err != nil {
		resp = Error(err)
	} else {
		resp = ch.handler(req)
	}
	if req.scope.Load() != outer || !resp.isReady() {
		resp = c.leave(req, ch.handlerName, outer, resp)
	}
	returned = true
	return resp
}

// leave tidies up after the named step, so that the layer around it sees its
// own context and a Response with a true status.
func (c *cursor) leave(req *Request, name string, outer *scope, resp Response) Response {
	if c.at.Swap(unwinding) == calledTwice {
		req.logError("middleware called next() twice", "middleware", name)
	}
	if req.scope.Load() != outer {
		req.scope.Store(outer)
	}
	if resp.isReady() {
		return resp
	}
	if resp.status == 0 {
		req.logError("the zero Response was returned", "by", name)
		resp = logged(fmt.Errorf("%s returned the zero Response", name))
	}
	return req.handOver(resp)
}

// panicked logs a recovered value. It is nil while runtime.Goexit unwinds.
func (r *Request) panicked(value any, where string) Response {
	err := fmt.Errorf("panic in %s: %v", where, value)
	if value != nil {
		r.logError("panic", "in", where, "error", fmt.Sprint(value), "stack", string(debug.Stack()))
	}
	return logged(err)
}
