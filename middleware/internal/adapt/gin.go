package adapt

import (
	"errors"

	"github.com/gin-gonic/gin"

	"github.com/gibson/gibson/framework"
)

// GinMiddleware adapts Gin middleware.
func GinMiddleware(h gin.HandlerFunc) framework.Middleware { return &ginMiddleware{h} }

type ginMiddleware struct{ handler gin.HandlerFunc }

var errNilGin = errors.New("FromGin was given nil; pass a gin.HandlerFunc")

func (m *ginMiddleware) Describe() framework.Info {
	return framework.Info{Name: "gin:" + funcName(m.handler)}
}

func (m *ginMiddleware) Prepare(*framework.Builder) (framework.Middleware, error) {
	if m.handler == nil {
		return nil, errNilGin
	}
	return m, nil
}

func (m *ginMiddleware) Resolve(req *framework.Request, next framework.Next) framework.Response {
	if m.handler == nil {
		return framework.Error(errNilGin) // Gin would skip it, and let the request through
	}
	outer, around := openRun(req), req.Around(m)
	if l := inviting(outer); l != nil {
		return l.join(func() { outer.gin.enter(outer.addLink(m, next, around.Inner), m.handler) })
	}
	g := newGinCall(req, outer, around, m.handler)
	g.pending = g.run.addLink(m, next, around.Inner)
	return g.run.do(g)
}

// isGin reports whether the layer inside a link is Gin code too.
func isGin(inner any) bool {
	_, ok := inner.(*ginMiddleware)
	return ok || sameCode(inner, anyGinHandler)
}

var anyGinHandler framework.Handler

func init() { anyGinHandler = GinHandler(nil) } // as the variable's value, it would depend on itself

// GinHandler adapts a Gin handler.
//
//go:noinline
func GinHandler(h gin.HandlerFunc) (self framework.Handler) { // not inlined, so that sameCode knows all its results
	self = func(req *framework.Request) framework.Response {
		outer := openRun(req)
		if l := inviting(outer); l != nil {
			outer.takeFrom(fromHandler, l.wrapped)
			return l.join(func() { outer.gin.enter(nil, h) })
		}
		g := newGinCall(req, outer, req.Around(self), h)
		g.run.source = fromHandler
		return g.run.do(g)
	}
	return self
}
