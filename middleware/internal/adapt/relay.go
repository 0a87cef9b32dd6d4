package adapt

import (
	"bufio"
	"errors"
	"io"
	"maps"
	"net"
	"net/http"
	"strings"
	"sync"
	"time"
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
	ctx        *handlerContext
	header     http.Header
	hijackable bool

	asked    chan need     // gets one value; status and sent are final by then
	attached chan struct{} // closed once out is final
	attachIt sync.Once
	out      io.Writer     // nil if the Response was dropped
	done     chan struct{} // closed once failure is final
	failure  error

	mu       sync.Mutex
	status   int
	sent     http.Header // header as it was at WriteHeader
	buffer   []byte
	need     need
	deadline *time.Time
	refusal  error // for any further write
}

func newRelay(ctx *handlerContext, r *http.Request) *relay {
	return &relay{
		ctx: ctx, header: http.Header{}, hijackable: r.ProtoMajor == 1,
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

func (w *relay) Header() http.Header { return w.header }

func (w *relay) WriteHeader(status int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.writeHeader(status)
}

func (w *relay) writeHeader(status int) {
	if w.status == 0 && !isInformational(status) {
		w.status, w.sent = status, w.header.Clone()
		maps.DeleteFunc(w.sent, func(name string, _ []string) bool { return strings.HasPrefix(name, http.TrailerPrefix) })
	}
}

func (w *relay) Write(data []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.refusal != nil {
		return 0, w.refusal
	}
	w.writeHeader(http.StatusOK)
	if !allowsBody(w.status) {
		return 0, http.ErrBodyNotAllowed
	}
	room := chunkSize
	if w.need == needsNothing {
		room = wholeLimit
	}
	fits := min(len(data), max(room-len(w.buffer), 0))
	w.buffer = append(w.buffer, data[:fits]...)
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
	w.writeHeader(http.StatusOK)
	if !allowsBody(w.status) {
		return nil
	}
	return w.drain(needsFlushing)
}

// await hands the Response to the chain, the first time, and waits for its fate.
func (w *relay) await(n need) error {
	if w.need == needsNothing {
		w.need = n
		sniff(w.sent, w.buffer)
		w.asked <- n
		<-w.attached
		_ = w.applyDeadline() // a recorder has none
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
		maps.Copy(out.Header(), w.sent)
		out.WriteHeader(w.status)
	}
	_, w.refusal = w.out.Write(w.buffer)
	w.buffer = w.buffer[:0]
	if cap(w.buffer) > 2*chunkSize {
		w.buffer = nil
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
	case w.need != needsNothing || len(w.buffer) > 0:
		return nil, nil, errors.New("the connection cannot be taken once the body has begun")
	case w.status == 0:
		w.sent = w.header.Clone()
	}
	if err := w.await(needsConnection); err != nil {
		return nil, nil, err
	}
	out := w.out.(http.ResponseWriter)
	if w.status != 0 {
		out.WriteHeader(w.status)
	}
	conn, rw, err := http.NewResponseController(out).Hijack()
	if err == nil {
		w.refusal = http.ErrHijacked
	}
	return conn, rw, err
}

// SetWriteDeadline takes effect once there is something to write to.
func (w *relay) SetWriteDeadline(deadline time.Time) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.deadline = &deadline
	if w.need == needsNothing {
		return nil
	}
	return w.applyDeadline()
}

func (w *relay) applyDeadline() error {
	if out, ok := w.out.(interface{ SetWriteDeadline(time.Time) error }); ok && w.deadline != nil {
		return out.SetWriteDeadline(*w.deadline)
	}
	return nil
}

// CloseNotify is for Gin's c.Stream.
func (w *relay) CloseNotify() <-chan bool { return closeNotify(w.ctx) }

func (w *relay) trailers() http.Header {
	trailers := http.Header{}
	for _, line := range w.sent["Trailer"] {
		for name := range strings.SplitSeq(line, ",") {
			name = http.CanonicalHeaderKey(strings.TrimSpace(name))
			trailers[name] = w.header[name]
		}
	}
	for key, values := range w.header {
		if name, ok := strings.CutPrefix(key, http.TrailerPrefix); ok {
			trailers[name] = values
		}
	}
	return trailers
}

// finish is called when the handler has returned.
func (w *relay) finish(failure error) {
	defer close(w.done)
	defer w.ctx.end()
	w.mu.Lock()
	defer w.mu.Unlock()
	if failure == nil && w.refusal == nil {
		w.writeHeader(http.StatusOK)
		if w.need != needsNothing || allowsBody(w.status) && len(w.trailers()) > 0 { // only a stream has trailers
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
