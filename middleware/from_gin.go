package middleware

import (
	"github.com/gin-gonic/gin"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware/internal/adapt"
)

// FromGin runs Gin middleware, under the rules of [FromHTTP].
//
// Its *gin.Context is never reused. Next, Abort, Param, FullPath
// and ClientIP follow the Gibson route and app. What it passes to Set and Error
// is shared with all other adapted Gin middleware and handlers of the request.
//
// Behind a trusted proxy c.RemoteIP is the client's address too, and on a Unix
// socket the request gets the header X-Gibson-Client-Ip for this. c.Done,
// c.Deadline and the memory for uploads follow Gin's defaults, not a host's
// settings. c.HandlerName names a function of Gibson's, and c.IsAborted and
// c.Errors know only of adapted Gin code.
func FromGin(h gin.HandlerFunc) framework.Middleware { return adapt.GinMiddleware(h) }

// GinValue returns what adapted Gin code stored with c.Set, if it is a T.
func GinValue[T any](req *framework.Request, key any) (T, bool) {
	v, ok := adapt.GinValue(req, key).(T)
	return v, ok
}

// SetGinValue stores a value for the c.Get of adapted Gin code.
func SetGinValue(req *framework.Request, key, value any) { adapt.SetGinValue(req, key, value) }

// PassGinValues is middleware for a Gin engine that hosts an app, through Mount
// or Fallback. What the host's middleware before it has stored with c.Set
// reaches [GinValue] and adapted Gin code.
func PassGinValues(c *gin.Context) { adapt.PassGinValues(c) }
