package interop_test

import (
	"bytes"
	stdgzip "compress/gzip"
	"context"
	"fmt"
	"io"
	"log/slog"
	"net/http/httptest"
	"testing"

	"github.com/gin-contrib/cors"
	"github.com/gin-contrib/gzip"
	"github.com/gin-contrib/sessions"
	"github.com/gin-contrib/sessions/cookie"
	"github.com/gin-gonic/gin"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
)

func TestGinCORS(t *testing.T) {
	const origin, allow = "https://app.example", "Access-Control-Allow-Origin"
	s := newSite(t, middleware.FromGin(cors.New(cors.Config{AllowOrigins: []string{origin}, AllowMethods: []string{"POST"}})))

	got := s.do("OPTIONS", "/books", nil, "Origin", origin, "Access-Control-Request-Method", "POST")
	assert.Equal(t, 204, got.StatusCode)
	assert.Equal(t, origin, got.Header.Get(allow))
	assert.Equal(t, "POST", got.Header.Get("Access-Control-Allow-Methods"))

	for _, c := range []struct {
		method, path string
		status       int
	}{{"GET", "/books", 200}, {"POST", "/books", 401}, {"GET", "/missing", 404}, {"GET", "/feed", 200}} {
		got = s.do(c.method, c.path, nil, "Origin", origin)
		assert.Equal(t, c.status, got.StatusCode, c)
		assert.Equal(t, origin, got.Header.Get(allow), c)
	}

	got = s.do("GET", "/books", nil, "Origin", "https://other.example")
	assert.Equal(t, 403, got.StatusCode)
	assert.Empty(t, got.Header.Get(allow)+s.text(got))
}

func TestGinGzip(t *testing.T) {
	newSite(t, middleware.FromGin(gzip.Gzip(gzip.DefaultCompression))).checkCompression()
}

func TestGinGzipInsideStockMiddleware(t *testing.T) {
	newSite(t, middleware.FromGin(gin.Recovery()), middleware.ETag(), middleware.FromGin(gzip.Gzip(gzip.BestSpeed))).checkCompression()
}

func TestGinGzipUnpacksARequestWithinTheLimit(t *testing.T) {
	s := newSite(t, middleware.FromGin(gzip.Gzip(gzip.BestSpeed, gzip.WithDecompressFn(gzip.DefaultDecompressHandle))))
	s.Handle("POST", "/size", func(req *framework.Request) framework.Response {
		body, err := req.Body()
		if err != nil {
			return framework.Error(err)
		}
		return framework.OK(len(body))
	})
	post := func(size int) answer {
		var packed bytes.Buffer
		w := stdgzip.NewWriter(&packed)
		_, err := w.Write(make([]byte, size))
		require.NoError(t, err)
		require.NoError(t, w.Close())
		return s.do("POST", "/size", &packed, "Content-Encoding", "gzip")
	}
	assert.Equal(t, "5000", s.text(post(5000)))
	assert.Equal(t, 413, post(5<<20).StatusCode)
}

func TestGinSessions(t *testing.T) {
	store := cookie.NewStore(bytes.Repeat([]byte("k"), 32))
	store.Options(sessions.Options{Path: "/"}) // not Secure, as the test has no TLS
	s := newSite(t, middleware.FromGin(sessions.Sessions("id", store)))
	visit := func(session sessions.Session) int {
		visits, _ := session.Get("visits").(int)
		session.Set("visits", visits+1)
		assert.NoError(t, session.Save())
		return visits + 1
	}
	s.Handle("GET", "/gin", middleware.GinHandler(func(c *gin.Context) { c.JSON(200, visit(sessions.Default(c))) }))
	s.Handle("GET", "/own", func(req *framework.Request) framework.Response {
		session, _ := middleware.GinValue[sessions.Session](req, sessions.DefaultKey)
		return framework.OK(visit(session))
	})
	s.Handle("GET", "/guarded", func(*framework.Request) framework.Response { return framework.NoContent() },
		middleware.FromGin(func(c *gin.Context) {
			if sessions.Default(c).Get("visits") == nil {
				c.AbortWithStatus(401)
			}
		}))

	assert.Equal(t, 401, s.do("GET", "/guarded", nil).StatusCode)
	for i, path := range []string{"/gin", "/own", "/gin", "/own"} {
		assert.Equal(t, fmt.Sprint(i+1), s.text(s.do("GET", path, nil)))
	}
	assert.Equal(t, 204, s.do("GET", "/guarded", nil).StatusCode)
}

func TestStreamThatFailsInAHostWithGzipAndRecoveryIsAReadError(t *testing.T) {
	app, read := framework.New(framework.WithLogger(slog.New(slog.DiscardHandler))), make(chan struct{})
	app.Handle("GET", "/export", func(*framework.Request) framework.Response {
		return framework.Stream("text/csv", func(_ context.Context, w io.Writer) error {
			fmt.Fprint(w, books[0])
			<-read
			return io.ErrNoProgress
		})
	})
	host := gin.New()
	host.Use(gin.RecoveryWithWriter(io.Discard), gzip.Gzip(gzip.BestSpeed))
	require.NoError(t, app.Mount(host))
	for _, http2 := range []bool{false, true} {
		server := httptest.NewUnstartedServer(host)
		server.EnableHTTP2 = http2
		server.StartTLS()
		t.Cleanup(server.Close)
		resp, err := server.Client().Get(server.URL + "/export")
		require.NoError(t, err)
		read <- struct{}{}
		_, err = io.ReadAll(resp.Body)
		assert.Error(t, err, resp.Proto)
		assert.True(t, resp.Uncompressed)
		_ = resp.Body.Close()
	}
}
