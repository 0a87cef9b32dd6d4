package interop_test

import (
	"context"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
)

var books = []string{strings.Repeat("a long title ", 200)}

// site is an app on loopback, with a client that keeps cookies.
type site struct {
	*framework.App
	t      *testing.T
	server *httptest.Server
	outer  chan framework.Response
}

// newSite puts m between a few routes and a layer that notes what it sees.
func newSite(t *testing.T, m ...framework.Middleware) *site {
	s := &site{App: framework.New(), t: t, outer: make(chan framework.Response, 1)}
	s.Use(framework.MiddlewareFunc(func(_ *framework.Request, next framework.Next) framework.Response {
		resp := next()
		s.outer <- resp
		return resp
	}))
	for _, layer := range m {
		s.Use(layer)
	}
	s.Handle("GET", "/books", func(*framework.Request) framework.Response { return framework.OK(books) })
	s.Handle("POST", "/books", func(*framework.Request) framework.Response { return framework.Unauthorized("sign in") })
	s.Handle("DELETE", "/books", func(*framework.Request) framework.Response { return framework.NoContent() })
	s.Handle("GET", "/feed", func(*framework.Request) framework.Response {
		return framework.Events(func(ctx context.Context, send func(framework.Event) error) error {
			err := send(framework.Event{Data: "one"})
			<-ctx.Done()
			return err
		})
	})
	return s
}

type answer struct {
	*http.Response
	outer framework.Response
}

// do takes header names and values in turn. It checks that outer middleware
// saw the status that the client got.
func (s *site) do(method, path string, body io.Reader, header ...string) answer {
	s.t.Helper()
	if s.server == nil {
		h, err := s.Build()
		require.NoError(s.t, err)
		s.server = httptest.NewServer(h)
		s.t.Cleanup(s.server.Close)
		s.server.Client().Timeout = 30 * time.Second
		s.server.Client().Jar, err = cookiejar.New(nil)
		require.NoError(s.t, err)
	}
	req, err := http.NewRequest(method, s.server.URL+path, body)
	require.NoError(s.t, err)
	for i := 0; i < len(header); i += 2 {
		req.Header.Set(header[i], header[i+1])
	}
	resp, err := s.server.Client().Do(req)
	require.NoError(s.t, err)
	s.t.Cleanup(func() { _ = resp.Body.Close() })
	a := answer{resp, <-s.outer}
	assert.Equal(s.t, resp.StatusCode, a.outer.Status())
	return a
}

func (s *site) text(a answer) string {
	s.t.Helper()
	data, err := io.ReadAll(a.Body)
	require.NoError(s.t, err)
	return string(data)
}

// checkCompression is what any compressing middleware must pass.
func (s *site) checkCompression() {
	t := s.t
	t.Helper()
	got := s.do("GET", "/books", nil)
	assert.True(t, got.Uncompressed)
	assert.JSONEq(t, `["`+books[0]+`"]`, s.text(got))
	assert.Contains(t, got.Header["Vary"], "Accept-Encoding")
	assert.Equal(t, books, got.outer.Body())

	assert.Contains(t, s.text(s.do("GET", "/books", nil, "Accept-Encoding", "identity")), books[0])
	assert.Empty(t, s.text(s.do("DELETE", "/books", nil)))

	got = s.do("POST", "/books", nil)
	assert.Contains(t, s.text(got), `"detail":"sign in"`)
	assert.EqualError(t, got.outer.Err(), "sign in")

	got = s.do("GET", "/feed", nil)
	assert.True(t, got.Uncompressed)
	event := make([]byte, len("data: one\n\n"))
	_, err := io.ReadFull(got.Body, event)
	require.NoError(t, err)
	assert.Equal(t, "data: one\n\n", string(event))
}
