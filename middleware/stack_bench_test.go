package middleware_test

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/gin-gonic/gin"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
)

type stackSink http.Header

func (s stackSink) Header() http.Header       { return http.Header(s) }
func (stackSink) WriteHeader(int)             {}
func (stackSink) Write(p []byte) (int, error) { return len(p), nil }

func BenchmarkCompositionAndAdapters(b *testing.B) {
	pass := rigFunc(func(_ *framework.Request, next framework.Next) framework.Response { return next() })
	for _, c := range []struct {
		name string
		h    framework.Handler
		m    framework.Middleware
	}{
		{"plain", rigLeaf, pass},
		{"Stack", rigLeaf, middleware.New(pass)},
		{"Branch", rigLeaf, middleware.Branch(map[string]framework.Middleware{"GET": pass}, (*framework.Request).Method)},
		{"FromHTTP", rigLeaf, middleware.FromHTTP(func(h http.Handler) http.Handler { return h })},
		{"FromGin", rigLeaf, middleware.FromGin((*gin.Context).Next)},
		{"HTTPHandler", middleware.HTTPHandler(http.NotFoundHandler()), pass},
		{"GinHandler", middleware.GinHandler(func(c *gin.Context) { c.String(200, "h") }), pass},
	} {
		b.Run(c.name, func(b *testing.B) {
			app := framework.New()
			app.Handle("GET", "/", c.h, c.m)
			h, err := app.Build()
			require.NoError(b, err)
			w, r := stackSink{}, httptest.NewRequest(http.MethodGet, "/", nil)
			b.ReportAllocs()
			for b.Loop() {
				clear(w)
				h.ServeHTTP(w, r)
			}
		})
	}
}
