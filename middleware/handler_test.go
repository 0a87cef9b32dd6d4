package middleware_test

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"runtime"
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

func adaptRoute(h http.HandlerFunc) framework.Handler { return middleware.HTTPHandler(h) }

// adaptDeadline cancels its context on the way out, as a timeout does.
func adaptDeadline(d time.Duration) framework.Middleware {
	return rigFunc(func(req *framework.Request, next framework.Next) framework.Response {
		ctx, cancel := context.WithTimeout(req.Context(), d)
		defer cancel()
		req.SetContext(ctx)
		return next().WithHeader("X-Outer", "1")
	})
}

// Each handler also runs in a plain server, which says what is right.
func TestHTTPHandlerAnswersAsNetHTTPDoes(t *testing.T) {
	files := http.FileServerFS(fstest.MapFS{"a.txt": {Data: []byte("0123456789")}})
	for name, h := range map[string]http.HandlerFunc{
		"nothing":   func(http.ResponseWriter, *http.Request) {},
		"sniffed":   func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "<html>") },
		"not found": http.NotFound,
		"no content": func(w http.ResponseWriter, _ *http.Request) {
			w.WriteHeader(http.StatusNoContent)
			fmt.Fprint(w, "refused")
		},
		"late header and status": func(w http.ResponseWriter, _ *http.Request) {
			w.WriteHeader(http.StatusCreated)
			w.Header().Set("X-Seen", "late")
			fmt.Fprint(w, "made")
		},
		"flushed": func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("X-Seen", "1")
			w.WriteHeader(http.StatusAccepted)
			fmt.Fprint(w, "one")
			w.(http.Flusher).Flush()
			fmt.Fprint(w, "two")
		},
		"large": func(w http.ResponseWriter, _ *http.Request) {
			for i := range 300 {
				fmt.Fprint(w, strings.Repeat(fmt.Sprint(i, " "), i*10))
			}
			_, _ = w.Write(make([]byte, 100<<10))
		},
		"trailers": func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Trailer", "X-Sum")
			fmt.Fprint(w, "body")
			w.Header().Set("X-Sum", "7")
			w.Header().Set(http.TrailerPrefix+"X-More", "8")
		},
		"file": files.ServeHTTP,
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			plain := httptest.NewServer(h)
			t.Cleanup(plain.Close)
			r.Handle("GET", "/*rest", adaptRoute(h), adaptDeadline(testkit.Patience))
			base, _ := r.listen()
			for _, method := range []string{"GET", "HEAD"} {
				want, got := r.open(method, plain.URL+"/a.txt"), r.open(method, base+"/a.txt")
				assert.True(t, testkit.Rest(t, want.Body) == testkit.Rest(t, got.Body), "%s: the bodies differ", method)
				assert.Equal(t, []int{want.StatusCode, want.StatusCode}, []int{got.StatusCode, r.outer().Status()}, method)
				assert.Equal(t, "1", got.Header.Get("X-Outer"), method)
				assert.Equal(t, want.Trailer, got.Trailer, method)
				for _, name := range []string{"Content-Type", "X-Seen"} {
					assert.Equal(t, want.Header[name], got.Header[name], method)
				}
				if want.ContentLength >= 0 {
					assert.Equal(t, want.ContentLength, got.ContentLength, method)
				}
			}
			assert.Empty(t, r.log.String())
		})
	}
}

func TestAdaptedHandlerStreamsUntilTheClientLeavesOrShutdown(t *testing.T) {
	feed, ended := make(chan string), make(chan error, 1)
	for name, h := range map[string]framework.Handler{
		"net/http": adaptRoute(func(w http.ResponseWriter, r *http.Request) {
			conn := http.NewResponseController(w)
			assert.NoError(t, conn.SetWriteDeadline(time.Time{}))
			for conn.Flush() == nil && r.Context().Err() == nil {
				select {
				case text := <-feed:
					fmt.Fprintf(w, "data:%s\n\n", text)
				case <-r.Context().Done():
				}
			}
			ended <- r.Context().Err()
		}),
		"gin": middleware.GinHandler(func(c *gin.Context) {
			c.Writer.Flush()
			c.Stream(func(io.Writer) bool {
				select {
				case text := <-feed:
					c.SSEvent("", text)
				case <-c.Request.Context().Done():
				}
				return true
			})
			ended <- c.Request.Context().Err()
		}),
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			r.Handle("GET", "/", h, adaptHTTP(adaptGzip), adaptDeadline(testkit.Patience))
			base, stop := r.listen()
			resp := r.open("GET", base)
			for _, text := range []string{"one", "two"} {
				select {
				case feed <- text:
				case err := <-ended:
					require.FailNow(t, "it ended with the middleware", err)
				}
				testkit.Expect(t, resp.Body, "data:"+text+"\n\n")
			}
			require.NoError(t, resp.Body.Close())
			assert.ErrorIs(t, testkit.Await(t, ended), context.Canceled)

			r.open("GET", base)
			require.NoError(t, stop())
			assert.ErrorIs(t, testkit.Await(t, ended), context.Canceled)
			assert.Empty(t, r.log.String())
		})
	}
}

func TestAdaptedHandlerObeysADeadlineUntilItStreams(t *testing.T) {
	r := newRig(t)
	r.Handle("GET", "/", adaptRoute(func(w http.ResponseWriter, r *http.Request) {
		_, limited := r.Context().Deadline()
		child, cancel := context.WithCancel(r.Context())
		defer cancel()
		<-child.Done()
		fmt.Fprint(w, limited, " ", child.Err())
	}), adaptDeadline(10*time.Millisecond))
	assert.Equal(t, "true context deadline exceeded", r.get("/").Body.String())
}

func TestAdaptedHandlerIsFreedWhenItsResponseIsReplaced(t *testing.T) {
	for _, hold := range []func(http.ResponseWriter) error{
		func(w http.ResponseWriter) error { return http.NewResponseController(w).Flush() },
		func(w http.ResponseWriter) error { _, err := w.Write(make([]byte, 2<<20)); return err },
		func(w http.ResponseWriter) error { _, _, err := http.NewResponseController(w).Hijack(); return err },
	} {
		r, ended := newRig(t), make(chan [2]error, 1)
		r.Handle("GET", "/", adaptRoute(func(w http.ResponseWriter, r *http.Request) { ended <- [2]error{hold(w), r.Context().Err()} }),
			rigFunc(func(_ *framework.Request, next framework.Next) framework.Response {
				return framework.Forbidden(fmt.Sprint("not ", next().Status()))
			}))
		assert.Equal(t, 403, r.get("/").Code)
		for _, err := range testkit.Await(t, ended) {
			assert.Error(t, err)
		}
	}
}

func TestAdaptedHandlerThatFails(t *testing.T) {
	for want, fail := range map[string]func(http.ResponseWriter){
		"lost":                 func(http.ResponseWriter) { panic("lost") },
		"abort Handler":        func(http.ResponseWriter) { panic(http.ErrAbortHandler) },
		"without returning":    func(http.ResponseWriter) { runtime.Goexit() },
		"wrote 4 of the 9 byt": func(http.ResponseWriter) {},
	} {
		t.Run(want, func(t *testing.T) {
			r := newRig(t)
			r.Handle("GET", "/", adaptRoute(func(w http.ResponseWriter, r *http.Request) {
				if strings.HasPrefix(want, "wrote") {
					w.Header().Set("Content-Length", "9")
				}
				fmt.Fprint(w, "part")
				if r.URL.RawQuery == "flush" {
					w.(http.Flusher).Flush()
				}
				fail(w)
			}))
			base, _ := r.listen()
			resp := r.open("GET", base)
			assert.Equal(t, 500, resp.StatusCode)
			assert.NotContains(t, testkit.Rest(t, resp.Body), "part")
			assert.ErrorContains(t, r.outer().Err(), want)

			_, err := io.ReadAll(r.open("GET", base+"?flush").Body)
			assert.ErrorIs(t, err, io.ErrUnexpectedEOF)
		})
	}
}

func adaptEcho(w http.ResponseWriter, _ *http.Request) {
	conn, rw, err := http.NewResponseController(w).Hijack()
	if err != nil {
		http.Error(w, "no connection", http.StatusNotImplemented)
		return
	}
	defer conn.Close()
	fmt.Fprint(conn, "HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: echo\r\n\r\n")
	_, _ = io.Copy(conn, rw.Reader)
}

func TestAdaptedHandlerHijacks(t *testing.T) {
	r := newRig(t)
	backend := httptest.NewServer(http.HandlerFunc(adaptEcho))
	t.Cleanup(backend.Close)
	target, err := url.Parse(backend.URL)
	require.NoError(t, err)
	proxy := httputil.NewSingleHostReverseProxy(target)
	proxy.Transport = &http.Transport{}
	r.Use(adaptHTTP(adaptGzip))
	r.Use(adaptDeadline(testkit.Patience))
	r.Handle("GET", "/http", adaptRoute(adaptEcho))
	r.Handle("GET", "/gin", middleware.GinHandler(gin.WrapF(adaptEcho)))
	r.Handle("GET", "/proxy", middleware.HTTPHandler(proxy))
	base, _ := r.listen()
	for _, path := range []string{"/http", "/gin", "/proxy"} {
		resp := r.open("GET", base+path, "Connection", "Upgrade", "Upgrade", "echo")
		require.Equal(t, []int{101, 101}, []int{resp.StatusCode, r.outer().Status()}, path)
		fmt.Fprint(resp.Body.(io.Writer), "ping")
		testkit.Expect(t, resp.Body, "ping")
		require.NoError(t, resp.Body.Close())
	}

	w := r.get("/http")
	assert.Equal(t, 501, w.Code, "a recorder has no connection")
	assert.Equal(t, "no connection\n", w.Body.String())
	assert.Empty(t, r.log.String())
}

func TestAdaptedHandlerLeavesNoUploadOnDisk(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	file, err := form.CreateFormFile("f", "a.txt")
	require.NoError(t, err)
	fmt.Fprint(file, "content")
	require.NoError(t, form.Close())
	onDisk := func() int {
		files, _ := os.ReadDir(dir)
		return len(files)
	}

	r := newRig(t)
	r.Handle("POST", "/", adaptRoute(func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, r.ParseMultipartForm(1), onDisk()) }))
	req := httptest.NewRequest(http.MethodPost, "/", &body)
	req.Header.Set("Content-Type", form.FormDataContentType())
	assert.Equal(t, "<nil> 1", r.send(req).Body.String())
	assert.Zero(t, onDisk())
}
