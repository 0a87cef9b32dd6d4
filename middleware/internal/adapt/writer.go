package adapt

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/http"
	"time"
)

const (
	// wholeLimit is the size past which a body is no longer held whole.
	wholeLimit = 1 << 20
	// chunkSize gathers the small writes of a stream, each of which would be flushed.
	chunkSize = 32 << 10
)

// progress is how far code has come with its answer. Code around it may go on
// from there, as middleware does that renders c.Errors.
type progress uint8

const (
	untouched progress = iota
	statusChosen
	committed
)

// draft is an answer as adapted code is writing it.
type draft struct {
	status   int // 0 until it is chosen
	progress progress
	header   http.Header // nil until the headers are final
	body     []byte
	trailers http.Header
	sniffed  bool // its Content-Type is a guess from the body
	omitted  bool // it answers a HEAD without the body that a GET would have
}

func (x *run) Header() http.Header {
	if x.live == nil {
		x.live = x.draft.header.Clone()
	}
	return x.live
}

func (x *run) WriteHeader(status int) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.advance(status, statusChosen)
}

// commit commits the status, if one has been chosen.
func (x *run) commit() {
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.draft.status != 0 {
		x.advance(x.draft.status, committed)
	}
}

// advance sets the status, if it is the first. The headers of a handler alone
// are then final, as under net/http. Those of middleware count until something is sent.
func (x *run) advance(status int, reached progress) {
	d := &x.draft
	if x.refusal != nil || isInformational(status) {
		return
	}
	d.progress = max(d.progress, reached)
	if d.status != 0 {
		return
	}
	d.status = status
	if x.size != notWritten {
		d.status = x.status
	}
	if x.top.Load() == nil && d.header == nil {
		d.header, x.live = x.live, nil
	}
}

// freezeHeader gives a stream's draft a header of its own, as the code goes on running.
func (x *run) freezeHeader() {
	d := &x.draft
	if x.live == nil {
		x.live = d.header // for the trailers of code that has kept it
	} else if d.header == nil {
		d.header = x.live
	}
	d.header = d.header.Clone()
	takeTrailers(d.header, nil)
}

// written returns the status and size that the layers inside start from.
func (x *run) written() (status, size int) {
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.draft.status == 0 {
		return x.status, x.size
	}
	return x.draft.status, max(x.size, 0) + len(x.draft.body)
}

// takeFrom says where the body comes from, and whether through a middleware's own writer.
func (x *run) takeFrom(s source, wrapped bool) {
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.refusal == nil {
		x.source, x.wrapped = s, wrapped
	}
}

func (x *run) Write(data []byte) (int, error) {
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.refusal != nil {
		return 0, x.refusal
	}
	x.advance(x.status, committed)
	if len(data) > 0 && !allowsBody(x.draft.status) {
		return 0, http.ErrBodyNotAllowed
	}
	room := wholeLimit
	if x.held != nil {
		room = chunkSize
	}
	if len(x.draft.body)+len(data) <= room || !x.mayStream() {
		x.draft.body = append(x.draft.body, data...)
		return len(data), nil
	}
	start := min(len(data), sniffLength)
	x.draft.body = append(x.draft.body, data[:start]...)
	if err := x.drain(needsRoom); err != nil {
		return 0, err
	}
	n, err := x.held.out.Write(data[start:])
	x.refusal = err
	return start + n, err
}

func (x *run) mayStream() bool {
	return x.held != nil || x.source != fromMiddleware && x.failure.Status() == 0
}

func (x *run) Flush() { _ = x.FlushError() }

func (x *run) FlushError() error {
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.refusal != nil {
		return x.refusal
	}
	x.advance(x.status, committed)
	if !allowsBody(x.draft.status) || !x.mayStream() {
		return nil
	}
	return x.drain(needsFlushing)
}

func (x *run) drain(n need) error {
	if err := x.await(n); err != nil {
		return err
	}
	out := x.held.out
	if w, ok := out.(http.ResponseWriter); ok && x.held.need == needsConnection { // the hijack failed
		if x.draft.header == nil {
			x.draft.header = x.live
		}
		maps.Copy(w.Header(), x.draft.header)
		w.WriteHeader(x.draft.status)
	}
	_, x.refusal = out.Write(x.draft.body)
	x.draft.body = x.draft.body[:0]
	if cap(x.draft.body) > 2*chunkSize {
		x.draft.body = nil
	}
	return x.refusal
}

func (x *run) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	x.mu.Lock()
	defer x.mu.Unlock()
	switch {
	case x.refusal != nil:
		return nil, nil, x.refusal
	case x.source != fromHandler:
		return nil, nil, fmt.Errorf("adapted middleware cannot take the connection; "+
			"make it a route, with HTTPHandler or GinHandler: %w", http.ErrNotSupported)
	case x.request.ProtoMajor != 1:
		return nil, nil, http.ErrNotSupported
	case x.held != nil || len(x.draft.body) > 0:
		return nil, nil, errors.New("the connection cannot be taken once the body has begun")
	}
	chosen := x.draft.status
	if err := x.await(needsConnection); err != nil {
		return nil, nil, err
	}
	out := x.held.out.(http.ResponseWriter)
	if chosen != 0 {
		out.WriteHeader(chosen)
	}
	conn, rw, err := http.NewResponseController(out).Hijack()
	if err == nil {
		x.refusal = http.ErrHijacked
	} else if chosen == 0 {
		x.draft.header = nil // the handler has yet to answer
	}
	return conn, rw, err
}

// closeWriter makes the draft final, and returns what kept a stream from being sent whole.
func (x *run) closeWriter() (refusal error) {
	x.mu.Lock()
	defer x.mu.Unlock()
	d := &x.draft
	x.advance(x.status, untouched)
	if x.held != nil && x.refusal == nil && x.failure.Status() == 0 {
		_ = x.drain(needsRoom) // it is in refusal
	}
	if d.header == nil {
		d.header = x.live
	}
	if x.inner == nil || x.inner.finite || x.source == fromStream { // a stream that goes round has its own
		declared := d.header["Trailer"]
		if x.held == nil {
			d.trailers = takeTrailers(d.header, declared)
		}
		if x.held != nil || x.live != nil && x.top.Load() == nil {
			d.trailers = takeTrailers(x.live, declared)
		}
	}
	refusal, x.refusal = x.refusal, net.ErrClosed
	if errors.Is(refusal, http.ErrHijacked) {
		return nil
	}
	return refusal
}

// CloseNotify is for Gin's c.Stream.
func (x *run) CloseNotify() <-chan bool {
	gone := make(chan bool, 1)
	context.AfterFunc(&x.ctx, func() { gone <- true })
	return gone
}

func (x *run) SetReadDeadline(t time.Time) error  { return x.req.SetReadDeadline(t) }
func (x *run) SetWriteDeadline(t time.Time) error { return x.req.SetWriteDeadline(t) }

// EnableFullDuplex only has to say that the body will be read: a stream leaves
// alone one that somebody has begun.
func (x *run) EnableFullDuplex() error {
	if body := x.req.HTTP().Body; body != nil {
		_, _ = body.Read(nil) // a failure comes again
	}
	return nil
}
