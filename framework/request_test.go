package framework_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
)

func TestParamLooksInPathThenBodyThenQuery(t *testing.T) {
	param := func(req *framework.Request) framework.Response { return framework.Text(200, req.Param("v")) }
	app, _ := newApp()
	app.Handle("POST", "/in/:v", param)
	app.Handle("POST", "/", param)
	h := mustBuild(t, app)

	const asJSON, asForm = "application/json", "application/x-www-form-urlencoded"
	for _, tc := range []struct{ target, mediaType, body, want string }{
		{"/in/path?v=query", asJSON, `{"v":"body"}`, "path"},
		{"/?v=query", asJSON, `{"v":"body"}`, "body"},
		{"/?v=query", asJSON, `{"v":9007199254740993}`, "9007199254740993"},
		{"/?v=query", asForm, `v=form+value`, "form value"},
		{"/?v=query", asJSON, `{"nested":{"v":"body"}}`, "query"},
		{"/?v=query", asJSON, `{"v":`, "query"},
		{"/?v=a%20b&v=c", "", "", "a b"},
		{"/", "", "", ""},
	} {
		assert.Equal(t, tc.want, call(h, "POST", tc.target, tc.body, "Content-Type", tc.mediaType).Body.String(), "%+v", tc)
	}
}

func TestBodyIsReadAnyNumberOfTimesWithinTheLimit(t *testing.T) {
	const body = `{"event":"paid"}`
	readers := map[string]func(*framework.Request) ([]byte, error){
		"nobody": func(*framework.Request) ([]byte, error) { return []byte(body), nil },
		"Body":   (*framework.Request).Body,
		"HTTP":   func(req *framework.Request) ([]byte, error) { return io.ReadAll(req.HTTP().Body) },
	}
	for name, read := range readers {
		app, _ := newApp(framework.WithBodyLimit(int64(len(body))))
		app.Handle("POST", "/hooks", func(req *framework.Request) framework.Response {
			var in struct {
				Event string `json:"event"`
			}
			if err := req.Bind(&in); err != nil {
				return framework.Error(err)
			}
			return framework.Text(200, in.Event)
		}, around(func(req *framework.Request, next framework.Next) framework.Response {
			raw, err := read(req)
			if err != nil {
				return framework.Error(err)
			}
			assert.Equal(t, body, string(raw))
			return next()
		}))
		h := mustBuild(t, app)

		for _, chunked := range []bool{false, true} {
			post := func(body string) *httptest.ResponseRecorder {
				r, w := httptest.NewRequest("POST", "/hooks", strings.NewReader(body)), httptest.NewRecorder()
				r.Header.Set("Content-Type", "application/json")
				if chunked {
					r.ContentLength = -1
				}
				h.ServeHTTP(w, r)
				return w
			}
			assert.Equal(t, "paid", post(body).Body.String(), name)
			assert.Contains(t, requireProblem(t, post(body+" "), 413).Detail, "limit of 16 bytes", name)
		}
	}
}

func TestInnerLimitHoldsForABodyThatWasReadFurtherOut(t *testing.T) {
	app, _ := newApp()
	app.Handle("POST", "/", answer(framework.NoContent()), around(func(req *framework.Request, next framework.Next) framework.Response {
		_, err := req.Body()
		require.NoError(t, err)
		req.SetBodyLimit(3)
		return next()
	}))
	chunked, w := httptest.NewRequest("POST", "/", io.LimitReader(&endless{}, 4)), httptest.NewRecorder()
	mustBuild(t, app).ServeHTTP(w, chunked)
	requireProblem(t, w, 413)
}

// endless counts what is read of a body that never ends.
type endless struct{ read int }

func (e *endless) Read(p []byte) (int, error) {
	e.read += len(p)
	return len(p), nil
}

func TestDefaultLimitsStopReading(t *testing.T) {
	app, _ := newApp()
	app.Handle("POST", "/kept", func(req *framework.Request) framework.Response {
		_, err := req.Body()
		return framework.Error(err)
	})
	app.Handle("POST", "/streamed", func(req *framework.Request) framework.Response {
		_, err := io.Copy(io.Discard, req.BodyStream())
		return framework.Error(err)
	})
	h := mustBuild(t, app)

	for mediaType, limit := range map[string]int{"text/plain": 4 << 20, "Multipart/Form-Data; boundary=x": 32 << 20} {
		for _, target := range []string{"/kept", "/streamed"} {
			body := &endless{}
			r, w := httptest.NewRequest("POST", target, body), httptest.NewRecorder()
			r.Header.Set("Content-Type", mediaType)
			h.ServeHTTP(w, r)
			assert.Contains(t, requireProblem(t, w, 413).Detail, fmt.Sprint(limit))
			assert.Equal(t, limit+1, body.read)
		}
	}
}

func TestQueryParameterLimit(t *testing.T) {
	h := mustBuild(t, echoRoutes("GET /"))
	assert.Equal(t, 200, call(h, "GET", "/?"+strings.Repeat("a=1&", 1000), "").Code)
	assert.Regexp(t, "1,?000", requireProblem(t, call(h, "GET", "/?"+strings.Repeat("a=1&", 1001), ""), 400).Detail)
}

func TestSetHTTPReplacesTheRequestForInnerLayers(t *testing.T) {
	app, _ := newApp()
	describe := func(req *framework.Request) string {
		body, err := req.Body()
		require.NoError(t, err)
		return req.Query("q") + " " + string(body)
	}
	app.Handle("POST", "/", func(req *framework.Request) framework.Response { return framework.Text(200, describe(req)) },
		around(func(req *framework.Request, next framework.Next) framework.Response {
			resp := next()
			return resp.WithHeader("X-Outer", describe(req))
		}),
		around(func(req *framework.Request, next framework.Next) framework.Response {
			req.SetHTTP(httptest.NewRequest("POST", "/?q=new", strings.NewReader("changed")))
			return next()
		}))

	w := call(mustBuild(t, app), "POST", "/?q=old", "sent")
	assert.Equal(t, "new changed", w.Body.String())
	assert.Equal(t, "old sent", w.Header().Get("X-Outer"))
}

func TestKeysOfOneNameAreDistinct(t *testing.T) {
	a, b := framework.NewKey[int]("n"), framework.NewKey[int]("n")
	app, _ := newApp()
	app.Handle("GET", "/", func(req *framework.Request) framework.Response {
		a.Set(req, 1)
		a.Set(req, 2)
		return framework.Text(200, fmt.Sprint(a.Get(req))+", "+fmt.Sprint(b.Get(req)))
	})
	assert.Equal(t, "2 true, 0 false", call(mustBuild(t, app), "GET", "/", "").Body.String())
}

func TestRequestIsSafeToKeep(t *testing.T) {
	key := framework.NewKey[string]("id")
	answered := make(chan struct{})
	var readers, clients sync.WaitGroup
	app, _ := newApp()
	app.Handle("POST", "/jobs/:id", func(req *framework.Request) framework.Response {
		id, ctx := req.Path("id"), req.Context()
		key.Set(req, id)
		if _, err := req.Body(); err != nil {
			return framework.Error(err)
		}
		readers.Go(func() {
			<-answered
			<-ctx.Done()
			kept, _ := key.Get(req)
			body, _ := req.Body()
			assert.Equal(t, []string{id, id, id, id, id}, []string{req.Param("id"), req.Query("q"), req.Header("X-Id"), kept, string(body)})
		})
		return framework.NoContent()
	})
	url, stop := serveApp(t, app)

	for i := range 200 {
		clients.Go(func() {
			id := fmt.Sprint(i)
			r, _ := http.NewRequest(http.MethodPost, url+"/jobs/"+id+"?q="+id, strings.NewReader(id))
			r.Header.Set("X-Id", id)
			if resp, err := http.DefaultClient.Do(r); assert.NoError(t, err) {
				assert.Equal(t, http.StatusNoContent, resp.StatusCode)
				resp.Body.Close()
			}
		})
	}
	clients.Wait()
	require.NoError(t, stop())
	close(answered)
	readers.Wait()
}

func TestClientIP(t *testing.T) {
	loopback := []string{"127.0.0.0/8", "::1"}
	for _, tc := range []struct {
		trusted   []string
		peer      string
		forwarded []string
		want      string
	}{
		{nil, "127.0.0.1:9", []string{"198.51.100.7"}, "127.0.0.1"},
		{loopback, "192.0.2.9:9", []string{"198.51.100.7"}, "192.0.2.9"},
		{loopback, "127.0.0.1:9", nil, "127.0.0.1"},
		{loopback, "127.0.0.1:9", []string{"192.0.2.1, 198.51.100.7"}, "198.51.100.7"},
		{loopback, "127.0.0.1:9", []string{"junk, 198.51.100.7"}, "198.51.100.7"},
		{loopback, "127.0.0.1:9", []string{"198.51.100.7, junk"}, "127.0.0.1"},
		{loopback, "127.0.0.1:9", []string{"192.0.2.1", "198.51.100.7:4711, 127.0.0.2"}, "198.51.100.7"},
		{loopback, "[::1]:9", []string{"[2001:db8::1]:4711"}, "2001:db8::1"},
		{loopback, "[::ffff:127.0.0.1]:9", []string{"[2001:db8::1]"}, "2001:db8::1"},
	} {
		app, _ := newApp(framework.WithTrustedProxies(tc.trusted...))
		app.Handle("GET", "/ip", func(req *framework.Request) framework.Response { return framework.Text(200, req.ClientIP()) })
		r, w := httptest.NewRequest("GET", "/ip", nil), httptest.NewRecorder()
		r.RemoteAddr, r.Header["X-Forwarded-For"] = tc.peer, tc.forwarded
		mustBuild(t, app).ServeHTTP(w, r)
		assert.Equal(t, tc.want, w.Body.String(), "%+v", tc)
	}
}
