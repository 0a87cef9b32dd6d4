package middleware_test

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/test/testkit"
	"github.com/gibson/gibson/middleware/middlewaretest"
)

// stockRequest takes headers as name, value, name, value.
func stockRequest(method, target string, headers ...string) *http.Request {
	r := httptest.NewRequest(method, target, nil)
	for i := 0; i < len(headers); i += 2 {
		r.Header.Add(headers[i], headers[i+1])
	}
	return r
}

// stockRunNamed registers m as "it" and runs ref.
func stockRunNamed(t *testing.T, m framework.Middleware, ref string, r *http.Request, opts ...middlewaretest.Option) middlewaretest.Result {
	t.Helper()
	return middlewaretest.Run(t, framework.Named(ref), r, append(opts, middlewaretest.Component("it", m))...)
}

func answering(resp framework.Response) framework.Handler {
	return func(*framework.Request) framework.Response { return resp }
}

// stockAfter is a middleware that changes the answer of the inner layers.
func stockAfter(change func(framework.Response) framework.Response) framework.Middleware {
	return framework.MiddlewareFunc(func(_ *framework.Request, next framework.Next) framework.Response { return change(next()) })
}

// stockApp answers every method on / with h, inside the app middleware ms.
func stockApp(t testing.TB, h framework.Handler, ms ...framework.Middleware) http.Handler {
	t.Helper()
	return (&stockLog{}).app(t, "/", h, ms...)
}

func stockBuild(t testing.TB, app *framework.App) http.Handler {
	t.Helper()
	h, err := app.Build()
	require.NoError(t, err)
	return h
}

func stockCall(h http.Handler, r *http.Request) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	h.ServeHTTP(w, r)
	return w
}

func stockServe(t *testing.T, h http.Handler) *httptest.Server {
	t.Helper()
	srv := httptest.NewServer(h)
	srv.Client().Transport.(*http.Transport).DisableCompression = true
	t.Cleanup(srv.Close)
	return srv
}

// stockReply is an answer that came over a real connection.
type stockReply struct {
	status int
	header http.Header
	body   io.ReadCloser
}

func stockFetch(t *testing.T, srv *httptest.Server, method string, headers ...string) stockReply {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), testkit.Patience)
	t.Cleanup(cancel)
	r, err := http.NewRequestWithContext(ctx, method, srv.URL, nil)
	require.NoError(t, err)
	r.Header = stockRequest(method, "/", headers...).Header
	resp, err := srv.Client().Do(r)
	require.NoError(t, err)
	t.Cleanup(func() { _ = resp.Body.Close() })
	return stockReply{resp.StatusCode, resp.Header, resp.Body}
}

// stockLog keeps what is logged, as JSON.
type stockLog struct{ testkit.Log }

func (l *stockLog) logger() *slog.Logger {
	return slog.New(slog.NewJSONHandler(l, &slog.HandlerOptions{Level: slog.LevelDebug}))
}

func (l *stockLog) option() middlewaretest.Option {
	return middlewaretest.AppOptions(framework.WithLogger(l.logger()))
}

func (l *stockLog) app(t testing.TB, path string, h framework.Handler, ms ...framework.Middleware) http.Handler {
	t.Helper()
	app := framework.New(framework.WithLogger(l.logger()))
	for _, m := range ms {
		app.Use(m)
	}
	app.Handle(framework.AnyMethod, path, h)
	return stockBuild(t, app)
}

func (l *stockLog) records(t *testing.T, msg string) (found []map[string]any) {
	t.Helper()
	for line := range bytes.Lines([]byte(l.String())) {
		var record map[string]any
		require.NoError(t, json.Unmarshal(line, &record))
		if record["msg"] == msg {
			found = append(found, record)
		}
	}
	return found
}
