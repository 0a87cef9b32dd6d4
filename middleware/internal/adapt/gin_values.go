package adapt

import (
	"context"
	"log/slog"
	"maps"
	"net/http"
	"slices"

	"github.com/gin-gonic/gin"

	"github.com/gibson/gibson/framework"
)

var (
	// ginKey has the call whose context holds the request's latest values.
	ginKey    = framework.NewKey[*ginCall]("gin values")
	errorsKey = framework.NewKey[[]*gin.Error]("gin errors")
)

type hostKey struct{}

func hostValues(req *framework.Request) map[any]any {
	keys, _ := req.Context().Value(hostKey{}).(map[any]any)
	return keys
}

// GinValue returns what was stored with c.Set, or nil.
func GinValue(req *framework.Request, key any) any {
	if g, ok := ginKey.Get(req); ok {
		value, _ := g.c.Get(key)
		return value
	}
	return hostValues(req)[key]
}

// SetGinValue stores a value for c.Get.
func SetGinValue(req *framework.Request, key, value any) {
	g, ok := ginKey.Get(req)
	if !ok {
		keys := map[any]any{}
		maps.Copy(keys, hostValues(req))
		g = &ginCall{c: &gin.Context{Keys: keys}}
		ginKey.Set(req, g)
	}
	g.c.Set(key, value)
}

// PassGinValues puts a copy of the values of a host's context in its request.
func PassGinValues(c *gin.Context) {
	c.Request = c.Request.WithContext(context.WithValue(c.Request.Context(), hostKey{}, c.Copy().Keys))
}

func (g *ginCall) setIdle(idle bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.idle = idle
}

// inherit starts the context from what the layers around have stored.
func (g *ginCall) inherit() {
	req, c := g.run.req, g.c
	outer, ok := ginKey.Get(req)
	if !ok {
		c.Keys = maps.Clone(hostValues(req))
	} else {
		c.Keys = outer.c.Copy().Keys
		outer.mu.Lock()
		if outer.idle {
			copyState(c, outer.c)
		}
		outer.mu.Unlock()
	}
	if g.pending != nil || g.run.answer == nil { // or else no other layer could ask
		ginKey.Set(req, g)
	}
}

// resume leaves the context as the Gin code further in would have.
func (g *ginCall) resume(*link) {
	g.setIdle(false)
	req, c := g.run.req, g.c
	inner, _ := ginKey.Get(req)
	if inner == g {
		return
	}
	ginKey.Set(req, g)
	if !inner.run.settled.Load() { // a timeout has left it running
		return
	}
	keys := inner.c.Copy().Keys
	for key := range c.Copy().Keys {
		c.Delete(key)
	}
	for key, value := range keys {
		c.Set(key, value)
	}
	copyState(c, inner.c)
	c.Params = slices.Clone(inner.c.Params)
	if inner.c.IsAborted() {
		c.Abort()
	}
	if r := inner.c.Request; r != inner.run.request {
		c.Request = c.Request.WithContext(&withValues{c.Request.Context(), context.WithoutCancel(r.Context())})
	}
}

func copyState(to, from *gin.Context) {
	to.Errors, to.Accepted = slices.Clone(from.Errors), from.Accepted
	to.SetSameSite(sameSiteOf(from))
}

// sameSiteOf has c set a cookie on a writer of no consequence, which is the one way in which Gin tells.
func sameSiteOf(c *gin.Context) http.SameSite {
	own, probe := c.Writer, headerOnly{header: http.Header{}}
	c.Writer = probe
	c.SetCookie("a", "", 0, "", "", false, false)
	c.Writer = own
	cookie, _ := http.ParseSetCookie(probe.header.Get("Set-Cookie"))
	return cookie.SameSite
}

type headerOnly struct {
	gin.ResponseWriter
	header http.Header
}

func (w headerOnly) Header() http.Header { return w.header }

// withValues takes only the values of an inner context, which may have ended.
type withValues struct {
	context.Context
	values context.Context
}

func (c *withValues) Value(key any) any { return c.values.Value(key) }

// logErrors sees to it that what Gin code gave to c.Error is logged as the cause of a 5xx.
func (g *ginCall) logErrors() {
	req := g.run.req
	_, logs := errorsKey.Get(req)
	if len(g.c.Errors) == 0 && !logs {
		return
	}
	errorsKey.Set(req, slices.Clone(g.c.Errors))
	if logs {
		return
	}
	req.OnFinish(func(out framework.Outcome) {
		causes, _ := errorsKey.Get(req)
		for _, err := range causes {
			if out.Status >= http.StatusInternalServerError {
				logAt(req, slog.LevelError, "request failed", "status", out.Status, "error", err.Err)
			}
		}
	})
}
