package adapt

import (
	"bufio"
	"errors"
	"io"
	"maps"
	"net"
	"net/http"
	"sync"
)

const (
	// wholeLimit is the size past which a handler's body is no longer held whole.
	wholeLimit = 1 << 20
	// chunkSize gathers the small writes of a stream, each of which would be flushed.
	chunkSize = 32 << 10
)

// need is why a handler's answer cannot wait any longer.
type need uint8

const (
	needsNothing need = iota // the handler has returned
	needsFlushing
	needsRoom
	needsConnection
)

// relay is the writer of an adapted handler. It buffers until the handler has a
// need, then blocks it until the Response is being sent or has been dropped.
type relay struct {
	*layer
	ctx        *handlerContext
	live       http.Header // the handler's, which may change after its status
	hijackable bool

	asked    chan need     // gets one value
	head     draft         // the draft as it was then, without its body
	attached chan struct{} // closed once out is final
	attachIt sync.Once
	out      io.Writer     // nil if the Response was dropped
	done     chan struct{} // closed once failure and draft are final
	failure  error

	mu      sync.Mutex
	draft   draft // its body is what has not been sent yet
	need    need
	refusal error // for any further write
}

func newRelay(l *layer, ctx *handlerContext, r *http.Request) *relay {
	return &relay{
		layer: l, ctx: ctx, live: l.newHeader(), hijackable: r.ProtoMajor == 1,
		asked: make(chan need, 1), attached: make(chan struct{}), done: make(chan struct{}),
	}
}

func (w *relay) attach(out io.Writer) {
	w.attachIt.Do(func() {
		w.out = out
		close(w.attached)
	})
}

// Close ends the handler's context, and frees it if it is still held.
func (w *relay) Close() error {
	w.ctx.end()
	w.attach(nil)
	return nil
}

func (w *relay) Header() http.Header { return w.live }

func (w *relay) WriteHeader(status int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.advance(status, statusChosen)
}

func (w *relay) commit() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.advance(w.draft.status, committed)
}

func (w *relay) advance(status int, reached progress) {
	if w.refusal == nil && w.choose(&w.draft, status, reached) {
		w.draft.header = w.live.Clone()
		takeTrailers(w.draft.header, nil)
	}
}

func (w *relay) Write(data []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.refusal != nil {
		return 0, w.refusal
	}
	w.advance(w.status, committed)
	if len(data) > 0 && !allowsBody(w.draft.status) {
		return 0, http.ErrBodyNotAllowed
	}
	room := chunkSize
	if w.need == needsNothing {
		room = wholeLimit
	}
	fits := min(len(data), max(room-len(w.draft.body), 0))
	w.draft.body = append(w.draft.body, data[:fits]...)
	if fits == len(data) {
		return fits, nil
	}
	if err := w.drain(needsRoom); err != nil {
		return 0, err
	}
	n, err := w.out.Write(data[fits:])
	w.refusal = err
	return fits + n, err
}

func (w *relay) Flush() { _ = w.FlushError() }

func (w *relay) FlushError() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.refusal != nil {
		return w.refusal
	}
	w.advance(w.status, committed)
	if !allowsBody(w.draft.status) {
		return nil
	}
	return w.drain(needsFlushing)
}

// await hands the Response to the chain, the first time, and waits for its fate.
func (w *relay) await(n need) error {
	if w.need == needsNothing {
		w.need = n
		w.draft.sniff()
		w.head = draft{status: w.draft.status, progress: committed, header: w.draft.header}
		w.asked <- n
		<-w.attached
	}
	if w.out == nil {
		w.refusal = net.ErrClosed
	}
	return w.refusal
}

func (w *relay) drain(n need) error {
	if err := w.await(n); err != nil {
		return err
	}
	if out, ok := w.out.(http.ResponseWriter); ok && w.need == needsConnection { // the hijack failed
		maps.Copy(out.Header(), w.draft.header)
		out.WriteHeader(w.draft.status)
	}
	_, w.refusal = w.out.Write(w.draft.body)
	w.draft.body = w.draft.body[:0]
	if cap(w.draft.body) > 2*chunkSize {
		w.draft.body = nil
	}
	return w.refusal
}

func (w *relay) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	switch {
	case w.refusal != nil:
		return nil, nil, w.refusal
	case !w.hijackable:
		return nil, nil, http.ErrNotSupported
	case w.need != needsNothing || len(w.draft.body) > 0:
		return nil, nil, errors.New("the connection cannot be taken once the body has begun")
	case w.draft.status == 0:
		w.draft.header = w.live.Clone()
	}
	if err := w.await(needsConnection); err != nil {
		return nil, nil, err
	}
	out := w.out.(http.ResponseWriter)
	if w.draft.status != 0 {
		out.WriteHeader(w.draft.status)
	}
	conn, rw, err := http.NewResponseController(out).Hijack()
	if err == nil {
		w.refusal = http.ErrHijacked
	}
	return conn, rw, err
}

// CloseNotify is for Gin's c.Stream.
func (w *relay) CloseNotify() <-chan bool { return closeNotify(w.ctx) }

// finish is called when the handler has returned.
func (w *relay) finish(failure error) {
	defer close(w.done)
	defer w.ctx.end()
	w.mu.Lock()
	defer w.mu.Unlock()
	if failure == nil && w.refusal == nil {
		w.advance(w.status, untouched)
		w.draft.trailers = takeTrailers(w.live.Clone(), w.draft.header["Trailer"])
		if w.need != needsNothing {
			_ = w.drain(needsRoom) // it is in refusal
		}
	}
	if failure == nil && !errors.Is(w.refusal, http.ErrHijacked) {
		failure = w.refusal
	}
	w.failure, w.refusal = failure, net.ErrClosed
	if w.need == needsNothing {
		w.asked <- needsNothing
	}
}
