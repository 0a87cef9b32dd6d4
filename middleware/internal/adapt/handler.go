package adapt

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"runtime/debug"
	"strconv"
	"strings"

	"github.com/gibson/gibson/framework"
)

// Serve runs h until it returns or needs the connection, and gives its answer.
func Serve(req *framework.Request, h http.HandlerFunc) framework.Response {
	return serve(req, func(w *relay, r *http.Request) { h(w, r) })
}

func serve(req *framework.Request, h func(*relay, *http.Request)) framework.Response {
	ctx := newHandlerContext(req.Context())
	r := lend(ctx, req)
	w := newRelay(newLayer(req), ctx, r)
	go w.run(h, r)

	need := <-w.asked
	if need == needsNothing {
		<-w.done
		return w.whole(r.Method)
	}
	ctx.detach()
	head := w.head
	var resp framework.Response
	switch {
	case need == needsConnection:
		resp, head.status = framework.Upgrade(http.HandlerFunc(w.upgrade)), http.StatusSwitchingProtocols
	case need == needsFlushing && head.header["Content-Length"] == nil:
		resp = framework.Stream("", w.stream).WithStatus(head.status)
	default:
		// A download is not ended at shutdown, as an endless stream must be.
		resp = framework.Stream("", w.stream).AsFinite().WithStatus(head.status)
	}
	if resp.Err() == nil {
		resp = w.handBack(resp, &head, nil)
	}
	return resp.WithCloser(w)
}

var errGoexit = errors.New("the handler ended its goroutine without returning")

func (w *relay) run(h func(*relay, *http.Request), r *http.Request) {
	failure := errGoexit
	defer func() {
		switch p := recover(); p {
		case nil:
		case http.ErrAbortHandler:
			failure = http.ErrAbortHandler
		default:
			failure = fmt.Errorf("panic in the handler: %v", p)
			logAt(w.req, slog.LevelError, "panic", "in", "the handler", "error", fmt.Sprint(p), "stack", string(debug.Stack()))
		}
		removeUploads(w.req, r)
		w.finish(failure)
	}()
	h(w, r)
	failure = nil
}

// whole is the answer of a handler that has returned with nothing sent.
func (w *relay) whole(method string) framework.Response {
	if w.failure != nil {
		return framework.Error(w.failure)
	}
	d := &w.draft
	declared, err := strconv.Atoi(d.header.Get("Content-Length"))
	if err == nil && declared > len(d.body) && method != http.MethodHead && allowsBody(d.status) {
		return framework.Error(fmt.Errorf("the handler wrote %d of the %d bytes in its Content-Length", len(d.body), declared))
	}
	return w.respond(d, nil)
}

func (w *relay) stream(ctx context.Context, out io.Writer) error {
	defer context.AfterFunc(ctx, w.ctx.end)()
	w.attach(out)
	<-w.done
	if w.failure != nil {
		return w.failure
	}
	// Under net/http a context ends only when nobody listens, so a handler returns
	// then as if all were well. At shutdown its client has to be told.
	if ctx.Err() != nil && w.ctx.watched.Load() && !strings.HasPrefix(w.head.header.Get("Content-Type"), "text/event-stream") {
		return ctx.Err()
	}
	sendTrailers(out, w.draft.trailers)
	return nil
}

func (w *relay) upgrade(out http.ResponseWriter, r *http.Request) {
	defer context.AfterFunc(r.Context(), w.ctx.end)()
	w.attach(out)
	<-w.done
	if w.failure != nil {
		panic(http.ErrAbortHandler) // it has been logged; this closes the connection
	}
}
