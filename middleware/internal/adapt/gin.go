package adapt

import (
	"errors"
	"net/http"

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
	x := newExchange(req, next)
	g := &ginCall{layer: x.layer}
	proceed := func(c *gin.Context) {
		passed := g.publish(c)
		for _, p := range c.Params {
			if value := c.Param(p.Key); value != req.Path(p.Key) {
				req.SetPath(p.Key, value)
			}
		}
		x.proceed(c.Writer, g.withPeer(c.Request), c.Writer.Status(), c.Writer.Size(), func(a *answer) {
			g.resume(c, passed)
			a.writeTo(c.Writer)
			if a.progress == committed {
				c.Writer.WriteHeaderNow()
			}
		})
	}
	return x.run(func(w *recorder) { g.run(w, lend(req.Context(), req), m.handler, proceed) })
}

// ServeGin runs a Gin handler as [Serve] runs one of net/http.
func ServeGin(req *framework.Request, h gin.HandlerFunc) framework.Response {
	return serve(req, func(w *relay, r *http.Request) { (&ginCall{layer: w.layer}).run(w, r, h) })
}
