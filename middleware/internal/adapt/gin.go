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
	g := &ginCall{req: req}
	proceed := func(c *gin.Context) {
		g.publish(c)
		for _, p := range c.Params {
			if p.Value != req.Path(p.Key) {
				req.SetPath(p.Key, p.Value)
			}
		}
		x.proceed(c.Writer, g.withPeer(c.Request), func(a *answer) {
			g.absorb(c)
			a.writeTo(c.Writer)
			// An empty body stays unwritten, as middleware that renders c.Errors expects.
			if !a.finite {
				c.Writer.WriteHeaderNow()
			}
		})
	}
	return x.run(func(w http.ResponseWriter) { g.run(w, lend(req.Context(), req), m.handler, proceed) })
}

// ServeGin runs a Gin handler as [Serve] runs one of net/http.
func ServeGin(req *framework.Request, h gin.HandlerFunc) framework.Response {
	return Serve(req, func(w http.ResponseWriter, r *http.Request) { (&ginCall{req: req}).run(w, r, h) })
}
