package framework

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"
)

// serving is what an App keeps for Start, Serve and Stop.
type serving struct {
	shutdownTimeout time.Duration
	adjustServer    []func(*http.Server)
	upgraded        activity
	onStart         []func(context.Context)

	running context.Context // guarded by App.mu
	drain   context.CancelFunc
}

func (s *serving) init() {
	s.shutdownTimeout = 30 * time.Second
	s.running, s.drain = context.WithCancel(context.Background())
}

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

// OnStart calls f in each [App.Start], once the components have started. It is
// for checks that need what they set up, such as a migrated database, and may Warn.
func (b *Builder) OnStart(f func(ctx context.Context)) {
	b.build.app.onStart = append(b.build.app.onStart, f)
}

// Start builds the app and starts its components in dependency order, for
// those who serve the handler themselves. Run and Serve call it.
func (a *App) Start(ctx context.Context) error {
	if _, err := a.build(); err != nil {
		return err
	}
	a.mu.Lock()
	if a.running.Err() != nil {
		a.running, a.drain = context.WithCancel(context.Background())
	}
	a.mu.Unlock()
	if err := a.container.Start(ctx); err != nil {
		return err
	}
	for _, check := range a.onStart {
		check(ctx)
	}
	if err := a.warnings.refusal(); err != nil {
		return errors.Join(err, a.container.Stop(context.WithoutCancel(ctx)))
	}
	return nil
}

// Drain ends the context of every stream, which would otherwise hold up a
// shutdown for ever. Pass it to http.Server.RegisterOnShutdown on a server of
// your own.
func (a *App) Drain() {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.drain()
}

func (a *App) draining() context.Context {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.running
}

// Stop ends streams, waits for upgraded connections, and stops the components
// in reverse order.
func (a *App) Stop(ctx context.Context) error {
	a.Drain()
	a.upgraded.wait(ctx)
	return a.container.Stop(ctx)
}

// Run listens on a TCP address, then calls [App.Serve].
func (a *App) Run(ctx context.Context, addr string) error {
	if _, err := a.build(); err != nil {
		return err
	}
	l, err := net.Listen("tcp", addr)
	if err != nil {
		return err
	}
	return a.Serve(ctx, l)
}

// Serve builds and starts the app, and serves l until ctx ends. Then it stops
// accepting, ends streams, answers the requests in flight and stops the
// components. It closes l, and returns nil after a clean shutdown.
func (a *App) Serve(ctx context.Context, l net.Listener) error {
	defer l.Close()
	if err := a.Start(ctx); err != nil {
		return err
	}
	// Requests keep the values of ctx, and outlive it.
	base := context.WithoutCancel(ctx)
	var conns connections
	server := a.newServer(base, &conns)

	stillOpen := context.AfterFunc(ctx, func() { _ = l.Close() })
	var failure error
	if server.TLSConfig != nil {
		failure = server.ServeTLS(l, "", "")
	} else {
		failure = server.Serve(l)
	}
	if !stillOpen() {
		failure = nil // it only says that the listener was closed
	}

	a.Drain()
	failure = errors.Join(failure, a.shutDown(base, server, &conns))
	stopping, cancel := context.WithTimeout(base, a.shutdownTimeout)
	defer cancel()
	return errors.Join(failure, a.Stop(stopping))
}

// newServer sets no write timeout, which would cut streams.
func (a *App) newServer(base context.Context, conns *connections) *http.Server {
	server := &http.Server{
		Handler:           a.router.engine,
		ReadHeaderTimeout: 10 * time.Second,
		ReadTimeout:       time.Minute,
		IdleTimeout:       2 * time.Minute,
		ErrorLog:          slog.NewLogLogger(a.log().Handler(), slog.LevelWarn),
		BaseContext:       func(net.Listener) context.Context { return base },
	}
	for _, adjust := range a.adjustServer {
		adjust(server)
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

// activity counts work under way. Unlike with a sync.WaitGroup, work may begin
// during a wait, and a wait can be given up.
type activity struct {
	mu    sync.Mutex
	count int
	idle  chan struct{}
}

func (a *activity) enter() (leave func()) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.count++; a.count == 1 {
		a.idle = make(chan struct{})
	}
	return func() {
		a.mu.Lock()
		defer a.mu.Unlock()
		if a.count--; a.count == 0 {
			close(a.idle)
		}
	}
}

func (a *activity) wait(ctx context.Context) {
	a.mu.Lock()
	idle := a.idle
	a.mu.Unlock()
	if idle == nil {
		return
	}
	select {
	case <-idle:
	case <-ctx.Done():
	}
}
