package framework

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// serving is what an App keeps for Start, Serve and Stop.
type serving struct {
	shutdownDelay   time.Duration
	shutdownTimeout time.Duration
	adjustServer    []func(*http.Server)
	upgraded        activity
	onStart, onStop []func(context.Context) // guarded by App.mu
	shuttingDown    atomic.Bool
	starting        atomic.Bool
	turn            sync.Mutex // held for a Start, so that each is judged by its own findings
	life            *life      // from Start to Stop; guarded by App.mu

	running context.Context // guarded by App.mu
	drain   context.CancelFunc
}

func (s *serving) init() {
	s.shutdownTimeout = 30 * time.Second
	s.running, s.drain = context.WithCancel(context.Background())
}

// WithShutdownDelay keeps the app serving for d after its shutdown has begun,
// while the /readyz of package health answers 503. That gives a load balancer
// time to take it out of rotation. The default is no delay.
func WithShutdownDelay(d time.Duration) Option {
	return func(a *App) {
		if d < 0 {
			a.mistake(fmt.Errorf("WithShutdownDelay: %v is negative; give the time that the load balancer needs, or 0", d))
		}
		a.shutdownDelay = d
	}
}

// OnStart calls f in each [App.Start], once the components have started. It is
// for checks that need what they set up, such as a migrated database. What it
// gives to Report refuses that Start. If the app has started already, f waits for the next one.
func (b *Builder) OnStart(f func(ctx context.Context)) {
	a := b.build.app
	a.mu.Lock()
	defer a.mu.Unlock()
	a.onStart = append(a.onStart, f)
}

// OnStop calls f in each [App.Stop], before the components stop. It ends what a
// middleware or plug-in has left running, and may also be called after Build.
func (b *Builder) OnStop(f func(ctx context.Context)) {
	a := b.build.app
	a.mu.Lock()
	defer a.mu.Unlock()
	a.onStop = append(a.onStop, f)
}

// Start builds the app, starts its components in dependency order and sets
// their Work going, for those who serve the handler themselves. Run and Serve
// call it. ctx bounds the start alone: the context that components get lasts
// until Stop. A Start that is refused stops them again, and the next one checks anew.
func (a *App) Start(ctx context.Context) error {
	if _, err := a.build(); err != nil {
		return err
	}
	l := a.beginLife(ctx)
	err := a.start(ctx, l)
	if err == nil && l.ctx.Err() != nil {
		return errors.Join(ctx.Err(), a.undoStart(ctx))
	}
	return err
}

func (a *App) start(ctx context.Context, l *life) error {
	a.turn.Lock()
	defer a.turn.Unlock()
	defer a.warnings.beginStart()()
	defer a.starting.Store(false)
	giveUp := context.AfterFunc(ctx, l.end)
	err := a.container.Start(l.ctx)
	if err == nil {
		err = a.checkStarted(l.ctx)
	}
	if !giveUp() {
		l.end()
	}
	if err != nil {
		return errors.Join(err, a.undoStart(ctx))
	}
	l.work(a)
	return nil
}

func (a *App) undoStart(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), a.shutdownTimeout)
	defer cancel()
	return a.stopComponents(ctx)
}

// Starting reports whether a Start is under way.
func (a *App) Starting() bool { return a.starting.Load() }

func (a *App) beginLife(ctx context.Context) *life {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.running.Err() != nil {
		a.running, a.drain = context.WithCancel(context.Background())
	}
	if a.life == nil {
		a.starting.Store(true)
		a.life = newLife(context.WithValue(ctx, loggerKey{}, a.log()))
	}
	a.shuttingDown.Store(false)
	return a.life
}

func (a *App) checkStarted(ctx context.Context) error {
	a.mu.Lock()
	onStart := a.onStart // read late, as a component's Start may have added to a Stack
	a.mu.Unlock()
	a.builder.mistakes = nil
	for _, check := range onStart {
		check(ctx)
	}
	return errors.Join(errors.Join(a.builder.mistakes...), a.warnings.refusal())
}

// BeginShutdown makes [App.ShuttingDown] true, and returns when the time of
// [WithShutdownDelay] has passed or ctx has ended. Run and Serve call it. On a
// server of your own, call it before http.Server.Shutdown.
func (a *App) BeginShutdown(ctx context.Context) {
	a.shuttingDown.Store(true)
	select {
	case <-time.After(a.shutdownDelay):
	case <-ctx.Done():
	}
}

// ShuttingDown reports whether BeginShutdown, Drain or Stop has been called
// since the last Start.
func (a *App) ShuttingDown() bool { return a.shuttingDown.Load() }

// Drain ends the context of every stream, which would otherwise hold up a
// shutdown for ever. Pass it to http.Server.RegisterOnShutdown on a server of
// your own.
func (a *App) Drain() {
	a.shuttingDown.Store(true)
	a.mu.Lock()
	defer a.mu.Unlock()
	a.drain()
}

func (a *App) draining() context.Context {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.running
}

// Stop ends streams, waits for upgraded connections, ends all Work, and stops
// the components in reverse order. Its error includes that of a Work that failed.
//
// A Work that has failed makes ShuttingDown true. One that outlasts ctx is given up
// on, and the components are stopped all the same.
func (a *App) Stop(ctx context.Context) error {
	a.Drain()
	a.upgraded.wait(ctx)
	return a.stopComponents(ctx)
}

func (a *App) stopComponents(ctx context.Context) error {
	a.mu.Lock()
	onStop, l := a.onStop, a.life
	a.life = nil
	a.mu.Unlock()
	var failure error
	if l != nil {
		failure = l.stop(ctx)
	}
	for _, stop := range slices.Backward(onStop) {
		stop(ctx)
	}
	return errors.Join(failure, a.container.Stop(ctx))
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

// wait reports whether the work has ended.
func (a *activity) wait(ctx context.Context) bool {
	a.mu.Lock()
	idle, count := a.idle, a.count
	a.mu.Unlock()
	if count == 0 {
		return true
	}
	select {
	case <-idle:
		return true
	case <-ctx.Done():
		return false
	}
}
