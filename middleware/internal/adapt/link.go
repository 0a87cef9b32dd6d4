package adapt

import (
	"net/http"
	"sync"
	"time"

	"github.com/gibson/gibson/framework"
)

// unwindGrace is how long middleware that gave up on its handler, as
// http.TimeoutHandler does, waits for it all the same. A handler that obeys its
// context is back by then, so that outer layers have the Request to themselves.
const unwindGrace = 25 * time.Millisecond

// link is one middleware's part in a run. The middleware may call its handler
// from any goroutine, more than once, or too late.
type link struct {
	run   *run
	outer *link
	layer framework.Middleware
	next  framework.Next
	inner any // the Middleware or Handler that next runs, if that is known

	passed
	invites bool // the layer inside is to join the run
	joined  bool

	mu       sync.Mutex
	called   bool
	waiting  bool          // for next to return
	unwound  chan struct{} // closed then, if the middleware has returned first
	over     bool          // the middleware has returned
	repeated bool
}

// passed is what a middleware gives its handler.
type passed struct {
	w            http.ResponseWriter
	r            *http.Request
	status, size int
	wrapped      bool // w is the middleware's own
}

// addLink makes layer the innermost middleware of x.
func (x *run) addLink(layer framework.Middleware, next framework.Next, inner any) *link {
	l, outer := new(link), x.top.Load()
	l.run, l.outer, l.layer, l.next, l.inner = x, outer, layer, next, inner
	x.top.Store(l)
	if outer == nil {
		runKey.Set(x.req, x)
	}
	return l
}

// inviting returns the link of x that the caller is to join, or nil.
func inviting(x *run) *link {
	if x == nil || !x.top.Load().invites {
		return nil
	}
	return x.top.Load()
}

// join runs code, which is the layer directly inside l, as a part of l's run.
func (l *link) join(code func()) framework.Response {
	l.invites, l.joined = false, true
	if l.r.Body != nil && l.r.Body != http.NoBody {
		l.r.Body = l.run.req.HTTP().Body // each layer reads it from the first byte
		l.run.body = l.r.Body
	}
	if err := l.run.guard(code); err != nil {
		return framework.Error(err)
	}
	return framework.NoContent() // its answer is in the writer
}

// end is called when the middleware has returned.
func (l *link) end() {
	l.mu.Lock()
	l.over = true
	if l.waiting {
		l.unwound = make(chan struct{})
	}
	unwound, repeated := l.unwound, l.repeated
	l.mu.Unlock()
	if unwound != nil {
		select {
		case <-unwound:
		case <-time.After(unwindGrace):
		}
	}
	if repeated {
		l.run.fail(l.next()) // runs nothing: it is the chain's own 500, and its log line
	}
}

func (l *link) begin(p passed) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.over || l.called {
		l.repeated = l.repeated || !l.over
		return false
	}
	l.called, l.waiting, l.passed = true, true, p
	return true
}

func (l *link) unwind() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.waiting = false
	if l.unwound != nil {
		close(l.unwound)
	}
}

func (l *link) isWaiting() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.waiting
}

func (l *link) isOver() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.over
}

// bequest is what a run further in starts from.
func (l *link) bequest() inheritance {
	l.mu.Lock()
	defer l.mu.Unlock()
	from := inheritance{status: l.status, size: l.size, outer: l.run}
	if !l.over {
		from.header = l.w.Header().Clone()
	}
	return from
}

// kind is what Gin and net/http do differently around the layers that are not of their run.
type kind interface {
	// leave hands the Request what the middleware has changed, and returns the request to pass on.
	leave(l *link) *http.Request
	// resume is called when those layers have returned.
	resume(l *link)
	commit(l *link)
}

// proceed is the handler that the middleware wraps. If fits, the layer inside is
// of the same kind. It joins the run unless the body is a new one, which the app's limit has yet to bound.
func (l *link) proceed(k kind, p passed, fits bool) {
	x := l.run
	if !l.begin(p) {
		p.w.WriteHeader(http.StatusInternalServerError)
		return
	}
	defer l.unwind()
	l.invites = fits && any(p.r.Body) == x.body
	if !l.invites {
		x.req.SetHTTP(k.leave(l))
	}
	removeUploads(x.req, p.r)
	resp := l.next()
	switch {
	case l.joined && resp.Err() == nil:
	case l.joined:
		x.fail(resp)
		p.w.WriteHeader(resp.Status()) // for those that log it
	case !l.isOver():
		k.resume(l)
		if l.show(resp) == committed {
			k.commit(l)
		}
	}
}
