// Package middlewaretest runs one middleware alone, with no app, router or port.
//
//	got := middlewaretest.Run(t, &VersionSupported{}, httptest.NewRequest("GET", "/books?version=v1", nil))
//	assert.Equal(t, 400, got.Status)
//	assert.False(t, got.NextCalled)
//
// The real chain and encoder run, so a panic or a second next() is a 500 here
// as in production, and the cause goes to the test's log. Options stand in for
// the rest of an app: what next() answers, path parameters, the action's name,
// the values of outer layers and components to inject.
package middlewaretest

import (
	"context"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"

	"github.com/gibson/gibson/framework"
)

// TB is the part of testing.TB that Run needs.
type TB interface {
	Helper()
	Logf(format string, args ...any)
	Fatalf(format string, args ...any)
}

// Result is what a middleware did with a request.
type Result struct {
	Status     int // Status, Header and Body are what a client would get
	Header     http.Header
	Body       string
	NextCalled bool
	Response   framework.Response // what the middleware returned, before it was sent
	Request    *framework.Request // for the values that the middleware set by key
}

// Run sends r through m, which may also be a framework.Named reference to a
// [Component]. As in an app, m is injected and components are started and
// stopped. A wiring mistake fails the test.
func Run(t TB, m framework.Middleware, r *http.Request, opts ...Option) Result {
	t.Helper()
	x := &exchange{middleware: m, path: map[string]string{}}
	x.next = func(*framework.Request) framework.Response { return framework.NoContent().WithStatus(http.StatusOK) }
	x.options = []framework.Option{framework.WithLogger(slog.New(slog.NewTextHandler(testLog{t}, nil)))}
	for _, opt := range opts {
		opt(x)
	}
	app := framework.New(x.options...)
	for _, c := range x.components {
		app.Container().Register(c.name, c.value)
	}
	app.Install(x)

	handler, err := app.Build()
	if err == nil {
		err = app.Start(context.Background())
	}
	if err != nil {
		t.Fatalf("middlewaretest: %v", err)
		return Result{}
	}
	w := httptest.NewRecorder()
	handler.ServeHTTP(w, r)
	if err := app.Stop(context.Background()); err != nil {
		t.Fatalf("middlewaretest: %v", err)
	}
	sent := w.Result()
	defer sent.Body.Close()
	return Result{sent.StatusCode, sent.Header, w.Body.String(), x.nextCalled.Load(), x.response, x.request}
}

// exchange is the plug-in that sends every request through the middleware.
type exchange struct {
	middleware framework.Middleware
	next       framework.Handler
	path       map[string]string
	pattern    string
	action     string
	values     []framework.Middleware
	components []component
	options    []framework.Option

	nextCalled atomic.Bool
	request    *framework.Request
	response   framework.Response
}

type component struct {
	name  string
	value any
}

func (x *exchange) Install(b *framework.Builder) {
	observer := framework.MiddlewareFunc(func(req *framework.Request, next framework.Next) framework.Response {
		x.request, x.response = req, next()
		return x.response
	})
	target := b.Add(framework.Endpoint{
		Path: x.pattern, Name: "next", Action: x.action, Reach: framework.Unlisted,
		Where: "Build", Middleware: append(x.values, observer, x.middleware),
		Handler: func(req *framework.Request) framework.Response {
			x.nextCalled.Store(true)
			return x.next(req)
		},
	})
	b.Delegate("/", func(req *framework.Request, _ string) *framework.Target {
		for name, value := range x.path {
			req.SetPath(name, value)
		}
		return target
	})
}

type testLog struct{ t TB }

func (l testLog) Write(line []byte) (int, error) {
	l.t.Logf("%s", strings.TrimSuffix(string(line), "\n"))
	return len(line), nil
}
