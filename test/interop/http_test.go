package interop_test

import (
	"bytes"
	"compress/gzip"
	"io"
	"log"
	"net/http"
	"net/http/pprof"
	"strings"
	"testing"
	"time"

	chi "github.com/go-chi/chi/v5/middleware"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
)

func TestChiCompress(t *testing.T) {
	newSite(t, middleware.FromHTTP(chi.Compress(5, "application/*", "text/*"))).checkCompression()
}

func TestChiRequestIDAndLogger(t *testing.T) {
	var lines bytes.Buffer
	s := newSite(t, middleware.FromHTTP(chi.RequestID),
		middleware.FromHTTP(chi.RequestLogger(&chi.DefaultLogFormatter{Logger: log.New(&lines, "", 0), NoColor: true})))
	s.Handle("GET", "/id", func(req *framework.Request) framework.Response {
		return framework.Text(202, chi.GetReqID(req.Context()))
	})
	assert.Equal(t, "abc", s.text(s.do("GET", "/id", nil, "X-Request-Id", "abc")))
	assert.Regexp(t, `^\[abc\] "GET .* 202 3B`, lines.String())
}

func TestChiGuards(t *testing.T) {
	s := newSite(t, middleware.FromHTTP(chi.Heartbeat("/ping")), middleware.FromHTTP(chi.NoCache),
		middleware.FromHTTP(chi.BasicAuth("books", map[string]string{"ann": "pw"})), middleware.FromHTTP(chi.Throttle(1)))
	assert.Equal(t, ".", s.text(s.do("GET", "/ping", nil)))

	got := s.do("GET", "/books", nil)
	assert.Equal(t, 401, got.StatusCode)
	assert.Equal(t, `Basic realm="books"`, got.Header.Get("Www-Authenticate"))

	got = s.do("GET", "/books", nil, "Authorization", "Basic YW5uOnB3")
	assert.Equal(t, books, got.outer.Body())
	assert.Contains(t, got.Header.Get("Cache-Control"), "no-store")
}

func TestChiTimeoutEndsTheHandlersContext(t *testing.T) {
	s := newSite(t, middleware.FromHTTP(chi.Timeout(10*time.Millisecond)))
	s.Handle("GET", "/slow", func(req *framework.Request) framework.Response {
		<-req.Context().Done()
		return framework.Text(504, req.Context().Err().Error())
	})
	assert.Equal(t, "context deadline exceeded", s.text(s.do("GET", "/slow", nil)))
}

func TestPprof(t *testing.T) {
	s := newSite(t, middleware.Compress())
	s.Handle("GET", "/debug/pprof/*name", middleware.HTTPHandler(http.HandlerFunc(pprof.Index)))
	s.Handle("GET", "/debug/pprof/profile", middleware.HTTPHandler(http.HandlerFunc(pprof.Profile)))
	s.Handle("GET", "/debug/pprof/trace", middleware.HTTPHandler(http.HandlerFunc(pprof.Trace)))
	s.Handle("POST", "/debug/pprof/symbol", middleware.HTTPHandler(http.HandlerFunc(pprof.Symbol)))

	assert.Contains(t, s.text(s.do("GET", "/debug/pprof/", nil)), "Types of profiles available")
	assert.Contains(t, s.text(s.do("GET", "/debug/pprof/goroutine?debug=1", nil)), "interop_test.TestPprof")
	assert.Equal(t, 404, s.do("GET", "/debug/pprof/other", nil).StatusCode)
	assert.Contains(t, s.text(s.do("POST", "/debug/pprof/symbol", strings.NewReader("0x1"))), "num_symbols")
	assert.Regexp(t, `^go 1\.\d+ trace`, s.text(s.do("GET", "/debug/pprof/trace?seconds=0.05", nil))[:16])

	for path, sample := range map[string]string{"/debug/pprof/heap": "alloc_space", "/debug/pprof/profile?seconds=1": "nanoseconds"} {
		profile, err := gzip.NewReader(s.do("GET", path, nil).Body)
		require.NoError(t, err, path)
		data, err := io.ReadAll(profile)
		require.NoError(t, err, path)
		assert.Contains(t, string(data), sample)
	}
}
