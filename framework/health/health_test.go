package health_test

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/signal"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/health"
	"github.com/gibson/gibson/internal/test/testkit"
)

type checkFunc func(context.Context) error

func (f checkFunc) Check(ctx context.Context) error { return f(ctx) }

func newApp(opts health.Options, checks map[string]checkFunc, appOpts ...framework.Option) (*framework.App, *testkit.Log) {
	log := &testkit.Log{}
	app := framework.New(append(appOpts, framework.WithStrict(), framework.WithLogger(slog.New(slog.NewTextHandler(log, nil))))...)
	health.Serve(app, opts)
	for name, check := range checks {
		app.Container().Register(name, check)
	}
	return app, log
}

func probe(t *testing.T, app *framework.App, path string) *httptest.ResponseRecorder {
	t.Helper()
	h, err := app.Build()
	require.NoError(t, err)
	w := httptest.NewRecorder()
	h.ServeHTTP(w, httptest.NewRequest(http.MethodGet, path, nil))
	return w
}

func TestReadyNamesEachFailingComponentAndNeverItsError(t *testing.T) {
	release := make(chan struct{})
	defer close(release)
	app, log := newApp(health.Options{Timeout: 200 * time.Millisecond}, map[string]checkFunc{
		"fine":    func(context.Context) error { return nil },
		"failing": func(context.Context) error { return framework.Errorf(400, "secret one") },
		"panicky": func(context.Context) error { panic("secret two") },
		"exiting": func(context.Context) error { runtime.Goexit(); return nil },
		"slow":    func(ctx context.Context) error { <-ctx.Done(); return ctx.Err() },
		"deaf":    func(context.Context) error { <-release; return nil },
	})
	w := probe(t, app, "/readyz")
	assert.Equal(t, 503, w.Code)
	assert.Equal(t, "no-store", w.Header().Get("Cache-Control"))
	for _, name := range []string{"failing", "panicky", "exiting", "slow", "deaf"} {
		assert.Contains(t, w.Body.String(), name+" is not ready")
	}
	assert.NotRegexp(t, "fine|secret|deadline", w.Body.String())
	assert.Contains(t, log.String(), "secret one")
	assert.Contains(t, log.String(), "secret two")
	assert.Equal(t, 200, probe(t, app, "/livez").Code)
}

func TestReadyFollowsTheComponentAndLogsEachChangeOnce(t *testing.T) {
	var failure error
	app, log := newApp(health.Options{}, map[string]checkFunc{"db": func(context.Context) error { return failure }})
	for _, err := range []error{nil, errors.New("down"), errors.New("down"), nil, nil} {
		failure = err
		assert.Equal(t, err == nil, probe(t, app, "/readyz").Code == 200)
	}
	assert.Equal(t, 2, strings.Count(log.String(), "\n"), log.String())
}

func TestACheckThatHangsHoldsFewGoroutines(t *testing.T) {
	var calls atomic.Int32
	release := make(chan struct{})
	app, _ := newApp(health.Options{Timeout: 10 * time.Millisecond}, map[string]checkFunc{"db": func(context.Context) error {
		calls.Add(1)
		<-release
		return nil
	}})
	for range 50 {
		require.Equal(t, 503, probe(t, app, "/readyz").Code)
	}
	assert.LessOrEqual(t, calls.Load(), int32(8))
	close(release)
	assert.Eventually(t, func() bool { return probe(t, app, "/readyz").Code == 200 }, testkit.Patience, time.Millisecond)
}

func TestProbesPassTheAppsGuardsButNotTheirOwn(t *testing.T) {
	refuse := framework.MiddlewareFunc(func(*framework.Request, framework.Next) framework.Response { return framework.Forbidden("no") })
	app, _ := newApp(health.Options{LivePath: "/-/live"}, nil)
	app.Use(refuse)
	assert.Equal(t, 200, probe(t, app, "/-/live").Code)
	assert.Equal(t, 200, probe(t, app, "/readyz").Code)
	assert.Equal(t, 403, probe(t, app, "/livez").Code)

	app, _ = newApp(health.Options{Middleware: []framework.Middleware{refuse}}, nil)
	assert.Equal(t, 403, probe(t, app, "/readyz").Code)
}

type contextless struct{}

func (contextless) Check() error { return errors.New("down") }

type verdict struct{}

func (verdict) Check(context.Context) bool { return false }

// orm has the method of a *gorm.DB.
type orm struct{ pool *sql.DB }

func (o orm) DB() (*sql.DB, error) { return o.pool, nil }

type refusingConnector struct{ driver.Connector }

func (refusingConnector) Connect(context.Context) (driver.Conn, error) {
	return nil, errors.New("refused")
}

func TestEveryKindOfCheckIsAsked(t *testing.T) {
	pool := sql.OpenDB(refusingConnector{})
	defer pool.Close()
	app, _ := newApp(health.Options{}, nil)
	app.Container().Register("cache", contextless{})
	app.Container().Register("pool", pool)
	app.Container().Register("orm", orm{pool})
	got := probe(t, app, "/readyz")
	assert.Equal(t, 503, got.Code)
	assert.Contains(t, got.Body.String(), "cache is not ready; pool is not ready; orm is not ready")
}

type slowStart chan struct{}

func (s slowStart) Start(context.Context) error { <-s; return nil }

func TestOnlyProbesAreAnsweredWhileTheAppStarts(t *testing.T) {
	app, _ := newApp(health.Options{}, nil)
	started := make(slowStart)
	app.Container().Register("migrations", started)
	app.Handle("GET", "/", func(*framework.Request) framework.Response {
		select {
		case <-started:
			return framework.NoContent()
		default:
			return framework.BadRequest("too early")
		}
	})
	url, _ := testkit.Serve(t, app.Serve)
	status := func(path string) int {
		resp, err := http.Get(url + path)
		if !assert.NoError(t, err) {
			return 0
		}
		defer resp.Body.Close()
		return resp.StatusCode
	}
	early := make(chan int, 1)
	go func() { early <- status("/") }()
	assert.Equal(t, 200, status("/livez"))
	assert.Equal(t, 503, status("/readyz"))
	close(started)
	assert.Equal(t, 204, testkit.Await(t, early))
	assert.Equal(t, 200, status("/readyz"))
}

func TestMistakesAreReported(t *testing.T) {
	app, _ := newApp(health.Options{Timeout: -1, ReadyPath: "ready"}, nil, framework.WithShutdownDelay(-1))
	app.Container().Register("cache", verdict{})
	app.Container().Register("mailer", Mailer{})
	_, err := app.Build()
	for _, want := range []string{
		"Timeout -1ns is negative", `write "/ready"`, "WithShutdownDelay: -1ns",
		`"cache" would never be checked: its Check has other results`, `"mailer" would never be checked: its method has a pointer receiver`,
	} {
		assert.ErrorContains(t, err, want)
	}
}

func TestReadyFollowsShutdownOnAServerOfYourOwn(t *testing.T) {
	app, _ := newApp(health.Options{}, nil)
	for _, end := range []func(){app.Drain, func() { app.BeginShutdown(t.Context()) }} {
		require.NoError(t, app.Start(t.Context()))
		assert.Equal(t, 200, probe(t, app, "/readyz").Code)
		end()
		assert.Equal(t, []int{503, 200}, []int{probe(t, app, "/readyz").Code, probe(t, app, "/livez").Code})
	}
}

// The clients play a load balancer: each leaves soon after /readyz has told it to.
func TestSIGTERMUnderLoadFailsNoRequest(t *testing.T) {
	app, log := newApp(health.Options{}, nil, framework.WithShutdownDelay(2*time.Second))
	app.Handle("POST", "/orders", func(*framework.Request) framework.Response { return framework.Created("ok") })
	url, stop := testkit.Serve(t, func(ctx context.Context, l net.Listener) error {
		ctx, cancel := signal.NotifyContext(ctx, syscall.SIGTERM)
		defer cancel()
		return app.Serve(ctx, l)
	})

	var warm, clients sync.WaitGroup
	for range 4 {
		warm.Add(1)
		clients.Go(func() {
			client := &http.Client{Transport: &http.Transport{}}
			defer client.CloseIdleConnections()
			send := func(method, path string) (status int, closed bool) {
				req, _ := http.NewRequest(method, url+path, io.MultiReader(strings.NewReader("{}"))) // which no client can repeat
				resp, err := client.Do(req)
				if !assert.NoError(t, err) {
					return 0, false
				}
				defer resp.Body.Close()
				_, _ = io.Copy(io.Discard, resp.Body)
				return resp.StatusCode, resp.Close
			}
			status, closed := send("GET", "/readyz")
			assert.Equal(t, []any{200, false}, []any{status, closed})
			warm.Done()
			for n := 0; status == 200 && n < 50_000; n++ {
				created, _ := send("POST", "/orders")
				assert.Equal(t, 201, created)
				status, _ = send("GET", "/readyz")
			}
			assert.Equal(t, 503, status)
			for range 5 {
				status, closed = send("POST", "/orders")
				assert.Equal(t, []any{201, true}, []any{status, closed})
			}
		})
	}
	warm.Wait()
	self, err := os.FindProcess(os.Getpid())
	require.NoError(t, err)
	require.NoError(t, self.Signal(syscall.SIGTERM))
	clients.Wait()
	require.NoError(t, stop())
	assert.Empty(t, log.String())
}
