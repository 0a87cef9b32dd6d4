package adapt

import (
	"bytes"
	"net/http"
	"sync"
	"time"

	"github.com/gibson/gibson/framework"
)

// unwindGrace is how long middleware that gave up on its handler, as
// http.TimeoutHandler does, waits for it all the same. A handler that obeys its
// context is back by then, so that outer layers have the Request to themselves.
const unwindGrace = 25 * time.Millisecond

// exchange is one request's passage through adapted middleware. The middleware
// may call its handler from any goroutine, more than once, or too late.
type exchange struct {
	req      *framework.Request
	next     framework.Next
	recorder recorder

	mu       sync.Mutex
	unwound  chan struct{} // made by the first call, and closed when it ends
	over     bool          // the middleware has returned
	repeated bool
	inner    *answer // what the middleware was shown
}

type answer struct {
	resp   framework.Response
	data   []byte
	finite bool
}

func newExchange(req *framework.Request, next framework.Next) *exchange {
	x := &exchange{req: req, next: next}
	x.recorder.exchange, x.recorder.header = x, http.Header{}
	return x
}

// run calls the middleware, and returns what came of it.
func (x *exchange) run(middleware func(w http.ResponseWriter)) framework.Response {
	func() {
		defer x.end()
		middleware(&x.recorder)
	}()
	if x.repeated {
		return x.next() // runs nothing: it is the chain's own 500, and its log line
	}
	status, body := x.recorder.close()
	header := x.recorder.header.Clone()
	switch {
	case x.inner == nil:
		return written(status, header, body)
	case x.inner.finite:
		return x.inner.afterFinite(status, header, body)
	}
	return x.inner.afterStream(status, header, body)
}

func (x *exchange) end() {
	x.mu.Lock()
	x.over = true
	unwound := x.unwound
	x.mu.Unlock()
	if unwound == nil {
		return
	}
	select {
	case <-unwound:
		return
	default:
	}
	select {
	case <-unwound:
	case <-time.After(unwindGrace):
	}
}

// proceed is the handler that the middleware wraps. It runs the inner layers
// for r, and passes their answer to show unless it comes too late.
func (x *exchange) proceed(w http.ResponseWriter, r *http.Request, show func(*answer)) {
	if !x.begin() {
		w.WriteHeader(http.StatusInternalServerError)
		return
	}
	defer close(x.unwound)
	x.req.SetHTTP(r)
	removeUploads(x.req, r)
	a := &answer{}
	a.resp, a.data, a.finite = x.next().Encode()
	if !allowsBody(a.resp.Status()) {
		a.data = nil
	}

	x.mu.Lock()
	late := x.over
	if !late {
		x.inner = a
	}
	x.mu.Unlock()
	if !late {
		show(a)
	}
}

func (x *exchange) begin() bool {
	x.mu.Lock()
	defer x.mu.Unlock()
	switch {
	case x.over:
	case x.unwound != nil:
		x.repeated = true
	default:
		x.unwound = make(chan struct{})
		return true
	}
	return false
}

func (a *answer) writeTo(w http.ResponseWriter) {
	h := w.Header()
	for name, values := range a.resp.Headers() {
		if adds(name) {
			// The middleware may have put in a slice that it shares between requests.
			values = append(h[name][:len(h[name]):len(h[name])], values...)
		}
		h[name] = values
	}
	w.WriteHeader(a.resp.Status())
	if len(a.data) > 0 {
		_, _ = w.Write(a.data) // the middleware decides what a failure of its writer means
	}
}

// afterFinite keeps the Response, with its Go value and its error, if the
// content is still the same. Rewritten content must not keep the old value: an
// outer layer would send again what the middleware took out.
func (a *answer) afterFinite(status int, h http.Header, body []byte) framework.Response {
	resp := a.resp
	encoding := h.Get("Content-Encoding")
	switch {
	case bytes.Equal(body, a.data):
		if changed := resp.WithStatus(status); changed.Status() == status {
			resp = changed
			break
		}
		return written(status, h, body)
	case status == resp.Status() && encoding != "" && encoding != resp.Header("Content-Encoding"):
		resp = resp.WithEncoded(body)
	default:
		return written(status, h, body)
	}
	if len(body) > 0 {
		delete(h, "Content-Length")
	}
	return withHeaders(resp, h)
}

// afterStream lets a stream go round the middleware's writer, unless the
// middleware has answered in its place.
func (a *answer) afterStream(status int, h http.Header, body []byte) framework.Response {
	if status != a.resp.Status() && (len(body) > 0 || status >= http.StatusMultipleChoices) {
		return written(status, h, body)
	}
	// What the middleware says of the bytes is about the empty body that it saw.
	own := a.resp.Headers()
	for _, name := range [...]string{"Content-Encoding", "Content-Length", "Content-Digest", "Content-Md5", "Digest", "Etag", "Repr-Digest"} {
		h[name] = own[name]
	}
	if h["Content-Type"] == nil {
		h["Content-Type"] = own["Content-Type"]
	}
	return withHeaders(a.resp.WithStatus(status), h)
}
