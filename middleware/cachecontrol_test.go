package middleware_test

import (
	"errors"
	"net/http"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
	"github.com/gibson/gibson/middleware/middlewaretest"
)

func TestCacheControl(t *testing.T) {
	const policy = "public, max-age=60"
	ok := framework.OK("hi")
	cookie := ok.WithCookie(&http.Cookie{Name: "session", Value: "1"})
	for name, c := range map[string]struct {
		ref, method string
		resp        framework.Response
		want        string
	}{
		"success":            {"it", "GET", ok, policy},
		"HEAD":               {"it", "HEAD", ok, policy},
		"not modified":       {"it", "GET", ok.WithStatus(304), policy},
		"permanent redirect": {"it", "GET", framework.Redirect(308, "/a"), policy},
		"passing redirect":   {"it", "GET", framework.Redirect(302, "/login"), ""},
		"POST":               {"it", "POST", ok, ""},
		"404":                {"it", "GET", framework.NotFound("no"), ""},
		"500":                {"it", "GET", framework.Error(errors.New("boom")), ""},
		"unencodable body":   {"it", "GET", framework.OK(func() {}), ""},
		"the handler's own":  {"it", "GET", ok.WithHeader("Cache-Control", "no-cache"), "no-cache"},
		"a cookie":           {"it", "GET", cookie, "private, no-cache"},
		"a private cookie":   {"it(private, max-age=5)", "GET", cookie, "private, max-age=5"},
		"no-store":           {"it(no-store)", "POST", framework.NotFound("no"), "no-store"},
	} {
		got := stockRunNamed(t, middleware.CacheControl("public", "max-age=60"), c.ref, stockRequest(c.method, "/"), middlewaretest.Next(c.resp))
		assert.Equal(t, c.want, got.Header.Get("Cache-Control"), name)
	}
}

func TestCacheControlIsTakenBackFromALaterError(t *testing.T) {
	m, file := middleware.CacheControl("max-age=60"), framework.File(fstest.MapFS{"a.txt": {Data: []byte("a")}}, "a.txt")
	fail := stockAfter(func(r framework.Response) framework.Response { return r.WithStatus(503) })

	w := stockCall(stockApp(t, answering(framework.OK(1)), fail, m), stockRequest("GET", "/"))
	assert.Equal(t, 503, w.Code)
	assert.Empty(t, w.Header()["Cache-Control"])

	w = stockCall(stockApp(t, answering(file), m), stockRequest("GET", "/", "If-Match", `"other"`))
	assert.Equal(t, 412, w.Code)
	assert.Empty(t, w.Header()["Cache-Control"])
}
