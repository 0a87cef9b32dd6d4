package middleware

import (
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware/internal/adapt"
)

// HTTPHandler makes h the handler of a route, whose parameters it finds in
// r.PathValue.
//
// What h writes becomes a Response with a []byte body. Once h flushes, writes
// more than 1 MiB or hijacks the connection, it is held there while the chain
// unwinds with its status and headers, and then goes on as a stream.
//
// Unlike under net/http:
//
//   - Trailers, and an answer to HEAD without the body, make a stream too. A flush
//     in answer to HEAD sends the headers and fails.
//   - At shutdown the context of a stream ends, and unless it is text/event-stream
//     the client gets a read error. Shutdown waits instead for one that has a
//     Content-Length, has passed 1 MiB without a flush, or is made finite by a
//     middleware.
//   - Its context ends when its row of adapted layers returns.
//   - A panic before the first flush is a 500 without what it wrote, and so is a
//     body shorter than its Content-Length or a status past 599. A status below 200
//     is dropped.
//   - Header names may be sent in the canonical form.
//   - The writer is no http.Pusher or io.ReaderFrom, and r.Pattern is not set.
//   - Errors from reading the body wrap those of net/http.
func HTTPHandler(h http.Handler) framework.Handler {
	if f, isFunc := h.(http.HandlerFunc); h == nil || isFunc && f == nil {
		return nil // for Build to report
	}
	return adapt.HTTPHandler(h)
}

// GinHandler makes h the handler of a route, under the rules of [HTTPHandler].
// Its *gin.Context is like that of [FromGin].
func GinHandler(h gin.HandlerFunc) framework.Handler {
	if h == nil {
		return nil
	}
	return adapt.GinHandler(h)
}
