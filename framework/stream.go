package framework

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"time"
)

// lastWrite is how long a stream may still write once its context has ended.
// It frees a producer whose client has stopped reading.
const lastWrite = time.Second

// Stream answers 200 with what produce writes. It runs after the outermost
// middleware has returned, and each write is sent at once; an empty one sends
// just the headers. Its context has the request's values, and ends with the
// connection or at shutdown, unless it is [Response.AsFinite].
//
// An error before the first write is an ordinary error answer. A later one is
// logged and cuts the connection, so that the client sees the body as broken.
//
// Writing more or less than a Content-Length that was set is a failure. At
// shutdown, writes fail a second after the context has ended. For HEAD, or if a
// middleware replaces the Response, produce never runs. HTTP/1.0 cannot signal a
// cut on a Unix socket, or where a host hides the writer in a type that neither
// embeds it nor has Unwrap; let such a proxy speak HTTP/1.1.
//
// produce may read the request's body while it answers; over HTTP/1 the connection
// is then closed afterwards. Call Request.BodyStream before the first write, which
// otherwise waits for a body of up to 256 KiB.
func Stream(contentType string, produce func(ctx context.Context, w io.Writer) error) Response {
	return respond(http.StatusOK, kindSent, stream{produce: produce}).withType(contentType)
}

// Reader answers 200 with the content of r, as [Stream] does. If r is an
// io.Closer it is closed: at the end, when the client leaves, or when a
// middleware has replaced the Response. Shutdown waits for it.
func Reader(contentType string, r io.Reader) Response {
	c, ok := r.(io.Closer)
	if !ok {
		c = http.NoBody
	}
	resp := Stream(contentType, nil).WithCloser(c)
	resp.body = &reader{r, resp.attachments.extra.(*closer)}
	return resp
}

// Upgrade answers 101 and hands the connection to h, for WebSocket and its
// like. The Response's headers are in the writer that h gets, and its request
// has a stream's context. If a middleware changes the status, h does not run.
// Should h outlast the start of a shutdown by a second, its connection is closed.
func Upgrade(h http.Handler) Response {
	return Response{status: http.StatusSwitchingProtocols, flags: kindSent, body: upgrade{h}}
}

// AsFinite returns a copy of a stream that shutdown waits for, as for any
// request, up to the time of [WithShutdownTimeout]. Use it for one that ends by
// itself, such as an export. Other answers are waited for anyway, except for an
// [Upgrade], which is always ended.
func (r Response) AsFinite() Response {
	if s, ok := r.body.(stream); ok {
		r.body = stream{produce: s.produce, finite: true}
	}
	return r
}

type producer func(ctx context.Context, w io.Writer) error

type stream struct {
	produce producer
	finite  bool
}

func (s stream) send(d *delivery) error {
	shutdown := context.Background()
	if !s.finite {
		shutdown = d.req.app().draining()
	}
	ctx, done := d.streamContext(shutdown)
	defer done()
	return d.stream(ctx, s.produce)
}

type reader struct {
	source io.Reader
	closer *closer
}

func (r *reader) send(d *delivery) error {
	ctx, done := d.streamContext(context.Background())
	defer done()
	defer context.AfterFunc(ctx, func() { d.req.guard("closing a body", r.closer.close) })()
	return d.stream(ctx, func(_ context.Context, w io.Writer) error {
		_, err := copyPooled(w, r.source)
		return err
	})
}

type upgrade struct{ handler http.Handler }

func (u upgrade) send(d *delivery) error {
	if d.resp.status != http.StatusSwitchingProtocols {
		return whole(nil).send(d)
	}
	app := d.req.app()
	d.req.push(lastKey{}, app.upgraded.enter()) // Stop also waits for its log lines and OnFinish
	shutdown := app.draining()
	ctx, done := d.streamContext(shutdown)
	defer done()
	returned := make(chan struct{})
	defer close(returned)
	defer context.AfterFunc(shutdown, func() { // h may be in a read that knows no context
		select {
		case <-returned:
		case <-time.After(lastWrite):
			d.wire.hangUp()
		}
	})()
	u.handler.ServeHTTP(d.open(), d.req.HTTP().WithContext(ctx))
	return nil
}

// streamContext has the values of the innermost context but not its end, which
// a middleware's deferred cancel has already brought about.
func (d *delivery) streamContext(shutdown context.Context) (context.Context, func()) {
	ctx, cancel := context.WithCancel(context.WithoutCancel(d.req.innermost()))
	stopWithClient := context.AfterFunc(d.req.base.Context(), cancel)
	stopAtShutdown := context.AfterFunc(shutdown, cancel)
	return ctx, func() {
		stopWithClient()
		stopAtShutdown()
		cancel()
	}
}

func (d *delivery) stream(ctx context.Context, produce producer) error {
	w := newStreamWriter(d)
	if d.wire.discard {
		w.begin()
		return nil
	}

	if !isForeign(d.wire.writer) {
		d.req.connection().setWriter(d.wire.writer)
		defer d.req.connection().setWriter(nil)
	}

	limited := make(chan struct{})
	stop := context.AfterFunc(ctx, func() {
		defer close(limited)
		_ = d.req.SetWriteDeadline(time.Now().Add(lastWrite)) // a recorder has none
	})
	defer func() {
		if !stop() {
			<-limited // the writer must not be touched after the request
		}
	}()

	defer w.end() // ahead of stop: it waits for a write, which the deadline may have to end

	err := produce(ctx, w)
	if err == nil {
		err = w.incomplete()
	}
	switch {
	case err == nil:
		w.begin()
	case ctx.Err() != nil:
		return fmt.Errorf("%w: %w", errStopped, err)
	}
	return err
}
