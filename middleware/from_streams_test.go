package middleware_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"runtime"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/gin-gonic/gin"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/test/testkit"
	"github.com/gibson/gibson/middleware"
)

func redacted(body []byte) []byte { return bytes.ReplaceAll(body, []byte("secret"), []byte("*")) }

// letterHider changes each write as it comes, and cannot flush.
type letterHider struct{ http.ResponseWriter }

func (w letterHider) Write(p []byte) (int, error) {
	_, err := w.ResponseWriter.Write(bytes.ReplaceAll(p, []byte("s"), nil))
	return len(p), err
}

type ginHolder struct {
	gin.ResponseWriter
	body bytes.Buffer
}

func (w *ginHolder) Write(p []byte) (int, error) { return w.body.Write(p) }

var redactors = map[string]framework.Middleware{
	"holding": adaptHTTP(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		var body bytes.Buffer
		next.ServeHTTP(&adaptWriter{ResponseWriter: w, body: &body}, r)
		_, _ = w.Write(redacted(body.Bytes()))
	}),
	"recording": adaptHTTP(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		held := httptest.NewRecorder()
		next.ServeHTTP(held, r)
		_, _ = w.Write(redacted(held.Body.Bytes()))
	}),
	"gin": middleware.FromGin(func(c *gin.Context) {
		held := &ginHolder{ResponseWriter: c.Writer}
		c.Writer = held
		c.Next()
		_, _ = held.ResponseWriter.Write(redacted(held.body.Bytes()))
	}),
}

func TestEveryBodyPassesThroughMiddlewareThatRewrites(t *testing.T) {
	for _, lines := range []int{1, 300_000} {
		text := strings.Repeat("a secret\n", lines)
		handlers := map[string]framework.Handler{
			"text": answering(framework.Text(200, text)),
			"file": answering(framework.File(fstest.MapFS{"a.txt": {Data: []byte(text)}}, "a.txt")),
			"reader": func(*framework.Request) framework.Response {
				return framework.Reader("text/plain", strings.NewReader(text))
			},
			"gin": middleware.GinHandler(func(c *gin.Context) { c.Data(200, "text/plain", []byte(text)) }),
			"http": adaptRoute(func(w http.ResponseWriter, _ *http.Request) {
				_, _ = io.WriteString(w, text)
				_ = http.NewResponseController(w).Flush()
			}),
		}
		app := framework.New()
		for name, m := range redactors {
			for kind, h := range handlers {
				app.Handle("GET", "/"+name+"/"+kind+"/alone", h, m)
				app.Handle("GET", "/"+name+"/"+kind+"/amid", h, passOn, m, passOn)
			}
		}
		url, _ := testkit.Serve(t, app.Serve)
		_, err := app.Build()
		require.NoError(t, err)
		for _, route := range app.Routes() {
			resp, err := http.Get(url + route.Path)
			require.NoError(t, err)
			body, err := io.ReadAll(resp.Body)
			assert.NoError(t, errors.Join(err, resp.Body.Close()), route.Path)
			assert.True(t, string(body) == strings.Repeat("a *\n", lines), "%s of %d lines gives %.40q", route.Path, lines, body)
		}
		http.DefaultClient.CloseIdleConnections()
	}
}

func oneEventThenWait(ctx context.Context, send func(framework.Event) error) error {
	if err := send(framework.Event{Data: "secret"}); err != nil {
		return err
	}
	<-ctx.Done()
	return nil
}

func TestEventsComeAtOnceOrAreRefused(t *testing.T) {
	r := newRig(t)
	events := answering(framework.Events(oneEventThenWait).WithStatus(202))
	r.Handle("GET", "/changed", events, adaptHTTP(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		next.ServeHTTP(letterHider{w}, r)
	}))
	r.Handle("GET", "/zipped", events, adaptHTTP(adaptGzip))
	r.Handle("GET", "/marked", events, middleware.FromGin(func(c *gin.Context) {
		c.Next()
		c.Header("X-Seen", fmt.Sprint(c.Writer.Status()))
	}))
	r.Handle("GET", "/held", events, adaptTimeout(testkit.Patience))
	url, stop := r.listen()

	changed := r.open("GET", url+"/changed")
	testkit.Expect(t, changed.Body, "data: ecret\n\n")
	assert.Equal(t, []int{202, 202}, []int{changed.StatusCode, r.outer().Status()})
	zipped := r.open("GET", url+"/zipped", "Accept-Encoding", "gzip")
	testkit.Expect(t, zipped.Body, "data: secret\n\n")
	assert.NotContains(t, zipped.Header, "Content-Encoding")
	assert.Equal(t, "202", r.open("GET", url+"/marked").Header.Get("X-Seen"))
	assert.Empty(t, r.log.String())

	assert.Equal(t, 500, r.open("GET", url+"/held").StatusCode)
	assert.Contains(t, r.log.String(), "keep the middleware off the route")

	require.NoError(t, stop())
	assert.Empty(t, testkit.Rest(t, changed.Body)+testkit.Rest(t, zipped.Body), "both end cleanly at shutdown")
}

func TestWhatMiddlewareWritesAroundAStreamIsSent(t *testing.T) {
	r := newRig(t)
	file := answering(framework.File(fstest.MapFS{"a.txt": {Data: []byte("a")}}, "a.txt"))
	r.Handle("GET", "/before", file, middleware.FromGin(func(c *gin.Context) { c.String(200, "[") }))
	r.Handle("GET", "/after", file, middleware.FromGin(func(c *gin.Context) { c.Next(); c.String(200, "]") }))
	url, _ := r.listen()
	assert.Equal(t, "[a", testkit.Rest(t, r.open("GET", url+"/before").Body))
	assert.Equal(t, "a]", testkit.Rest(t, r.open("GET", url+"/after").Body))
}

func TestStreamThatFailsInsideAWrapperIsAReadError(t *testing.T) {
	r := newRig(t)
	r.Handle("GET", "/", answering(framework.Stream("text/csv", func(_ context.Context, w io.Writer) error {
		_, _ = io.WriteString(w, "row")
		return errors.New("disk gone")
	})), adaptHTTP(func(w http.ResponseWriter, r *http.Request, next http.Handler) { next.ServeHTTP(letterHider{w}, r) }))
	url, _ := r.listen()
	_, err := io.ReadAll(r.open("GET", url).Body)
	require.ErrorIs(t, err, io.ErrUnexpectedEOF)
	assert.Equal(t, 1, strings.Count(r.log.String(), "disk gone"))
}

// With nothing around them, adapted layers run on the request's own goroutine.
func TestOutermostAdaptedCodeStreamsFailsAndHijacks(t *testing.T) {
	var log testkit.Log
	r := &rig{t: t, App: framework.New(framework.WithLogger(slog.New(slog.NewTextHandler(&log, nil))))}
	cors := middleware.FromGin(func(c *gin.Context) { c.Header("Access-Control-Allow-Origin", "*") })
	r.Handle("GET", "/echo", middleware.GinHandler(gin.WrapF(adaptEcho)), cors)
	r.Handle("GET", "/fails", middleware.GinHandler(func(c *gin.Context) {
		c.String(200, "part")
		if c.Query("flush") != "" {
			c.Writer.Flush()
		}
		if c.Query("exit") != "" {
			runtime.Goexit()
		}
		panic("lost")
	}), cors)
	url, _ := r.listen()

	echo := r.open("GET", url+"/echo", "Connection", "Upgrade", "Upgrade", "echo")
	fmt.Fprint(echo.Body.(io.Writer), "ping")
	testkit.Expect(t, echo.Body, "ping")
	require.NoError(t, echo.Body.Close())

	failed := r.open("GET", url+"/fails")
	assert.Equal(t, []any{500, "*"}, []any{failed.StatusCode, failed.Header.Get("Access-Control-Allow-Origin")})
	assert.NotContains(t, testkit.Rest(t, failed.Body), "part")
	assert.Contains(t, log.String(), "lost")
	for _, query := range []string{"?flush=1", "?flush=1&exit=1"} {
		_, err := io.ReadAll(r.open("GET", url+"/fails"+query).Body)
		assert.ErrorIs(t, err, io.ErrUnexpectedEOF, query)
	}
}

func TestLongRowOfGinMiddlewareRunsInOrder(t *testing.T) {
	r := newRig(t)
	var in, out string
	for i := range 20 {
		in, out = in+fmt.Sprint(i, " "), fmt.Sprint(" ", i)+out
		r.Use(middleware.FromGin(func(c *gin.Context) {
			c.Set("way", c.GetString("way")+fmt.Sprint(i, " "))
			c.Next()
			c.String(200, " %d", i)
		}))
	}
	r.Handle("GET", "/a:b:c/*rest", middleware.GinHandler(func(c *gin.Context) { c.String(200, c.GetString("way")+c.Param("rest")) }))
	assert.Equal(t, in+"/d"+out, r.get("/a:b:c/d").Body.String())
}

func TestBodyThatAdaptedMiddlewareSwapsInKeepsToTheLimit(t *testing.T) {
	r := newRig(t, framework.WithBodyLimit(10))
	r.Handle("POST", "/", middleware.GinHandler(func(c *gin.Context) {
		_, err := c.GetRawData()
		c.String(200, "%v", err)
	}), middleware.FromGin(func(c *gin.Context) { c.Request.Body = io.NopCloser(strings.NewReader("unpacked, and far too long")) }))
	assert.Contains(t, r.send(httptest.NewRequest(http.MethodPost, "/", strings.NewReader("zip"))).Body.String(), "larger than the limit")
}
