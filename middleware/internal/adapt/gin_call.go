package adapt

import (
	"net"
	"net/http"
	"sync"

	"github.com/gin-gonic/gin"

	"github.com/gibson/gibson/framework"
)

const (
	// maxLinks is how many Gin middleware share a context. Any more begin another run.
	maxLinks = 8
	// clientHeader tells Gin the client's address where it would not look at RemoteAddr.
	clientHeader = "X-Gibson-Client-Ip"
)

// ginCall is the Gin context of a run. It is never pooled, so Gin code may keep it.
type ginCall struct {
	run    run
	c      *gin.Context
	writer ginWriter
	route  *ginRoute
	shown  *shownClient // if Gin is shown another RemoteAddr than the peer's

	handler gin.HandlerFunc // the first
	pending *link           // whose handler the next c.Next is
	links   int
	aborted bool

	mu   sync.Mutex
	idle bool // it waits for layers outside its run, which may read c
}

func newGinCall(req *framework.Request, outer *run, around framework.Surroundings, h gin.HandlerFunc) *ginCall {
	g := new(ginCall)
	g.run.init(req, outer, around)
	g.run.gin, g.handler = g, h
	g.route = routeOf(req.FullPattern(), g.showClient())
	g.c = gin.CreateTestContextOnly(&g.run, g.route.settings)
	return g
}

// call runs the first handler, which is the middleware of the pending link if there is one.
func (g *ginCall) call() {
	g.c.Request = g.route.request
	g.route.engine.HandleContext(g.c)
	if g.aborted {
		g.c.Abort() // HandleContext has forgotten it
	}
}

// startGin is the first handler of every ginRoute.
func startGin(c *gin.Context) {
	x := c.Writer.(interface{ Unwrap() http.ResponseWriter }).Unwrap().(*run)
	g, w := x.gin, c.Writer
	w.WriteHeader(x.status)
	g.writer = ginWriter{w, x.size}
	c.Writer, c.Request, c.Params = &g.writer, x.request, c.Params[:0]
	for _, name := range x.req.PathNames() {
		c.AddParam(name, x.req.Path(name))
	}
	g.inherit()
	g.enter(g.pending, g.handler)
	g.aborted = c.IsAborted()
	g.logErrors()
	wrote := w.Written()
	w.WriteHeaderNow()
	if wrote {
		x.commit()
	}
}

func (g *ginCall) enter(l *link, h gin.HandlerFunc) {
	c := g.c
	if l != nil {
		defer l.end()
		g.pending = l
		g.links++
	}
	defer func() { g.pending = nil }()
	h(c)
	if g.pending != nil {
		c.Next() // as Gin does for middleware that leaves it out
	}
	if g.pending != nil && !c.IsAborted() {
		panic("Gin middleware" + lostRun)
	}
	removeUploads(g.run.req, c.Request)
}

// nextGin is each further handler of a ginRoute. Those that no link is waiting for do nothing.
func nextGin(c *gin.Context) {
	x := runOf(c.Request.Context(), c.Writer)
	for x != nil && (x.gin == nil || x.gin.c != c) {
		x = x.outer
	}
	if x == nil || x.gin.pending == nil {
		return
	}
	g, l, w := x.gin, x.gin.pending, c.Writer
	g.pending = nil
	p := passed{w: w, r: c.Request, status: w.Status(), size: w.Size(), wrapped: w != gin.ResponseWriter(&g.writer)}
	l.proceed(g, p, g.links < maxLinks && isGin(l.inner))
}

func (g *ginCall) leave(l *link) *http.Request {
	req, r := g.run.req, l.r
	for _, p := range g.c.Params {
		if value := g.c.Param(p.Key); value != req.Path(p.Key) {
			req.SetPath(p.Key, value)
		}
	}
	g.setIdle(true)
	if g.shown != nil && r.RemoteAddr == g.shown.client {
		r = r.WithContext(r.Context())
		r.RemoteAddr = g.shown.peer
	}
	return r
}

func (g *ginCall) commit(*link) { g.c.Writer.WriteHeaderNow() }

type shownClient struct{ peer, client string }

// showClient makes c.ClientIP give the app's answer. The engine trusts no proxy,
// so that is the address in RemoteAddr, except on a Unix socket.
func (g *ginCall) showClient() (unix bool) {
	r := g.run.request
	_, unix = r.Context().Value(http.LocalAddrContextKey).(*net.UnixAddr)
	host, _, _ := net.SplitHostPort(r.RemoteAddr)
	if !unix && host != "" && r.Header["X-Forwarded-For"] == nil {
		return false
	}
	ip := g.run.req.ClientIP()
	if host != ip && net.ParseIP(ip) != nil {
		g.shown = &shownClient{r.RemoteAddr, net.JoinHostPort(ip, "0")}
		r.RemoteAddr = g.shown.client
	}
	if unix {
		r.Header.Set(clientHeader, ip)
	}
	return unix
}

// ginWriter counts what outer layers have written, and drops a late status
// without the warning of Gin's debug mode.
type ginWriter struct {
	gin.ResponseWriter
	before int
}

func (w *ginWriter) Written() bool { return w.Size() != notWritten }

func (w *ginWriter) Size() int {
	if w.before == notWritten {
		return w.ResponseWriter.Size()
	}
	return w.before + max(w.ResponseWriter.Size(), 0)
}

func (w *ginWriter) WriteHeader(status int) {
	if !w.Written() {
		w.ResponseWriter.WriteHeader(status)
	}
}

func (w *ginWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }
