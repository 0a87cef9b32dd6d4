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
