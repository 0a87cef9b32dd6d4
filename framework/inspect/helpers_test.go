package inspect_test

import (
	"encoding/json"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
)

func newApp() *framework.App {
	return framework.New(framework.WithLogger(slog.New(slog.DiscardHandler)))
}

func pass(_ *framework.Request, next framework.Next) framework.Response { return next() }

func pong(*framework.Request) framework.Response { return framework.Text(http.StatusOK, "pong") }

// named registers f, and returns the reference to it.
func named(app *framework.App, name string, f framework.MiddlewareFunc) framework.Middleware {
	app.Container().Register(name, f)
	return framework.Named(name)
}

// client calls an app whose inspector is at /_gibson.
type client struct {
	t       *testing.T
	handler http.Handler
}

func build(t *testing.T, app *framework.App) client {
	t.Helper()
	handler, err := app.Build()
	require.NoError(t, err)
	return client{t, handler}
}

// call takes headers as name, value.
func (c client) call(method, target string, headers ...string) *httptest.ResponseRecorder {
	r, w := httptest.NewRequest(method, target, nil), httptest.NewRecorder()
	r.RemoteAddr = "127.0.0.1:1234"
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	c.handler.ServeHTTP(w, r)
	return w
}

func (c client) decode(w *httptest.ResponseRecorder, status int, into any) {
	c.t.Helper()
	require.Equal(c.t, status, w.Code, w.Body.String())
	require.NoError(c.t, json.Unmarshal(w.Body.Bytes(), into))
}

func (c client) ticket(headers ...string) string {
	c.t.Helper()
	var got struct{ Ticket string }
	c.decode(c.call("POST", "/_gibson/traces", headers...), http.StatusCreated, &got)
	return got.Ticket
}

type trace struct {
	State, Method, Path, Route, AnsweredBy string
	Status                                 int
	Total                                  time.Duration
	Layers                                 []struct {
		Name, Origin                     string
		Ran, Answered, Panicked, Running bool
		Status                           int
		Start, Before, Own, Total        time.Duration
	}
}

func (c client) read(ticket string, headers ...string) (got trace) {
	c.t.Helper()
	c.decode(c.call("GET", "/_gibson/traces/"+ticket, headers...), http.StatusOK, &got)
	return got
}

func (c client) trace(method, target string) (trace, *httptest.ResponseRecorder) {
	c.t.Helper()
	ticket := c.ticket()
	w := c.call(method, target, "Gibson-Trace", ticket)
	return c.read(ticket), w
}
