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
//
// Unlike under net/http:
//
//   - It cannot read the headers that Gibson's own middleware sets on the way out.
//   - A WebSocket goes round its writer.
//   - If it gives up on its handler, as http.TimeoutHandler does, the late answer
//     is closed and dropped, and the inner layers' context is no longer its own.
//   - It may pass on a context that is not derived from the request's only with the
//     writer that it was given, or one that has Unwrap. Otherwise the answer is a
//     500.
//   - A field of the request that it sets, such as RemoteAddr, is seen only by its
//     row and the layers inside. Request headers are shared by all.
func FromHTTP(wrap func(http.Handler) http.Handler) framework.Middleware {
	return adapt.HTTPMiddleware(wrap)
}
