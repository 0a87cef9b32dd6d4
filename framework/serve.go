package framework

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gibson/gibson/internal/route"
)

// WithShutdownTimeout sets how long Serve waits for requests in flight, and
// then again for components to stop. The default is 30 seconds.
func WithShutdownTimeout(d time.Duration) Option {
	return func(a *App) { setPositive(a, "WithShutdownTimeout", &a.shutdownTimeout, d) }
}

// WithServer adjusts the http.Server of Run and Serve, after the defaults are
// set: timeouts, protocols, or a TLSConfig with certificates to serve HTTPS.
func WithServer(adjust func(*http.Server)) Option {
	return func(a *App) { a.adjustServer = append(a.adjustServer, adjust) }
}

// Run listens on a TCP address, then calls [App.Serve].
func (a *App) Run(ctx context.Context, addr string) error {
	if _, err := a.build(); err != nil {
		return err
	}
	l, err := net.Listen("tcp", addr)
	if err != nil {
		return errors.Join(err, a.stopComponents(context.WithoutCancel(ctx)))
	}
	return a.Serve(ctx, l)
}

// Serve builds and starts the app, and serves l until ctx ends or a Work fails,
// and the time of [WithShutdownDelay] has passed. Then it stops accepting, ends
// streams, answers the requests in flight and stops the components. It closes l,
// and returns nil after a clean shutdown.
//
// While the app starts, the health probes are answered and other requests wait.
func (a *App) Serve(ctx context.Context, l net.Listener) error {
	defer l.Close()
	if _, err := a.build(); err != nil {
		return err
	}
	// Requests keep the values of ctx, and outlive it.
	base := context.WithoutCancel(ctx)
	var conns connections
	door := &door{router: a.router, decided: make(chan struct{})}
	server := a.newServer(base, door, &conns)
	life := a.beginLife(ctx)

	ending, end := context.WithCancel(base)
	defer end()
	accepted := make(chan error, 1)
	go func() { accepted <- a.accept(ending, server, l) }()

	failure := a.start(ctx, life)
	door.decide(failure == nil)
	if failure != nil {
		_ = server.Close()
		return cmp.Or(failure, <-accepted)
	}
	select {
	case failure = <-accepted:
	case <-life.failed:
		end()
		failure = <-accepted
	case <-ctx.Done():
		end()
		failure = <-accepted
	}
	a.Drain()
	failure = errors.Join(failure, a.shutDown(base, server, &conns))
	stopping, cancel := context.WithTimeout(base, a.shutdownTimeout)
	defer cancel()
	return errors.Join(failure, a.Stop(stopping))
}

// door holds back all requests but the probes until the app has started.
type door struct {
	router  *router
	open    atomic.Bool
	decided chan struct{}
}

func (d *door) decide(open bool) {
	d.open.Store(open)
	close(d.decided)
}

func (d *door) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if !d.open.Load() && !d.router.find(r, route.PathOf(r.URL)).target.endpoint.Bare {
		if <-d.decided; !d.open.Load() {
			panic(http.ErrAbortHandler)
		}
	}
	d.router.engine.ServeHTTP(w, r)
}

// accept serves l until it fails, or until ctx has ended and the delay is over.
func (a *App) accept(ctx context.Context, server *http.Server, l net.Listener) error {
	accepting, stopped := context.WithCancel(context.WithoutCancel(ctx))
	defer stopped()
	stillOpen := context.AfterFunc(ctx, func() {
		a.BeginShutdown(accepting)
		_ = l.Close()
	})
	var failure error
	if server.TLSConfig != nil {
		failure = server.ServeTLS(l, "", "")
	} else {
		failure = server.Serve(l)
	}
	if !stillOpen() {
		return nil // it only says that the listener was closed
	}
	return failure
}

// newServer sets no write timeout, which would cut streams.
func (a *App) newServer(base context.Context, h http.Handler, conns *connections) *http.Server {
	server := &http.Server{
		Handler:           h,
		ReadHeaderTimeout: 10 * time.Second,
		ReadTimeout:       time.Minute,
		IdleTimeout:       2 * time.Minute,
		ErrorLog:          slog.NewLogLogger(a.log().Handler(), slog.LevelWarn),
		BaseContext:       func(net.Listener) context.Context { return base },
	}
	for _, adjust := range a.adjustServer {
		adjust(server)
	}
	if a.shutdownDelay > 0 {
		server.Handler = a.withoutKeepAliveInShutdown(server.Handler)
	}
	theirs := server.ConnState
	server.ConnState = func(c net.Conn, state http.ConnState) {
		conns.track(c, state)
		if theirs != nil {
			theirs(c, state)
		}
	}
	return server
}

// withoutKeepAliveInShutdown tells each client to leave its connection after the
// next answer. Closing idle ones, as SetKeepAlivesEnabled does, would fail the
// requests that are just being sent on them. HTTP/2 has GOAWAY for this.
func (a *App) withoutKeepAliveInShutdown(h http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.ProtoMajor == 1 && a.ShuttingDown() {
			w.Header().Set("Connection", "close")
		}
		h.ServeHTTP(w, r)
	})
}

func (a *App) shutDown(base context.Context, server *http.Server, conns *connections) error {
	ctx, cancel := context.WithTimeout(base, a.shutdownTimeout)
	defer cancel()
	conns.awaitFirstRequests(ctx)
	if err := server.Shutdown(ctx); ctx.Err() != nil && err != nil {
		_ = server.Close()
		return fmt.Errorf("requests were still running %v after shutdown began, and were cut: %w", a.shutdownTimeout, err)
	}
	return nil
}

// firstRequestGrace is how long a shutdown waits for a new connection to speak.
const firstRequestGrace = 500 * time.Millisecond

// connections tracks those that were accepted but have not been read from yet.
// http.Server.Shutdown would drop their requests unanswered, and wait five
// seconds for the silent ones.
type connections struct {
	fresh   sync.Map // net.Conn to the func() that ends its activity
	pending activity
}

func (cs *connections) track(c net.Conn, state http.ConnState) {
	if state == http.StateNew {
		cs.fresh.Store(c, cs.pending.enter())
	} else if leave, ok := cs.fresh.LoadAndDelete(c); ok {
		leave.(func())()
	}
}

func (cs *connections) awaitFirstRequests(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, firstRequestGrace)
	defer cancel()
	cs.pending.wait(ctx)
	for c := range cs.fresh.Range {
		_ = c.(net.Conn).Close()
	}
}
