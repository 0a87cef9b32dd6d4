package adapt

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"runtime/debug"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/gibson/gibson/framework"
)

// run is one request's passage through adapted layers that stand in a row. It is their http.ResponseWriter.
type run struct {
	req *framework.Request
	inheritance
	ctx     runContext
	request *http.Request
	body    any // that of request, as it was lent
	gin     *ginCall
	top     atomic.Pointer[link]   // the innermost so far; nil for a handler alone
	report  atomic.Pointer[report] // of the nearest run inside
	settled atomic.Bool            // its code has returned, or is held

	answer func(framework.Response) // if nothing lies outside
	sent   http.Header              // the answer's own header then, which the code writes to
	ready  chan framework.Response  // otherwise
	held   *hold                    // once it streams

	mu      sync.Mutex
	live    http.Header // the code's; nil if it has become the draft's
	draft   draft       // its body is what has not been sent yet
	refusal error       // for any further write
	source  source
	wrapped bool    // the source writes through a middleware's own writer
	inner   *answer // what the innermost link was shown
	failure framework.Response
}

// source is where the body of a run comes from.
type source uint8

const (
	fromMiddleware source = iota // which never streams: it may yet call its handler
	fromHandler
	fromStream // a Response further in
)

// runKey has the latest run with middleware.
var runKey = framework.NewKey[*run]("adapted run")

// openRun returns the innermost run that is waiting for the rest of the chain, or nil.
func openRun(req *framework.Request) *run {
	x, _ := runKey.Get(req)
	if x != nil && x.req != req { // a part of a request has its keys, and an answer of its own
		return nil
	}
	for x != nil && !x.top.Load().isWaiting() {
		x = x.outer
	}
	return x
}

func (x *run) init(req *framework.Request, outer *run, around framework.Surroundings) {
	x.req, x.answer, x.sent = req, around.Answer, around.Live
	x.header, x.status, x.size = around.Header, http.StatusOK, notWritten
	if outer != nil {
		x.inheritance = outer.top.Load().bequest()
	}
	x.live = x.sent
	if x.live == nil {
		x.live = x.newHeader()
	}
	x.ctx.run, x.ctx.parent = x, req.Context()
	x.request = req.HTTP().WithContext(&x.ctx)
	x.body = x.request.Body
}

// do runs code until it returns or has to stream, and gives its answer.
func (x *run) do(code interface{ call() }) framework.Response {
	if x.answer == nil {
		x.ready = make(chan framework.Response, 1)
		go x.perform(code)
		return <-x.ready
	}
	x.perform(code)
	if x.held != nil {
		return framework.NoContent() // it has been answered
	}
	return x.whole()
}

var errGoexit = errors.New("adapted code ended its goroutine without returning")

func (x *run) perform(code interface{ call() }) {
	failure := errGoexit
	defer func() { x.finish(failure) }()
	failure = x.guard(code.call)
}

// guard turns a panic into an error.
func (x *run) guard(code func()) (failure error) {
	defer func() {
		switch p := recover(); p {
		case nil:
		case http.ErrAbortHandler:
			failure = http.ErrAbortHandler
		default:
			failure = fmt.Errorf("panic in adapted code: %v", p)
			logAt(x.req, slog.LevelError, "panic", "in", "adapted code", "error", fmt.Sprint(p), "stack", string(debug.Stack()))
		}
	}()
	code()
	return nil
}

// fail makes resp the answer, whatever has been written or is still to be.
func (x *run) fail(resp framework.Response) {
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.failure.Status() == 0 && x.refusal == nil {
		x.failure = resp
	}
}

func (x *run) finish(failure error) {
	if failure != nil {
		x.fail(framework.Error(failure))
	}
	removeUploads(x.req, x.request)
	refusal := x.closeWriter()
	x.settled.Store(true)
	if x.source != fromMiddleware {
		x.ctx.end()
	} else if x.ctx.isWatched() { // a stream further in may read from what was opened with it
		x.req.OnFinish(func(framework.Outcome) { x.ctx.end() })
	}
	switch {
	case x.held != nil:
		x.held.release(errors.Join(x.failure.Err(), refusal))
	case x.ready != nil:
		x.ready <- x.whole()
	}
}

// whole is the answer of code that has returned with nothing sent.
func (x *run) whole() framework.Response {
	d, a := &x.draft, x.inner
	switch {
	case x.failure.Status() != 0:
		x.reclaim(d)
		return x.withExchangeHeaders(x.failure)
	case a == nil && x.source == fromHandler && !x.wrapped:
		declared, _ := strconv.Atoi(cmp.Or(first(d.header["Content-Length"]), "0"))
		if declared > len(d.body) && x.request.Method != http.MethodHead && allowsBody(d.status) {
			x.reclaim(d)
			return framework.Error(fmt.Errorf("the handler wrote %d of the %d bytes in its Content-Length", len(d.body), declared))
		}
	case a == nil || x.source == fromStream:
	case a.finite:
		return x.afterFinite(a, d)
	default:
		return x.afterStream(a, d)
	}
	return x.respond(d)
}

// withExchangeHeaders gives a failure those of the middleware's headers that describe no success, such as CORS.
func (x *run) withExchangeHeaders(failure framework.Response) framework.Response {
	if x.top.Load() == nil {
		return failure
	}
	for name, values := range x.draft.header {
		if strings.HasPrefix(name, "Access-Control-") || strings.HasPrefix(name, "X-") || name == "Vary" || strings.Contains(name, "-Security") {
			for _, value := range values[min(len(x.header[name]), len(values)):] {
				failure = failure.AddHeader(name, value)
			}
		}
	}
	return failure
}

// runOf finds the run that w and r were lent by, or one inside it. It is nil if both have been replaced.
func runOf(ctx context.Context, w http.ResponseWriter) *run {
	if x, ok := ctx.Value(runKey).(*run); ok {
		return x
	}
	for {
		switch t := w.(type) {
		case *run:
			return t
		case interface{ Unwrap() http.ResponseWriter }:
			w = t.Unwrap()
		default:
			return nil
		}
	}
}

const lostRun = " dropped both the request's context and its writer; derive the new context from the request's"
