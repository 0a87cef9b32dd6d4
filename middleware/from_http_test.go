package middleware_test

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"io"
	"math"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/test/testkit"
	"github.com/gibson/gibson/middleware"
)

func adaptHTTP(f func(w http.ResponseWriter, r *http.Request, next http.Handler)) framework.Middleware {
	return middleware.FromHTTP(func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { f(w, r, next) })
	})
}

// adaptWriter sends the body elsewhere, and notes the status.
type adaptWriter struct {
	http.ResponseWriter
	body   io.Writer
	status int
}

func (w *adaptWriter) Write(p []byte) (int, error) { return w.body.Write(p) }

func (w *adaptWriter) WriteHeader(status int) {
	w.status = status
	w.ResponseWriter.WriteHeader(status)
}

func adaptGzip(w http.ResponseWriter, r *http.Request, next http.Handler) {
	packer := gzip.NewWriter(w)
	defer packer.Close()
	w.Header().Set("Content-Encoding", "gzip")
	w.Header().Add("Vary", "Accept-Encoding")
	next.ServeHTTP(&adaptWriter{ResponseWriter: w, body: packer}, r)
}

func adaptTimeout(d time.Duration) framework.Middleware {
	return middleware.FromHTTP(func(h http.Handler) http.Handler { return http.TimeoutHandler(h, d, "too slow") })
}

func TestFromHTTPThatAborts(t *testing.T) {
	r := newRig(t)
	r.Handle("GET", "/:id", func(*framework.Request) framework.Response { panic("it ran") },
		adaptHTTP(func(w http.ResponseWriter, r *http.Request, _ http.Handler) {
			w.WriteHeader(http.StatusEarlyHints)
			http.Error(w, "no "+r.PathValue("id"), http.StatusUnauthorized)
		}))
	w := r.get("/7")
	assert.Equal(t, 401, w.Code)
	assert.Equal(t, "no 7\n", w.Body.String())
	assert.Equal(t, "text/plain; charset=utf-8", w.Header().Get("Content-Type"))
	assert.Equal(t, 401, r.outer().Status())
}

func TestFromHTTPLeavesTheValueAndTheError(t *testing.T) {
	errGone := errors.New("gone")
	var shown adaptWriter
	var body bytes.Buffer
	r := newRig(t)
	r.MapError(errGone, 410)
	r.Use(adaptHTTP(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		w.Header().Set("X-Before", "1")
		w.Header().Set("X-Both", "outer")
		w.Header().Add("Set-Cookie", "a=1")
		body.Reset()
		shown = adaptWriter{ResponseWriter: w, body: io.MultiWriter(w, &body)}
		next.ServeHTTP(&shown, r)
		w.Header().Set("X-After", "1")
		w.Header().Del("X-Private")
	}))
	r.Handle("GET", "/value", answering(framework.Created([]int{1}).
		WithHeader("X-Both", "inner").WithHeader("X-Private", "1").WithCookie(&http.Cookie{Name: "b", Value: "2"})))
	r.Handle("GET", "/error", answering(framework.Error(errGone)))
	r.Handle("GET", "/panic", func(*framework.Request) framework.Response { panic("lost") })
	r.Handle("GET", "/nan", answering(framework.OK(math.NaN())))
	r.Handle("GET", "/empty", answering(framework.NoContent()))

	assert.Equal(t, http.Header{
		"X-Before": {"1"}, "X-After": {"1"}, "X-Both": {"inner"}, "Set-Cookie": {"a=1", "b=2"},
		"Content-Type": {"application/json; charset=utf-8"}, "Content-Length": {"3"},
	}, r.get("/value").Header())
	assert.Equal(t, "[1]", body.String())
	assert.Equal(t, []int{1}, r.outer().Body())

	for target, status := range map[string]int{"/error": 410, "/panic": 500, "/nan": 500, "/missing": 404, "/empty": 204} {
		w, outer := r.get(target), r.outer()
		assert.Equal(t, []int{status, status, status}, []int{shown.status, outer.Status(), w.Code}, target)
		assert.Equal(t, w.Body.String(), body.String(), target)
		assert.Equal(t, status >= 400, outer.Err() != nil, target)
		assert.Equal(t, target == "/error", errors.Is(outer.Err(), errGone), target)
	}
	assert.Contains(t, r.log.String(), "NaN")
}

func TestFromHTTPThatCompressesKeepsTheValue(t *testing.T) {
	r := newRig(t)
	r.Handle("GET", "/", rigLeaf, adaptHTTP(adaptGzip))
	r.Handle("GET", "/changed", rigLeaf, rigMark("outer"), adaptHTTP(adaptGzip))
	url, _ := r.listen()
	resp := r.open("GET", url)
	assert.True(t, resp.Uncompressed)
	assert.Equal(t, "h", testkit.Rest(t, resp.Body))
	assert.Equal(t, "h", r.outer().Body())
	assert.Equal(t, "outer(h)", testkit.Rest(t, r.open("GET", url+"/changed").Body))
}

func TestFromHTTPThatRewritesHidesTheOldValue(t *testing.T) {
	r := newRig(t)
	r.Handle("GET", "/", answering(framework.OK("secret")), adaptHTTP(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		var body strings.Builder
		next.ServeHTTP(&adaptWriter{ResponseWriter: w, body: &body}, r)
		w.Header().Set("Content-Length", "8")
		_, _ = io.WriteString(w, strings.ReplaceAll(body.String(), "secret", "*"))
	}))
	w := r.get("/")
	assert.Equal(t, `"*"`, w.Body.String())
	assert.Equal(t, "3", w.Header().Get("Content-Length"))
	assert.Equal(t, "application/json; charset=utf-8", w.Header().Get("Content-Type"))
	assert.Equal(t, []byte(`"*"`), r.outer().Body())
}

func TestFromHTTPReplacesTheRequestForInnerLayers(t *testing.T) {
	type key struct{}
	for name, parent := range map[string]func(*http.Request) context.Context{
		"derived": (*http.Request).Context,
		"fresh":   func(*http.Request) context.Context { return context.Background() },
	} {
		r := newRig(t)
		r.Handle("POST", "/", func(req *framework.Request) framework.Response {
			body, err := req.Body()
			require.NoError(t, err)
			return framework.OK([]any{req.Context().Value(key{}), string(body), req.ClientIP()})
		}, rigFunc(func(req *framework.Request, next framework.Next) framework.Response {
			resp := next()
			body, _ := req.Body()
			assert.Equal(t, []any{nil, "abc"}, []any{req.Context().Value(key{}), string(body)})
			return resp
		}), adaptHTTP(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			body := testkit.Rest(t, r.Body)
			r = r.WithContext(context.WithValue(parent(r), key{}, "set"))
			r.Body, r.RemoteAddr = io.NopCloser(strings.NewReader(strings.ToUpper(body))), "198.51.100.7"
			next.ServeHTTP(w, r)
		}), adaptHTTP(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			assert.Equal(t, "ABC", testkit.Rest(t, r.Body), "reading it leaves it for the handler")
			next.ServeHTTP(w, r)
		}))
		assert.JSONEq(t, `["set","ABC","198.51.100.7"]`, r.send(httptest.NewRequest(http.MethodPost, "/", strings.NewReader("abc"))).Body.String(), name)
	}
}

func TestFromHTTPFaultsAreOneClean500(t *testing.T) {
	for want, m := range map[string]func(http.ResponseWriter, *http.Request, http.Handler){
		"lost": func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			next.ServeHTTP(w, r)
			panic("lost")
		},
		`called next() twice" method=GET route=/ middleware=http:middleware_test.`: func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			next.ServeHTTP(w, r)
			next.ServeHTTP(w, r)
		},
		"derive the new context": func(_ http.ResponseWriter, r *http.Request, next http.Handler) {
			next.ServeHTTP(httptest.NewRecorder(), r.WithContext(context.Background()))
		},
		"999 is not a final HTTP status": func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			w.WriteHeader(999)
			next.ServeHTTP(w, r)
		},
	} {
		r, runs := newRig(t), 0
		r.Handle("GET", "/", func(req *framework.Request) framework.Response {
			runs++
			return rigLeaf(req)
		}, adaptHTTP(m))
		w := r.get("/")
		assert.Equal(t, 500, r.outer().Status(), want)
		assert.Regexp(t, `^\{"title":"Internal Server Error".*\}$`, w.Body.String(), want)
		assert.LessOrEqual(t, runs, 1, want)
		assert.Contains(t, r.log.String(), want)
	}
}

func TestAdapterMistakesFailBuild(t *testing.T) {
	r := newRig(t)
	r.Handle("GET", "/a", middleware.HTTPHandler(nil), middleware.FromHTTP(nil), middleware.FromGin(nil))
	r.Handle("GET", "/b", middleware.GinHandler(nil),
		middleware.FromHTTP(func(http.Handler) http.Handler { return nil }),
		middleware.FromHTTP(func(http.Handler) http.Handler { panic("bad option") }))
	_, err := r.Build()
	for _, want := range []string{
		"GET /a: the handler is nil", "GET /b: the handler is nil", "FromHTTP was given nil", "FromGin was given nil", "returned nil", "bad option",
	} {
		assert.ErrorContains(t, err, want)
	}
}

func TestFromHTTPWrapsOnce(t *testing.T) {
	wraps := 0
	m := middleware.FromHTTP(func(h http.Handler) http.Handler {
		wraps++
		return h
	})
	r := newRig(t)
	r.Handle("GET", "/a", rigLeaf, m, rigMark("x"), m)
	r.Handle("GET", "/b", rigLeaf, m)
	assert.Equal(t, "x(h)h", r.get("/a").Body.String()+r.get("/b").Body.String())
	assert.Equal(t, 1, wraps)
}

type adaptCloser chan struct{}

func (c adaptCloser) Close() error {
	close(c)
	return nil
}

func TestTimeoutHandlerAnswersWithoutItsHandlerAndCleansUpAfterIt(t *testing.T) {
	resume, closed, finished := make(chan struct{}), make(adaptCloser), make(chan int, 1)
	r := newRig(t)
	r.Handle("GET", "/", func(req *framework.Request) framework.Response {
		<-resume
		req.OnFinish(func(out framework.Outcome) { finished <- out.Status })
		return framework.OK(1).WithCloser(closed)
	}, adaptTimeout(200*time.Millisecond))
	w := r.get("/")
	assert.Equal(t, 503, w.Code)
	assert.Equal(t, "too slow", w.Body.String())
	assert.Equal(t, 503, r.outer().Status())
	close(resume)
	assert.Equal(t, 503, testkit.Await(t, finished))
	testkit.Await(t, closed)
}

func TestTimeoutHandlerAtItsDeadlineGivesOneWholeAnswer(t *testing.T) {
	const limit = 200 * time.Microsecond
	r := newRig(t)
	r.Handle("GET", "/", func(req *framework.Request) framework.Response {
		deadline, _ := req.Context().Deadline()
		for time.Until(deadline) > limit/20 {
			time.Sleep(0)
		}
		return framework.Text(200, "done")
	}, adaptTimeout(limit))
	for range 300 {
		w := r.get("/")
		require.Equal(t, map[int]string{200: "done", 503: "too slow"}[w.Code], w.Body.String(), w.Code)
	}
}

func TestStreamThatAdaptedMiddlewareReplacesIsClosed(t *testing.T) {
	closed := make(adaptCloser)
	r := newRig(t)
	r.Handle("GET", "/", answering(framework.Reader("", strings.NewReader("secret")).WithCloser(closed)),
		adaptHTTP(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			next.ServeHTTP(httptest.NewRecorder(), r)
			w.WriteHeader(http.StatusForbidden)
		}))
	w := r.get("/")
	assert.Equal(t, 403, w.Code)
	assert.Empty(t, w.Body.String())
	testkit.Await(t, closed)
}
