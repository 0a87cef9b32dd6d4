package middleware_test

import (
	"errors"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
	"github.com/gibson/gibson/middleware/middlewaretest"
)

const corsOrigin = "https://app.example"

func TestCORSAroundAGuard(t *testing.T) {
	app := framework.New(framework.WithLogger((&stockLog{}).logger()))
	app.Use(middleware.CORS(middleware.CORSOptions{
		Origins: []string{corsOrigin}, Credentials: true, MaxAge: 10 * time.Minute, ExposeHeaders: []string{"ETag", "Retry-After"},
	}))
	app.Handle("POST", "/orders", answering(framework.NoContent()), middleware.JWT(middleware.JWTOptions{Key: []byte(stockSecret)}))
	app.Handle("POST", "/fails", answering(framework.Error(errors.New("boom"))))
	app.Handle("POST", "/panics", func(*framework.Request) framework.Response { panic("boom") })
	app.Handle("POST", "/unencodable", answering(framework.OK(func() {})))
	h := stockBuild(t, app)

	w := stockCall(h, stockRequest("OPTIONS", "/orders", "Origin", corsOrigin,
		"Access-Control-Request-Method", "POST", "Access-Control-Request-Headers", "authorization,content-type"))
	assert.Equal(t, 204, w.Code)
	assert.EqualValues(t, map[string][]string{
		"Access-Control-Allow-Origin":      {corsOrigin},
		"Access-Control-Allow-Methods":     {"POST"},
		"Access-Control-Allow-Headers":     {"authorization,content-type"},
		"Access-Control-Allow-Credentials": {"true"},
		"Access-Control-Max-Age":           {"600"},
		"Vary":                             {"Origin, Access-Control-Request-Method, Access-Control-Request-Headers"},
	}, w.Header())

	for _, c := range []struct {
		method, path string
		status       int
	}{
		{"POST", "/orders", 401}, {"POST", "/missing", 404}, {"PURGE", "/orders", 405}, {"OPTIONS", "/orders", 204},
		{"POST", "/fails", 500}, {"POST", "/panics", 500}, {"POST", "/unencodable", 500},
	} {
		w := stockCall(h, stockRequest(c.method, c.path, "Origin", corsOrigin))
		assert.Equal(t, c.status, w.Code, c)
		assert.Equal(t, corsOrigin, w.Header().Get("Access-Control-Allow-Origin"), c)
		assert.Equal(t, "true", w.Header().Get("Access-Control-Allow-Credentials"), c)
		assert.Equal(t, "ETag, Retry-After", w.Header().Get("Access-Control-Expose-Headers"), c)
	}
}

func TestCORSOrigins(t *testing.T) {
	partner := func(origin string) bool { return origin == "https://partner.example" }
	m := middleware.CORS(middleware.CORSOptions{
		Origins: []string{corsOrigin, "https://*.shop.example", "http://localhost:*"}, AllowOrigin: partner,
	})
	for origin, allowed := range map[string]bool{
		corsOrigin: true, "https://a.shop.example": true, "http://localhost:5173": true, "https://partner.example": true,
		"http://app.example": false, "https://app.example.other.example": false, "https://myshop.example": false,
		"http://localhost.other.example": false, "null": false, "": false,
	} {
		actual := middlewaretest.Run(t, m, stockRequest("GET", "/", "Origin", origin))
		preflight := middlewaretest.Run(t, m, stockRequest("OPTIONS", "/", "Origin", origin, "Access-Control-Request-Method", "PATCH"))
		assert.True(t, actual.NextCalled)
		assert.Equal(t, "Origin", actual.Header.Get("Vary"), origin)
		for _, got := range []middlewaretest.Result{actual, preflight} {
			assert.Equal(t, map[bool][]string{true: {origin}}[allowed], got.Header["Access-Control-Allow-Origin"], origin)
			assert.Empty(t, got.Header["Access-Control-Allow-Credentials"])
		}
	}

	onlyFunc := middleware.CORS(middleware.CORSOptions{AllowOrigin: partner})
	r := stockRequest("GET", "/", "Origin", corsOrigin)
	assert.Empty(t, middlewaretest.Run(t, onlyFunc, r).Header["Access-Control-Allow-Origin"])
	assert.Equal(t, corsOrigin, stockRunNamed(t, onlyFunc, "it("+corsOrigin+")", r).Header.Get("Access-Control-Allow-Origin"))
}

func TestCORSPreflightKeepsToItsLists(t *testing.T) {
	m := middleware.CORS(middleware.CORSOptions{Origins: []string{"*"}, Methods: []string{"put"}, Headers: []string{"X-Role", "Authorization"}})
	for _, c := range []struct{ method, headers, want string }{
		{"PUT", "", "*"}, {"PUT", "X-Role, Authorization", "*"}, {"PUT", "x-other", ""}, {"DELETE", "", ""},
	} {
		got := middlewaretest.Run(t, m, stockRequest("OPTIONS", "/", "Origin", corsOrigin,
			"Access-Control-Request-Method", c.method, "Access-Control-Request-Headers", c.headers))
		assert.False(t, got.NextCalled)
		assert.Equal(t, c.want, got.Header.Get("Access-Control-Allow-Origin"), c)
	}
}

func TestCORSMeetsTheHandlersHeaders(t *testing.T) {
	m := middleware.CORS(middleware.CORSOptions{Origins: []string{"*"}})
	for vary, want := range map[string][]string{"Cookie": {"Cookie", "Origin"}, "Cookie, origin": {"Cookie, origin"}} {
		inner := framework.NoContent().WithHeader("Vary", vary).WithHeader("Access-Control-Allow-Credentials", "true")
		got := middlewaretest.Run(t, m, stockRequest("GET", "/", "Origin", corsOrigin), middlewaretest.Next(inner))
		assert.Equal(t, want, got.Header["Vary"])
		assert.Equal(t, "*", got.Header.Get("Access-Control-Allow-Origin"))
		assert.Empty(t, got.Header["Access-Control-Allow-Credentials"], "never paired with *")
	}
}
