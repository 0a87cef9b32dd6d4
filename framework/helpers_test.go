package framework_test

import (
	"encoding/json"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/gin-gonic/gin"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/test/testkit"
)

func init() { gin.SetMode(gin.TestMode) }

func newApp(opts ...framework.Option) (*framework.App, *testkit.Log) {
	log := &testkit.Log{}
	return framework.New(append([]framework.Option{framework.WithLogger(slog.New(slog.NewTextHandler(log, nil)))}, opts...)...), log
}

func mustBuild(t testing.TB, app *framework.App) http.Handler {
	t.Helper()
	h, err := app.Build()
	require.NoError(t, err)
	return h
}

// call sends one request in process. header holds names and values in turn.
func call(h http.Handler, method, target, body string, header ...string) *httptest.ResponseRecorder {
	r := httptest.NewRequest(method, target, strings.NewReader(body))
	if body == "" {
		r.Body = http.NoBody
	}
	for i := 0; i < len(header); i += 2 {
		r.Header.Add(header[i], header[i+1])
	}
	w := httptest.NewRecorder()
	h.ServeHTTP(w, r)
	return w
}

// requireProblem checks that w is one whole RFC 9457 answer with this status.
func requireProblem(t testing.TB, w *httptest.ResponseRecorder, status int) framework.Problem {
	t.Helper()
	require.Equal(t, status, w.Code, w.Body.String())
	assert.Equal(t, "application/problem+json", w.Header().Get("Content-Type"))
	var p framework.Problem
	require.NoError(t, json.Unmarshal(w.Body.Bytes(), &p))
	assert.Equal(t, status, p.Status)
	assert.NotEmpty(t, p.Title)
	assert.NotEmpty(t, p.Errors)
	return p
}

// serveApp serves app on loopback until stop is called or the test ends.
func serveApp(t testing.TB, app *framework.App) (url string, stop func() error) {
	t.Helper()
	mustBuild(t, app)
	return testkit.Serve(t, app.Serve)
}

func answer(resp framework.Response) framework.Handler {
	return func(*framework.Request) framework.Response { return resp }
}

func around(f framework.MiddlewareFunc) framework.Middleware { return f }

func quietLog() framework.Option { return framework.WithLogger(slog.New(slog.DiscardHandler)) }
