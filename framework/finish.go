package framework

import (
	"io"
	"net/http"
	"sync"
	"sync/atomic"
)

// Outcome is what was really sent for a request.
type Outcome struct {
	Status int   // it differs from the Response's for a range of a file, or a body that failed
	Bytes  int64 // of the body, after any filter
	Err    error // the cause of a 5xx, or of an answer that was cut short
}

type (
	finishKey struct{}
	closerKey struct{}
	lastKey   struct{} // a func() to call once all else has finished
	keptKey   struct{ *closer }
)

// OnFinish runs f after the last byte of the answer, whichever Response is
// sent in the end. Like deferred calls, the last one added runs first. The
// server may hold the end of the answer until f returns, so keep it quick.
func (r *Request) OnFinish(f func(Outcome)) {
	t := new(finisher)
	t.f, t.key, t.value = f, finishKey{}, t
	r.link(&t.entry)
	if status := r.cursor.sent.Load(); status != 0 {
		t.run(r, Outcome{Status: int(status)})
	}
}

// closeAtFinish makes the request responsible for a body. Like OnFinish, it may
// be called after the answer, by inner layers that a timeout has left running.
func (r *Request) closeAtFinish(c *closer) {
	r.push(closerKey{}, c)
	if r.cursor.sent.Load() != 0 {
		r.guard("closing a body", c.close)
	}
}

// finisher runs once, as one that is added while finish begins is seen by both.
type finisher struct {
	entry
	f   func(Outcome)
	ran atomic.Bool
}

func (t *finisher) run(r *Request, out Outcome) {
	if !t.ran.Swap(true) {
		r.guard("OnFinish", func() { t.f(out) })
	}
}

// finish logs the cause of a failure, closes the bodies that the request has
// seen and runs its OnFinish functions. A cause that a middleware turned into
// a status below 500 counts as handled.
func (r *Request) finish(resp Response, out Outcome) {
	r.cursor.sent.Store(int32(out.Status))
	if out.Status >= http.StatusInternalServerError {
		if cause, ok := r.lookup(causeKey{}); ok {
			out.Err = cause.(error)
			r.logError("request failed", "status", out.Status, "error", out.Err)
		} else if out.Err == nil {
			out.Err = resp.Err()
		}
	}
	for e := r.values.Load(); e != nil; e = e.prev {
		switch e.key.(type) {
		case closerKey:
			c := e.value.(*closer)
			if _, kept := r.lookup(keptKey{c}); !kept {
				r.guard("closing a body", c.close)
			}
		case lastKey:
			defer e.value.(func())()
		case finishKey:
			e.value.(*finisher).run(r, out)
		}
	}
}

func (r *Request) guard(where string, f func()) {
	defer func() {
		if p := recover(); p != nil {
			r.panicked(p, where)
		}
	}()
	f()
}

// closer closes a body once, whichever of its ends comes first.
type closer struct {
	once sync.Once
	body io.Closer
}

// close ignores the error: the answer has been decided by then.
func (c *closer) close() { c.once.Do(func() { _ = c.body.Close() }) }

// WithCloser returns a copy for which c is closed when the request ends, even
// if a middleware replaces the Response. Such a Response serves one request.
func (r Response) WithCloser(c io.Closer) Response {
	r.flags |= needsHandover
	return r.with(attachedCloser, &closer{body: c})
}
