package middleware_test

import (
	"bytes"
	"context"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/gibson/gibson/framework"
)

const rigPatience = 20 * time.Second

// rig is an app for the tests of Stack, Branch and the adapters. Its outermost
// middleware passes on each Response that it sees.
type rig struct {
	*framework.App
	t    *testing.T
	seen chan framework.Response

	mu  sync.Mutex
	log bytes.Buffer
}

func newRig(t *testing.T, opts ...framework.Option) *rig {
	before := goleak.IgnoreCurrent()
	t.Cleanup(func() { goleak.VerifyNone(t, before) })
	r := &rig{t: t, seen: make(chan framework.Response, 64)}
	r.App = framework.New(append(opts, framework.WithLogger(slog.New(slog.NewTextHandler(r, nil))))...)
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

func (r *rig) Write(p []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.log.Write(p)
}

func (r *rig) logged() string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.log.String()
}

func (r *rig) outer() framework.Response { return rigAwait(r.t, r.seen) }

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
	l, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(r.t, err)
	ctx, cancel := context.WithCancel(context.Background())
	ended := make(chan error, 1)
	go func() { ended <- r.Serve(ctx, l) }()
	stop = sync.OnceValue(func() error {
		cancel()
		return <-ended
	})
	r.t.Cleanup(func() { assert.NoError(r.t, stop()) })
	return "http://" + l.Addr().String(), stop
}

// rigAnswer is an answer whose body is closed when the test ends.
type rigAnswer struct{ *http.Response }

func (r *rig) open(method, url string, header ...string) rigAnswer {
	ctx, cancel := context.WithTimeout(context.Background(), rigPatience)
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

// rigExpect reads just want, so it passes while the stream is still open.
func rigExpect(t *testing.T, r io.Reader, want string) {
	t.Helper()
	got := make([]byte, len(want))
	_, err := io.ReadFull(r, got)
	require.NoError(t, err)
	require.Equal(t, want, string(got))
}

func rigRest(t *testing.T, r io.Reader) string {
	t.Helper()
	data, err := io.ReadAll(r)
	require.NoError(t, err)
	return string(data)
}

func rigAwait[T any](t *testing.T, c <-chan T) (v T) {
	t.Helper()
	select {
	case v = <-c:
	case <-time.After(rigPatience):
		require.FailNow(t, "waited in vain")
	}
	return v
}

func rigFunc(f framework.MiddlewareFunc) framework.Middleware { return f }

func rigReply(resp framework.Response) framework.Handler {
	return func(*framework.Request) framework.Response { return resp }
}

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
