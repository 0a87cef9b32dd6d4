package middleware_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/gin-gonic/gin"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/test/testkit"
	"github.com/gibson/gibson/middleware"
)

func adaptPost(t *testing.T, url string, body io.Reader, size int64) rigAnswer {
	req, err := http.NewRequestWithContext(t.Context(), http.MethodPost, url, body)
	require.NoError(t, err)
	req.ContentLength = size
	resp, err := (&http.Client{Timeout: testkit.Patience, Transport: &http.Transport{DisableKeepAlives: true}}).Do(req)
	require.NoError(t, err)
	t.Cleanup(func() { _ = resp.Body.Close() })
	return rigAnswer{resp}
}

func TestAdaptedHandlerConversesInFullDuplex(t *testing.T) {
	r := newRig(t)
	r.Handle("POST", "/", adaptRoute(func(w http.ResponseWriter, r *http.Request) {
		conn := http.NewResponseController(w)
		assert.NoError(t, conn.EnableFullDuplex())
		for conn.Flush() == nil {
			if _, err := io.CopyN(w, r.Body, 3); err != nil {
				return
			}
		}
	}), middleware.FromGin(func(*gin.Context) {}))
	base, _ := r.listen()
	body, say := io.Pipe()
	resp := adaptPost(t, base, body, 6)
	for _, part := range []string{"one", "two"} {
		fmt.Fprint(say, part)
		if part == "two" {
			require.NoError(t, say.Close())
		}
		testkit.Expect(t, resp.Body, part)
	}
	assert.Empty(t, testkit.Rest(t, resp.Body))
}

func TestAdaptedHandlerGetsTheErrorsOfNetHTTPForABody(t *testing.T) {
	r := newRig(t, framework.WithBodyLimit(4))
	r.Handle("POST", "/", adaptRoute(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.RawQuery == "soon" {
			assert.NoError(t, http.NewResponseController(w).SetReadDeadline(time.Now().Add(time.Millisecond)))
		}
		_, err := io.ReadAll(r.Body)
		_, tooLarge := errors.AsType[*http.MaxBytesError](err)
		timeout, _ := errors.AsType[net.Error](err)
		fmt.Fprint(w, tooLarge, timeout != nil)
	}))
	base, _ := r.listen()
	assert.Equal(t, "true false", testkit.Rest(t, adaptPost(t, base, strings.NewReader("abcde"), -1).Body))
	stalled, more := io.Pipe()
	defer more.Close()
	assert.Equal(t, "false true", testkit.Rest(t, adaptPost(t, base+"?soon", stalled, 4).Body))
}

func TestAdaptedExportIsWholeOrAReadErrorAtShutdown(t *testing.T) {
	for name, finite := range map[string]bool{"endless": false, "sized": true, "AsFinite": true} {
		t.Run(name, func(t *testing.T) {
			r, resume := newRig(t), make(chan struct{})
			r.Handle("GET", "/", adaptRoute(func(w http.ResponseWriter, r *http.Request) {
				if name == "sized" {
					w.Header().Set("Content-Length", "6")
				}
				fmt.Fprint(w, "one")
				w.(http.Flusher).Flush()
				select {
				case <-resume:
					fmt.Fprint(w, "two")
				case <-r.Context().Done():
				}
			}), rigFunc(func(_ *framework.Request, next framework.Next) framework.Response {
				if name == "AsFinite" {
					return next().AsFinite()
				}
				return next()
			}))
			base, _ := r.listen()
			resp := r.open("GET", base)
			if r.Drain(); finite {
				close(resume)
			}
			body, err := io.ReadAll(resp.Body)
			assert.Equal(t, []bool{finite, finite}, []bool{err == nil, string(body) == "onetwo"})
		})
	}
}

func TestAdaptedHeadDoesNotPassForAnEmptyBody(t *testing.T) {
	files := middleware.HTTPHandler(http.FileServerFS(fstest.MapFS{"a.txt": {Data: []byte("0123456789")}}))
	for length, inner := range map[string]framework.Middleware{"10": passOn, "": adaptHTTP(adaptGzip)} {
		r := newRig(t)
		r.Handle("GET", "/*f", files, middleware.ETag(), inner)
		w := r.send(httptest.NewRequest(http.MethodHead, "/a.txt", nil))
		assert.Equal(t, []any{200, length, ""}, []any{w.Code, w.Header().Get("Content-Length"), w.Header().Get("Etag")})
	}
}

func TestGinAndHTTPLayersShareTheirHeaders(t *testing.T) {
	r := newRig(t)
	r.Handle("GET", "/", adaptRoute(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Del("Cache-Control")
		fmt.Fprintf(w, "%q", w.Header().Get("X-Request-Id"))
	}), adaptHTTP(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		w.Header().Set("Trailer", "X-Sum")
		w.Header().Set("Cache-Control", "public")
		next.ServeHTTP(w, r)
		w.Header().Set("X-Sum", "9")
	}), middleware.FromGin(func(c *gin.Context) {
		c.Header("Content-Type", "application/json")
		c.Header("X-Request-Id", "7")
	}))
	base, _ := r.listen()
	resp := r.open("GET", base)
	assert.Equal(t, `"7"`, testkit.Rest(t, resp.Body))
	resp.Header.Del("Date")
	assert.Equal(t, http.Header{"Content-Type": {"application/json"}, "X-Request-Id": {"7"}}, resp.Header)
	assert.Equal(t, http.Header{"X-Sum": {"9"}}, resp.Trailer)
}

func TestGinClientIPFollowsTheAppOnAUnixSocket(t *testing.T) {
	r := newRig(t, framework.WithTrustedProxies("unix"))
	r.Handle("GET", "/", middleware.GinHandler(func(c *gin.Context) { c.String(200, c.ClientIP()) }))
	ctx := context.WithValue(t.Context(), http.LocalAddrContextKey, &net.UnixAddr{Net: "unix"})
	req := httptest.NewRequestWithContext(ctx, http.MethodGet, "/", nil)
	req.RemoteAddr = "@"
	req.Header.Set("X-Forwarded-For", "198.51.100.1, 203.0.113.9")
	req.Header.Set("X-Gibson-Client-Ip", "198.51.100.1")
	assert.Equal(t, "203.0.113.9", r.send(req).Body.String())
}
