package adapt

import (
	"context"
	"io"
	"net"
	"net/http"
	"strings"
	"sync"

	"github.com/gibson/gibson/framework"
)

// need is why an answer cannot wait for its code to return.
type need uint8

const (
	needsFlushing need = iota
	needsRoom
	needsConnection
)

// hold keeps code that streams waiting, until its Response is being sent or has been dropped.
type hold struct {
	run       *run
	need      need
	events    bool
	attachIt  sync.Once
	attached  chan struct{} // closed once out is final
	out       io.Writer     // nil if the Response was dropped
	done      chan struct{} // closed once failure and the draft are final
	failure   error
	answering sync.WaitGroup
}

// await hands the Response to the chain, the first time, and waits for its fate. x.mu is locked.
func (x *run) await(n need) error {
	if x.held == nil {
		h := &hold{run: x, need: n, attached: make(chan struct{}), done: make(chan struct{})}
		x.held = h
		resp := h.response()
		x.ctx.detach()
		x.settled.Store(true)
		if x.answer == nil {
			x.ready <- resp
		} else {
			h.answering.Go(func() {
				defer h.Close()
				x.answer(resp)
			})
		}
		<-h.attached
	}
	if x.held.out == nil {
		x.refusal = net.ErrClosed
	}
	return x.refusal
}

func (h *hold) response() framework.Response {
	x := h.run
	x.freezeHeader()
	x.draft.sniff()
	head := &draft{status: x.draft.status, progress: committed, header: x.draft.header}
	h.events = isEvents(head.header)

	resp := framework.Stream("", h.stream)
	switch {
	case h.need == needsConnection:
		resp, head.status = framework.Upgrade(http.HandlerFunc(h.upgrade)), http.StatusSwitchingProtocols
	case h.need == needsRoom || head.header["Content-Length"] != nil || x.source == fromStream:
		resp = resp.AsFinite() // shutdown ends no download, and a stream further in sees to its own end
	}
	resp = resp.WithStatus(head.status)
	if x.wrapped {
		delete(head.header, "Content-Length") // the middleware may change it
	}
	if resp.Err() == nil {
		resp = x.handBack(resp, head)
	}
	return resp.WithCloser(h)
}

func isEvents(h http.Header) bool {
	return strings.HasPrefix(first(h["Content-Type"]), "text/event-stream")
}

func (h *hold) attach(out io.Writer) {
	h.attachIt.Do(func() {
		h.out = out
		close(h.attached)
	})
}

// Close ends the code's context, and frees it if it is still held.
func (h *hold) Close() error {
	h.run.ctx.end()
	h.attach(nil)
	return nil
}

// release is called when the code has returned.
func (h *hold) release(failure error) {
	h.failure = failure
	close(h.done)
	h.answering.Wait()
}

func (h *hold) stream(ctx context.Context, out io.Writer) error {
	x := h.run
	defer context.AfterFunc(ctx, x.ctx.end)()
	h.attach(out)
	<-h.done
	if h.failure != nil {
		return h.failure
	}
	// Under net/http a context ends only when nobody listens, so a handler returns
	// then as if all were well. At shutdown its client has to be told.
	if ctx.Err() != nil && x.ctx.isWatched() && !h.events {
		return ctx.Err()
	}
	sendTrailers(out, x.draft.trailers)
	return nil
}

func (h *hold) upgrade(out http.ResponseWriter, r *http.Request) {
	defer context.AfterFunc(r.Context(), h.run.ctx.end)()
	h.attach(out)
	<-h.done
	if h.failure != nil {
		panic(http.ErrAbortHandler) // it has been logged; this closes the connection
	}
}
