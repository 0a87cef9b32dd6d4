package adapt

import (
	"bytes"
	"log/slog"
	"net/http"
	"sync"
	"sync/atomic"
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
	*layer
	next     framework.Next
	recorder recorder
	report   atomic.Pointer[report] // of the nearest adapted layer inside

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
	report
}

func newExchange(req *framework.Request, next framework.Next) *exchange {
	x := &exchange{layer: newLayer(req), next: next}
	x.recorder.layer, x.recorder.exchange, x.recorder.draft.header = x.layer, x, x.newHeader()
	return x
}

// run calls the middleware, and returns what came of it.
func (x *exchange) run(middleware func(w *recorder)) framework.Response {
	func() {
		defer x.end()
		middleware(&x.recorder)
	}()
	if x.repeated {
		return x.next() // runs nothing: it is the chain's own 500, and its log line
	}
	d := x.recorder.close()
	if x.inner != nil && !x.inner.finite {
		return x.afterStream(x.inner, d)
	}
	d.trailers = takeTrailers(d.header, d.header["Trailer"])
	if x.inner == nil {
		return x.respond(d, nil)
	}
	return x.afterFinite(x.inner, d)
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
// for r, from the status and size that w has, and passes their answer to show
// unless it comes too late.
func (x *exchange) proceed(w http.ResponseWriter, r *http.Request, status, size int, show func(*answer)) {
	if !x.begin() {
		w.WriteHeader(http.StatusInternalServerError)
		return
	}
	defer close(x.unwound)
	x.req.SetHTTP(r)
	removeUploads(x.req, r)
	inheritanceKey.Set(x.req, inheritance{header: w.Header().Clone(), status: status, size: size, outer: x})
	a := newAnswer(x.next(), x.report.Load())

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

func newAnswer(resp framework.Response, r *report) *answer {
	a := &answer{}
	a.resp, a.data, a.finite = resp.Encode()
	if !allowsBody(a.resp.Status()) {
		a.data = nil
	}
	if r != nil {
		a.report = *r
	}
	switch {
	case r == nil || r.status != a.resp.Status(): // it comes from a layer that returns a Response
		a.draft = &draft{status: a.resp.Status(), progress: statusChosen}
		if !a.finite {
			a.progress = committed
		}
	case r.omitted && !a.finite:
		a.data, a.finite = r.body, true
	}
	return a
}

func (a *answer) writeTo(w http.ResponseWriter) {
	own := a.resp.Headers()
	if a.sniffed && own.Get("Content-Type") == http.DetectContentType(a.data) && a.finite {
		delete(own, "Content-Type") // the guess has to be made from what leaves the middleware
	}
	a.applyTo(w.Header(), own)
	if a.progress != untouched || len(a.data) > 0 {
		w.WriteHeader(a.status)
	}
	if len(a.data) > 0 {
		_, _ = w.Write(a.data) // the middleware decides what a failure of its writer means
	}
}

// afterFinite keeps the Response, with its Go value and its error, if the
// content is still the same. Rewritten content must not keep the old value: an
// outer layer would send again what the middleware took out.
func (x *exchange) afterFinite(a *answer, d *draft) framework.Response {
	resp := a.resp.WithStatus(d.status)
	d.omitted = a.omitted
	switch {
	case resp.Status() != d.status || len(d.trailers) > 0 || d.omitted:
		return x.respond(d, a.replaced)
	case bytes.Equal(d.body, a.data):
	case d.status == a.status && x.hasEncoded(a, d):
		resp = resp.WithEncoded(d.body)
	default:
		return x.respond(d, a.replaced)
	}
	d.complete()
	return x.handBack(resp, d, a.replaced)
}

func (x *exchange) hasEncoded(a *answer, d *draft) bool {
	encoding := d.header.Get("Content-Encoding")
	return encoding != "" && encoding != a.resp.Header("Content-Encoding") && encoding != x.header.Get("Content-Encoding")
}

// afterStream lets a stream go round the middleware's writer, unless the
// middleware has answered in its place.
func (x *exchange) afterStream(a *answer, d *draft) framework.Response {
	if d.status != a.status && (len(d.body) > 0 || d.status >= http.StatusMultipleChoices) {
		return x.respond(d, a.replaced)
	}
	if len(d.body) > 0 && !x.hasEncoded(a, d) && x.req.Method() != http.MethodHead {
		logAt(x.req, slog.LevelWarn, "what adapted middleware wrote around a stream was dropped; keep it off this route", "bytes", len(d.body))
	}
	// What the middleware says of the bytes is about the empty body that it saw.
	own, without := a.resp.Headers(), x.newHeader()
	a.applyTo(without, own)
	for _, name := range [...]string{"Content-Encoding", "Content-Length", "Content-Digest", "Content-Md5", "Digest", "Etag", "Repr-Digest"} {
		if delete(d.header, name); without[name] != nil {
			d.header[name] = without[name]
		}
	}
	if d.header["Content-Type"] == nil && own["Content-Type"] != nil {
		d.header["Content-Type"] = own["Content-Type"]
	}
	d.progress = max(d.progress, a.progress)
	return x.handBack(a.resp.WithStatus(d.status), d, a.replaced)
}
