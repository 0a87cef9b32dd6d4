package middleware_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
	"github.com/gibson/gibson/middleware/middlewaretest"
)

func TestETagComparesWeakly(t *testing.T) {
	for _, own := range []string{`"a,b"`, `W/"a,b"`} {
		inner := middlewaretest.Next(framework.OK(1).WithHeader("ETag", own))
		for list, status := range map[string]int{
			`"a,b"`: 304, `W/"a,b"`: 304, `*`: 304, `"x", W/"y" ,,	"a,b"`: 304, "\"x\"\n\"a,b\"": 304,
			``: 200, `"a"`: 200, `"a","b"`: 200, `a,b`: 200, `"a,b`: 200, `"*"`: 200, `W/`: 200, `"`: 200,
		} {
			r := stockRequest("GET", "/")
			r.Header["If-None-Match"] = strings.Split(list, "\n")
			got := middlewaretest.Run(t, middleware.ETag(), r, inner)
			assert.Equal(t, status, got.Status, list)
			assert.Equal(t, own, got.Header.Get("ETag"))
		}
	}
}

func TestETagFollowsTheBody(t *testing.T) {
	body := "one"
	h := stockApp(t, func(*framework.Request) framework.Response {
		return framework.Bytes(200, "text/plain", []byte(body)).WithHeader("Vary", "Cookie")
	}, middleware.ETag(), middleware.CacheControl("no-cache"))

	tag := stockCall(h, stockRequest("GET", "/")).Header().Get("ETag")
	assert.Regexp(t, `^W/"[\w-]{24}"$`, tag)
	assert.Equal(t, tag, stockCall(h, stockRequest("HEAD", "/")).Header().Get("ETag"))
	for _, method := range []string{"GET", "HEAD"} {
		w := stockCall(h, stockRequest(method, "/", "If-None-Match", tag))
		assert.Equal(t, 304, w.Code)
		assert.Empty(t, w.Body.String())
		assert.Equal(t, http.Header{"Etag": {tag}, "Vary": {"Cookie"}, "Cache-Control": {"no-cache"}}, w.Header())
	}

	body = "two"
	w := stockCall(h, stockRequest("GET", "/", "If-None-Match", tag))
	assert.Equal(t, "two", w.Body.String())
	assert.NotEqual(t, tag, w.Header().Get("ETag"))
}

func TestETagOnlyForSuccessfulReads(t *testing.T) {
	for _, c := range []struct {
		method string
		resp   framework.Response
		status int
	}{
		{"POST", framework.OK(1), 200},
		{"GET", framework.NotFound("no"), 404},
		{"GET", framework.NoContent(), 204},
		{"GET", framework.Redirect(302, "/a"), 302},
		{"GET", framework.OK(func() {}), 500},
		{"GET", framework.Reader("text/plain", strings.NewReader("a")), 200},
	} {
		got := middlewaretest.Run(t, middleware.ETag(), stockRequest(c.method, "/", "If-None-Match", "*"), middlewaretest.Next(c.resp))
		assert.Equal(t, c.status, got.Status)
		assert.Empty(t, got.Header["Etag"], c.status)
	}
}

func TestETagOfAHeadWithNoBody(t *testing.T) {
	for name, h := range map[string]framework.Handler{
		"adapted": middleware.HTTPHandler(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			http.ServeContent(w, r, "a.txt", time.Time{}, strings.NewReader("content"))
		})),
		"native": func(req *framework.Request) framework.Response {
			return framework.Text(200, map[string]string{"GET": "content"}[req.Method()])
		},
	} {
		app := stockApp(t, h, middleware.ETag())
		assert.NotEmpty(t, stockCall(app, stockRequest("GET", "/")).Header().Get("ETag"), name)
		assert.Empty(t, stockCall(app, stockRequest("HEAD", "/")).Header().Get("ETag"), name)
	}
}
