package framework_test

import (
	"context"
	"errors"
	"net"
	"net/http"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/test/testkit"
)

type workFunc func(context.Context) error

func (f workFunc) Work(ctx context.Context) error { return f(ctx) }

// tended is a controller, and a middleware, that tells of its life.
type tended struct {
	_ controller.Get `handler:"Slow"`

	events         chan string
	started        context.Context
	entered, leave chan struct{}
}

func (c *tended) Start(ctx context.Context) error { c.started = ctx; c.events <- "start"; return nil }
func (c *tended) Stop(context.Context) error      { c.events <- "stop"; return nil }

func (c *tended) Work(ctx context.Context) error {
	framework.Logger(ctx).Info("working")
	c.events <- "work"
	<-ctx.Done()
	c.events <- "worked"
	return ctx.Err()
}

func (c *tended) Resolve(_ *framework.Request, next framework.Next) framework.Response { return next() }

func (c *tended) Slow(context.Context) error {
	close(c.entered)
	<-c.leave
	c.events <- "answer"
	return c.started.Err()
}

func TestWorkAndTheContextOfStartOutlastTheLastRequest(t *testing.T) {
	for name, also := range map[string]func(*framework.App, *tended){
		"controller":     func(*framework.App, *tended) {},
		"and component":  func(app *framework.App, c *tended) { app.Container().Register("c", c) },
		"and middleware": func(app *framework.App, c *tended) { app.Use(c) },
		"in two groups":  func(app *framework.App, c *tended) { controller.RegisterIn(app.Group("/v2"), c) },
	} {
		t.Run(name, func(t *testing.T) {
			app, log := newApp()
			c := &tended{events: make(chan string, 16), entered: make(chan struct{}), leave: make(chan struct{})}
			controller.Register(app, c)
			also(app, c)
			url, stop := serveApp(t, app)
			assert.Equal(t, []string{"start", "work"}, []string{testkit.Await(t, c.events), testkit.Await(t, c.events)})

			go func() {
				<-c.entered
				assert.Eventually(t, app.ShuttingDown, testkit.Patience, time.Millisecond)
				close(c.leave)
			}()
			stopped := make(chan error, 1)
			go func() { <-c.entered; stopped <- stop() }()
			resp, err := http.Get(url)
			require.NoError(t, err)
			require.NoError(t, resp.Body.Close())
			assert.Equal(t, 204, resp.StatusCode)
			require.NoError(t, testkit.Await(t, stopped))

			assert.Equal(t, []string{"answer", "worked", "stop"}, []string{<-c.events, <-c.events, <-c.events})
			assert.Empty(t, c.events)
			assert.Contains(t, log.String(), "working")
		})
	}
}

func TestWorkThatFailsShutsTheAppDown(t *testing.T) {
	for want, work := range map[string]workFunc{
		"disk full":        func(context.Context) error { return errors.New("disk full") },
		"panic: lost":      func(context.Context) error { panic("lost") },
		"context canceled": func(context.Context) error { return context.Canceled },
	} {
		app, _ := newApp()
		var otherEnded atomic.Bool
		app.Container().Register("done", workFunc(func(context.Context) error { return nil }))
		app.Container().Register("other", workFunc(func(ctx context.Context) error { <-ctx.Done(); otherEnded.Store(true); return nil }))
		app.Container().Register("mailer", work)
		err := app.Run(t.Context(), "127.0.0.1:0")
		require.ErrorContains(t, err, `work of component "mailer"`)
		require.ErrorContains(t, err, want)
		assert.True(t, otherEnded.Load())
	}
}

func TestWorkRunsAnewWithEachStartAndIsGivenUpOn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		app, _ := newApp()
		var runs atomic.Int32
		app.Container().Register("slow", workFunc(func(ctx context.Context) error {
			runs.Add(1)
			<-ctx.Done()
			time.Sleep(time.Minute)
			return nil
		}))
		bounded, cancel := context.WithCancel(t.Context())
		require.NoError(t, errors.Join(app.Start(bounded), app.Start(bounded)))
		cancel()
		began := time.Now()
		time.Sleep(time.Hour)
		require.NoError(t, app.Stop(t.Context()))
		assert.Equal(t, time.Hour+time.Minute, time.Since(began), "the context of Start bounds the start alone")

		require.NoError(t, app.Start(t.Context()))
		hurried, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		require.ErrorContains(t, app.Stop(hurried), "a Work was still running")
		assert.EqualValues(t, 2, runs.Load())
		time.Sleep(time.Minute)
	})
}

type startReport struct{ err error }

func (r *startReport) Install(b *framework.Builder) {
	b.OnStart(func(context.Context) { b.Report("table", r.err) })
}

func TestAReportInStartRefusesThatStartAlone(t *testing.T) {
	app, _ := newApp()
	check := &startReport{errors.New("is missing")}
	app.Install(check)
	l, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	require.EqualError(t, app.Serve(t.Context(), l), "table: is missing")
	check.err = nil
	assert.NoError(t, app.Start(t.Context()))
}
