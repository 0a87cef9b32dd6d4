package middleware

import (
	"net/http"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware/internal/adapt"
)

// FromHTTP runs net/http middleware. wrap is called once, in Build.
//
// The request that the middleware passes on, with its context and body, is the
// one that inner layers get. What it writes is buffered and becomes the
// Response, so it may set headers after the handler, and outer middleware sees
// the true status. Unless it changed the body, they also get the Go value and
// Err.
//
// Adapted code further in starts from the headers that it has set.
//
// If the middleware wraps the writer, every body passes through it, a file or
// stream too. The middleware then returns when the stream has ended.
func FromHTTP(wrap func(http.Handler) http.Handler) framework.Middleware {
	return adapt.HTTPMiddleware(wrap)
}
