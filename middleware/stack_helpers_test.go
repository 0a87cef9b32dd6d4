package middleware_test

import (
	"context"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/test/testkit"
)

// rig is an app for the tests of Stack, Branch and the adapters. Its outermost
// middleware passes on each Response that it sees.
type rig struct {
	*framework.App
	t    *testing.T
	seen chan framework.Response
	log  testkit.Log
}

func newRig(t *testing.T, opts ...framework.Option) *rig {
	before := goleak.IgnoreCurrent()
	t.Cleanup(func() { goleak.VerifyNone(t, before) })
	r := &rig{t: t, seen: make(chan framework.Response, 64)}
	r.App = framework.New(append(opts, framework.WithLogger(slog.New(slog.NewTextHandler(&r.log, nil))))...)
	r.Use(rigFunc(func(_ *framework.Request, next framework.Next) framework.Response {
		resp := next()
		select {
		case r.seen <- resp:
		default:
		}
		return resp
	}))
	return r
}

func (r *rig) outer() framework.Response { return testkit.Await(r.t, r.seen) }

func (r *rig) send(req *http.Request) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	if h, err := r.Build(); assert.NoError(r.t, err) {
		h.ServeHTTP(w, req)
	}
	return w
}

// get takes header names and values in turn.
func (r *rig) get(target string, header ...string) *httptest.ResponseRecorder {
	req := httptest.NewRequest(http.MethodGet, target, nil)
	for i := 0; i < len(header); i += 2 {
		req.Header.Set(header[i], header[i+1])
	}
	return r.send(req)
}

// listen serves on loopback until stop is called or the test ends.
func (r *rig) listen() (url string, stop func() error) {
	url, stop = testkit.Serve(r.t, r.Serve)
	r.t.Cleanup(func() { assert.NoError(r.t, stop()) })
	return url, stop
}

// rigAnswer is an answer whose body is closed when the test ends.
type rigAnswer struct{ *http.Response }

func (r *rig) open(method, url string, header ...string) rigAnswer {
	ctx, cancel := context.WithTimeout(context.Background(), testkit.Patience)
	req, err := http.NewRequestWithContext(ctx, method, url, nil)
	require.NoError(r.t, err)
	for i := 0; i < len(header); i += 2 {
		req.Header.Set(header[i], header[i+1])
	}
	transport := &http.Transport{}
	r.t.Cleanup(transport.CloseIdleConnections)
	r.t.Cleanup(cancel)
	resp, err := transport.RoundTrip(req)
	require.NoError(r.t, err)
	r.t.Cleanup(func() { _ = resp.Body.Close() })
	return rigAnswer{resp}
}

func rigFunc(f framework.MiddlewareFunc) framework.Middleware { return f }

// rigMark wraps the text of an answer in name( ), which shows the order of a chain.
func rigMark(name string) framework.Middleware {
	return rigFunc(func(_ *framework.Request, next framework.Next) framework.Response {
		resp := next()
		if text, ok := resp.Body().(string); ok {
			return resp.WithBody(name + "(" + text + ")")
		}
		return resp
	})
}

func rigLeaf(*framework.Request) framework.Response { return framework.Text(200, "h") }
