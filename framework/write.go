package framework

import (
	"errors"
	"fmt"
	"maps"
	"net/http"
	"strconv"
)

// sender is a body whose bytes are not known in advance.
type sender interface {
	// send writes the answer to d.open(). An error from before the status has
	// left becomes an error answer; a later one cuts the connection.
	send(d *delivery) error
}

// serve runs the request's chain and sends the answer.
func (r *Request) serve(w http.ResponseWriter) {
	r.writer = w
	r.connect(w)
	resp := r.run()
	var sent answered
	if early, ok := r.lookup(answeredKey{}); ok {
		sent = early.(answered)
	} else {
		r.disconnect(w)
		sent.out, sent.cut = r.write(w, resp)
	}
	if sent.out.Status >= http.StatusInternalServerError || r.values.Load() != nil {
		r.finish(resp, sent.out)
	}
	if sent.cut {
		abort(w, r.base)
	}
}

func (r *Request) run() Response { return r.withLanguage(r.cursor.run(r, &r.target.chain)) }

func (r *Request) write(w http.ResponseWriter, resp Response) (out Outcome, cut bool) {
	if resp.status >= http.StatusBadRequest {
		resp = r.withErrorFormat(resp)
	}
	switch {
	case resp.status == http.StatusNoContent || resp.status == http.StatusNotModified:
		resp.flags, resp.body = kindNone, nil
		if resp.filtered() {
			return r.deliver(w, resp, whole(nil))
		}
		resp.applyHeaders(w.Header())
		commit(w, resp.Status())
		return Outcome{Status: resp.Status()}, false
	case resp.kind() == kindSent:
		return r.deliver(w, resp, resp.body.(sender))
	}

	buf := r.target.buffer()
	data, err := resp.encode((*buf)[:0])
	switch {
	case err != nil:
		out, cut = r.write(w, r.handOver(resp.failed(err)))
	case r.base.Method == http.MethodHead || resp.filtered():
		out, cut = r.deliver(w, resp, whole(data))
	default:
		h := w.Header()
		resp.applyHeaders(h)
		h["Content-Length"] = contentLength(len(data))
		w.WriteHeader(resp.Status())
		n, err := r.paceOf(w).write(w, data)
		out = Outcome{Status: resp.Status(), Bytes: int64(n), Err: err}
	}
	if kind := resp.kind(); kind == kindJSON || kind == kindText {
		*buf = data
	}
	r.target.release(buf)
	return out, cut
}

// shortLengths saves most answers two allocations. It is never written.
var shortLengths = func() (table [4096]string) {
	for n := range table {
		table[n] = strconv.Itoa(n)
	}
	return table
}()

func contentLength(n int) []string {
	if n < len(shortLengths) {
		return shortLengths[n : n+1 : n+1]
	}
	return []string{strconv.Itoa(n)}
}

func (r Response) filtered() bool {
	for n := r.attachments; n != nil; n = n.prev {
		if n.kind == attachedFilter {
			return true
		}
	}
	return false
}

func (n *attachment) withoutFilters() *attachment {
	if n == nil {
		return nil
	}
	kept := *n
	if kept.prev = n.prev.withoutFilters(); n.kind == attachedFilter {
		return kept.prev
	}
	return &kept
}

// whole is an encoded body that takes the long way, for HEAD or a filter.
type whole []byte

func (data whole) send(d *delivery) error {
	w, status := d.open(), d.resp.Status()
	if status == http.StatusNoContent || status == http.StatusNotModified {
		w.WriteHeader(status)
		return nil
	}
	// An answer to HEAD may state the length of a body that was never made.
	if h := w.Header(); len(data) > 0 || !d.wire.discard || h["Content-Length"] == nil {
		h["Content-Length"] = contentLength(len(data))
	}
	w.WriteHeader(status)
	_, err := w.Write(data)
	return err
}

// delivery is the sending of one Response through its filters.
type delivery struct {
	req     *Request
	resp    Response
	wire    wire
	writer  http.ResponseWriter // nil until open
	filters []FilterWriter
	hosts   http.Header // the headers that were there before open
}

// open sets the headers and returns the writer for the status and the body.
func (d *delivery) open() http.ResponseWriter {
	if d.writer != nil {
		return d.writer
	}
	d.writer = &d.wire
	h := d.wire.Header()
	if len(h) > 0 {
		d.hosts = maps.Clone(h)
	}
	d.resp.applyHeaders(h)
	for n := d.resp.attachments; n != nil && d.resp.status != http.StatusSwitchingProtocols; n = n.prev {
		if n.kind == attachedFilter {
			f := n.extra.(Filter)(d.writer)
			d.writer, d.filters = f, append(d.filters, f)
		}
	}
	return d.writer
}

// errStopped ends an answer early for a reason that is nobody's fault.
var errStopped = errors.New("the client left or the server is shutting down")

func (r *Request) deliver(w http.ResponseWriter, resp Response, body sender) (out Outcome, cut bool) {
	d := &delivery{req: r, resp: resp, wire: wire{writer: w, pace: r.paceOf(w), discard: r.base.Method == http.MethodHead}}
	err := d.run(body)
	hijacked := d.wire.conn.Load() != nil
	if err != nil && d.wire.status == 0 && !hijacked {
		return r.write(w, r.handOver(d.retract(body, err)))
	}
	if err != nil && d.wire.err == nil && !errors.Is(err, errStopped) && !errors.Is(err, http.ErrAbortHandler) {
		r.logError("the answer was cut short", "error", err)
	}
	if err != nil {
		d.wire.hangUp()
	}
	if !hijacked {
		d.wire.pace.renew() // for what the server still holds
	}
	if d.wire.status == 0 {
		d.wire.status = resp.Status()
	}
	return Outcome{Status: d.wire.status, Bytes: d.wire.bytes, Err: err}, err != nil && !hijacked
}

// retract returns the error answer for a body that failed with nothing sent.
func (d *delivery) retract(body sender, err error) Response {
	if d.writer != nil {
		clear(d.wire.Header())
		maps.Copy(d.wire.Header(), d.hosts)
	}
	switch {
	case !errors.Is(err, errStopped):
	case d.req.base.Context().Err() != nil:
		err = fmt.Errorf("%w: %w", d.req.base.Context().Err(), err)
	default:
		err = &statusError{http.StatusServiceUnavailable, errors.New("the server is shutting down")}
	}
	failure := d.resp.failed(err)
	if _, ok := body.(whole); ok { // only a filter can have failed, and it would again
		failure.attachments = failure.attachments.withoutFilters()
	}
	return failure
}

func (d *delivery) run(body sender) (err error) {
	returned := false
	defer func() {
		switch p := recover(); p {
		case nil:
			if !returned { // runtime.Goexit, as from a test that fails in a producer
				d.wire.hangUp()
				d.req.finish(d.resp, Outcome{Status: d.resp.Status(), Bytes: d.wire.bytes, Err: http.ErrAbortHandler})
			}
		case http.ErrAbortHandler:
			err = http.ErrAbortHandler
		default:
			err = d.req.panicked(p, "the response body").Err()
		}
	}()
	err = body.send(d)
	for i := len(d.filters) - 1; i >= 0 && err == nil; i-- {
		err = d.filters[i].Close()
	}
	returned = true
	return err
}
