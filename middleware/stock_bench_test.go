package middleware_test

import (
	"log/slog"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
)

type stockSink http.Header

func (s stockSink) Header() http.Header          { return http.Header(s) }
func (stockSink) WriteHeader(int)                {}
func (stockSink) Write(data []byte) (int, error) { return len(data), nil }

func BenchmarkStock(b *testing.B) {
	for _, c := range []struct {
		name string
		m    framework.Middleware
	}{
		{"none", stockAfter(func(r framework.Response) framework.Response { return r })},
		{"request-id", middleware.RequestID()},
		{"access-log", middleware.AccessLog()},
		{"cors", middleware.CORS(middleware.CORSOptions{Origins: []string{corsOrigin}})},
		{"security-headers", middleware.SecurityHeaders()},
		{"rate-limit", middleware.RateLimit(middleware.RateLimitOptions{Limit: 1e9, Per: time.Second})},
		{"timeout", middleware.Timeout(time.Minute)},
		{"etag", middleware.ETag()},
		{"gzip", middleware.Compress(middleware.CompressEncodings("gzip"))},
		{"zstd", middleware.Compress()},
	} {
		b.Run(c.name, func(b *testing.B) {
			app := framework.New(framework.WithLogger(slog.New(slog.NewJSONHandler(stockSink{}, nil))))
			app.Handle("GET", "/", answering(framework.Text(200, strings.Repeat("all work and no play\n", 100))), c.m)
			h, w := stockBuild(b, app), stockSink{}
			r := stockRequest("GET", "/", "Origin", corsOrigin, "Accept-Encoding", "gzip, br, zstd")
			b.ReportAllocs()
			for b.Loop() {
				clear(w)
				h.ServeHTTP(w, r)
			}
		})
	}
}
