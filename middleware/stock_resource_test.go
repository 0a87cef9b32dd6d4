package middleware_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
)

func TestStockRunsAheadOfResources(t *testing.T) {
	log, text := &stockLog{}, strings.Repeat("a", 2000)
	app, api := framework.New(framework.WithLogger(log.logger())), resource.New(resource.Options{})
	api.Define(resource.Definition{Name: "posts", Actions: map[string]resource.Action{
		"get":     {Handler: answering(framework.OK(text))},
		"destroy": {Handler: answering(framework.NoContent()), Middleware: []framework.Middleware{middleware.BasicAuth(stockUsers())}},
	}})
	api.Mount(app)
	for _, m := range []framework.Middleware{middleware.RequestID(), middleware.AccessLog(), middleware.Compress(), middleware.ETag()} {
		app.Use(m)
	}
	h := stockBuild(t, app)
	assert.Empty(t, log.String(), "no warning about positions")

	w := stockCall(h, stockRequest("GET", "/api/posts/SECRET", "Accept-Encoding", "gzip"))
	assert.JSONEq(t, `{"data":"`+text+`"}`, compressDecode(t, "gzip", w.Body))
	assert.Equal(t, 304, stockCall(h, stockRequest("GET", "/api/posts/SECRET", "If-None-Match", w.Header().Get("ETag"))).Code)

	w = stockCall(h, stockRequest("DELETE", "/api/posts/SECRET"))
	records := log.records(t, "request")
	require.Len(t, records, 3)
	assert.Subset(t, records[2], map[string]any{"status": 401.0, "request_id": w.Header().Get("X-Request-Id")})
	assert.Contains(t, records[2]["route"], "/api/posts")
	assert.NotContains(t, log.String(), "SECRET")
}
