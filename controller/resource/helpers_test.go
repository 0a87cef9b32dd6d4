package resource_test

import (
	"bytes"
	"encoding/json"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/test/testenv"
)

type (
	object  = map[string]any
	actions = map[string]resource.Action
	uses    = []framework.Middleware
)

// site is an app with a mounted API.
type site struct {
	t   testing.TB
	app *framework.App
	api *resource.API
	log bytes.Buffer
}

func newSite(t testing.TB, opts ...framework.Option) *site {
	s := &site{t: t, api: resource.New(resource.Options{})}
	s.app = framework.New(append(opts, framework.WithLogger(slog.New(slog.NewTextHandler(&s.log, nil))))...)
	s.api.Mount(s.app)
	return s
}

// send takes a request line such as "GET /api/posts", and headers as names and values.
// A body is JSON unless they say otherwise.
func (s *site) send(line, body string, headers ...string) *httptest.ResponseRecorder {
	s.t.Helper()
	method, target, _ := strings.Cut(line, " ")
	r := httptest.NewRequest(method, target, strings.NewReader(body))
	if body != "" {
		r.Header.Set("Content-Type", "application/json")
	}
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	return s.serve(r)
}

func (s *site) serve(r *http.Request) *httptest.ResponseRecorder {
	s.t.Helper()
	h, err := s.app.Build()
	require.NoError(s.t, err)
	w := httptest.NewRecorder()
	h.ServeHTTP(w, r)
	return w
}

func (s *site) get(target string, headers ...string) string {
	s.t.Helper()
	return s.send("GET "+target, "", headers...).Body.String()
}

func (s *site) mistakes() string {
	s.t.Helper()
	_, err := s.app.Build()
	require.Error(s.t, err)
	return err.Error()
}

func echo(req *framework.Request) framework.Response { return framework.OK(resource.ParamsOf(req)) }

func answer(body any) resource.Action {
	return resource.Action{Handler: func(*framework.Request) framework.Response { return framework.OK(body) }}
}

// mark adds name to the header X-Trace, which lists the outermost first.
func mark(name string) framework.Middleware {
	return framework.MiddlewareFunc(func(_ *framework.Request, next framework.Next) framework.Response {
		resp := next()
		return resp.WithHeader("X-Trace", strings.TrimSpace(name+" "+resp.Header("X-Trace")))
	})
}

func change(f func(*resource.Params)) framework.Middleware {
	return framework.MiddlewareFunc(func(req *framework.Request, next framework.Next) framework.Response {
		f(resource.ParamsOf(req))
		return next()
	})
}

func readCases(t testing.TB, name string, into any) {
	t.Helper()
	data, err := os.ReadFile(testenv.Root("testdata", name))
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(data, into))
}

func toJSON(t require.TestingT, v any) string {
	data, err := json.Marshal(v)
	require.NoError(t, err)
	return string(data)
}
