package adapt

import (
	"errors"
	"net"
	"net/http"
	"strings"

	"github.com/gibson/gibson/framework"
)

// stiflesByEncoding reports whether the run's only wrapper compresses and cannot
// flush. It would hold a stream back, which loses nothing by going round it.
func (l *link) stiflesByEncoding() bool {
	if l.outer != nil && l.outer.wrapped || first(l.w.Header()["Content-Encoding"]) == first(l.run.header["Content-Encoding"]) {
		return false
	}
	switch l.w.(type) {
	case http.Flusher, interface{ FlushError() error }, interface{ Unwrap() http.ResponseWriter }:
		return false
	}
	return true
}

// stream sends a file or stream through the middleware's writer.
func (l *link) stream(a *answer) {
	x, t := l.run, &through{link: l, answer: a, header: http.Header{}}
	x.takeFrom(fromStream, true)
	if err := x.req.Send(t, a.resp); err != nil && !l.isOver() {
		x.fail(framework.Error(errors.Join(http.ErrAbortHandler, err))) // Send has logged it
	}
	for name, values := range t.header {
		if strings.HasPrefix(name, http.TrailerPrefix) {
			l.w.Header()[name] = values
		}
	}
}

// through applies a stream's headers to the middleware's writer as those of any other Response.
type through struct {
	link   *link
	answer *answer
	header http.Header
	wrote  bool // since the last flush
}

func (t *through) Header() http.Header { return t.header }

func (t *through) Write(data []byte) (int, error) {
	t.wrote = t.wrote || len(data) > 0
	return t.link.w.Write(data)
}

var errStifled = errors.New("adapted middleware holds back the events of this route, and its writer cannot flush; " +
	"give the writer a Flush method, or keep the middleware off the route")

func (t *through) WriteHeader(status int) {
	t.answer.applyTo(t.link.w.Header(), t.header.Clone())
	t.link.w.WriteHeader(status)
}

// FlushError sends what has come through a writer that cannot flush, as that of a logger often cannot.
func (t *through) FlushError() error {
	x := t.link.run
	if err := http.NewResponseController(t.link.w).Flush(); !errors.Is(err, http.ErrNotSupported) {
		return err
	}
	x.mu.Lock()
	begun, arrived := x.draft.status != 0, len(x.draft.body) > 0
	x.mu.Unlock()
	wrote, events := t.wrote, isEvents(t.header)
	t.wrote = false
	switch {
	case t.link.isOver():
		return net.ErrClosed
	case arrived || events && begun && !wrote:
		return x.FlushError()
	case events && wrote:
		return errStifled
	}
	return nil
}

// suffixed adds to a stream what the middleware wrote after it.
type suffixed struct {
	unfiltered
	suffix []byte
}

func (w *suffixed) WriteHeader(status int) {
	if status == http.StatusPartialContent || !allowsBody(status) {
		w.suffix = nil
	} else {
		w.Header().Del("Content-Length")
	}
	w.ResponseWriter.WriteHeader(status)
}

func (w *suffixed) Close() (err error) {
	if w.suffix != nil {
		_, err = w.Write(w.suffix)
	}
	return err
}
