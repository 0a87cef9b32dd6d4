package adapt

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"runtime/debug"
	"strconv"

	"github.com/gibson/gibson/framework"
)

// Serve runs h until it returns or needs the connection, and gives its answer.
func Serve(req *framework.Request, h http.HandlerFunc) framework.Response {
	ctx := newHandlerContext(req.Context())
	r := lend(ctx, req)
	w := newRelay(ctx, r)
	go w.run(req, h, r)

	need := <-w.asked
	if need == needsNothing {
		<-w.done
		return w.whole(r.Method)
	}
	ctx.detach()
	var resp framework.Response
	switch need {
	case needsConnection:
		resp = framework.Upgrade(http.HandlerFunc(w.upgrade))
	case needsFlushing:
		resp = framework.Stream("", w.stream).WithStatus(w.status)
	default:
		// A download is not ended at shutdown, as an endless stream must be.
		resp = framework.Reader("", download{w}).WithStatus(w.status)
	}
	if resp.Err() == nil {
		resp = withHeaders(resp, w.sent)
	}
	return resp.WithCloser(w)
}

var errGoexit = errors.New("the handler ended its goroutine without returning")

func (w *relay) run(req *framework.Request, h http.HandlerFunc, r *http.Request) {
	failure := errGoexit
	defer func() {
		switch p := recover(); p {
		case nil:
		case http.ErrAbortHandler:
			failure = http.ErrAbortHandler
		default:
			failure = fmt.Errorf("panic in the handler: %v", p)
			logError(req, "panic", "in", "the handler", "error", fmt.Sprint(p), "stack", string(debug.Stack()))
		}
		removeUploads(req, r)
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
	declared, err := strconv.Atoi(w.sent.Get("Content-Length"))
	if err == nil && declared > len(w.buffer) && method != http.MethodHead && allowsBody(w.status) {
		return framework.Error(fmt.Errorf("the handler wrote %d of the %d bytes in its Content-Length", len(w.buffer), declared))
	}
	return written(w.status, w.sent, w.buffer)
}

func (w *relay) stream(ctx context.Context, out io.Writer) error {
	defer context.AfterFunc(ctx, w.ctx.end)()
	w.attach(out)
	<-w.done
	if h, ok := out.(interface{ Header() http.Header }); ok && w.failure == nil {
		for name, values := range w.trailers() {
			h.Header()[http.TrailerPrefix+name] = values
		}
	}
	return w.failure
}

func (w *relay) upgrade(out http.ResponseWriter, r *http.Request) {
	defer context.AfterFunc(r.Context(), w.ctx.end)()
	w.attach(out)
	<-w.done
	if w.failure != nil {
		panic(http.ErrAbortHandler) // it has been logged; this closes the connection
	}
}

// download is the source of a framework.Reader. It is copied through WriteTo.
type download struct{ *relay }

func (d download) WriteTo(out io.Writer) (int64, error) {
	return 0, d.stream(context.Background(), out)
}

func (download) Read([]byte) (int, error) { return 0, errors.ErrUnsupported }
