package middleware_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"time"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
)

func ExampleRateLimit() {
	app := framework.New()
	app.Container().Register("rate-limit", middleware.RateLimit(middleware.RateLimitOptions{}))
	app.Handle("POST", "/login", func(*framework.Request) framework.Response {
		return framework.NoContent()
	}, framework.Named("rate-limit(2/h)"))
	h, _ := app.Build()

	for range 3 {
		w := httptest.NewRecorder()
		h.ServeHTTP(w, httptest.NewRequest(http.MethodPost, "/login", nil))
		fmt.Println(w.Code)
	}
	// Output:
	// 204
	// 204
	// 429
}

func ExampleCORS() {
	app := framework.New()
	app.Use(middleware.CORS(middleware.CORSOptions{Origins: []string{"https://app.example"}}))
	h, _ := app.Build()

	w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "/missing", nil)
	r.Header.Set("Origin", "https://app.example")
	h.ServeHTTP(w, r)
	fmt.Println(w.Code, w.Header().Get("Access-Control-Allow-Origin"))
	// Output: 404 https://app.example
}

func ExampleTimeout() {
	app := framework.New()
	app.Handle("GET", "/slow", func(req *framework.Request) framework.Response {
		<-req.Context().Done()
		return framework.Error(req.Context().Err())
	}, middleware.Timeout(10*time.Millisecond))
	h, _ := app.Build()

	w := httptest.NewRecorder()
	h.ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/slow", nil))
	fmt.Println(w.Code)
	// Output: 504
}
