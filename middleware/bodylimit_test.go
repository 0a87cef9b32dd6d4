package middleware_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
	"github.com/gibson/gibson/middleware/middlewaretest"
)

func TestBodyLimit(t *testing.T) {
	read := middlewaretest.NextFunc(func(req *framework.Request) framework.Response {
		if _, err := req.Body(); err != nil {
			return framework.Error(err)
		}
		return framework.NoContent()
	})
	appLimit := middlewaretest.AppOptions(framework.WithBodyLimit(100))
	for ref, limit := range map[string]int{"it": 7, "it(10)": 10, "it(12B)": 12, "it(2kb)": 2000, "it(2 KiB)": 2048, "it(1MB)": 1e6, "it(1MiB)": 1 << 20} {
		for size, status := range map[int]int{limit: 204, limit + 1: 413} {
			for _, declared := range []int{size, -1} {
				r := httptest.NewRequest(http.MethodPost, "/", strings.NewReader(strings.Repeat("a", size)))
				r.ContentLength = int64(declared)
				got := stockRunNamed(t, middleware.BodyLimit(7), ref, r, read, appLimit)
				assert.Equal(t, status, got.Status, "%s with %d bytes, declared as %d", ref, size, declared)
			}
		}
	}
}

func TestBodyLimitInnermostHolds(t *testing.T) {
	h := stockApp(t, answering(framework.NoContent()), middleware.BodyLimit(2), middleware.BodyLimit(4))
	assert.Equal(t, 204, stockCall(h, httptest.NewRequest(http.MethodPost, "/", strings.NewReader("1234"))).Code)
	assert.Equal(t, 413, stockCall(h, httptest.NewRequest(http.MethodPost, "/", strings.NewReader("12345"))).Code)
}
