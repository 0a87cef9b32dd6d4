package adapt

import (
	"errors"
	"net/http"
	"sync"

	"github.com/gibson/gibson/framework"
)

// HTTPMiddleware adapts net/http middleware.
func HTTPMiddleware(wrap func(http.Handler) http.Handler) framework.Middleware {
	m := &httpMiddleware{name: "http:" + funcName(wrap)}
	// Once, as wrap may keep state such as a limiter.
	m.handler = sync.OnceValues(func() (http.Handler, error) {
		if wrap == nil {
			return nil, errors.New("FromHTTP was given nil; pass a func(http.Handler) http.Handler")
		}
		if h := wrap(http.HandlerFunc(m.proceed)); h != nil {
			return h, nil
		}
		return nil, errors.New("the function given to FromHTTP returned nil; return a handler")
	})
	return m
}

type httpMiddleware struct {
	name    string
	handler func() (http.Handler, error)
}

func (m *httpMiddleware) Describe() framework.Info { return framework.Info{Name: m.name} }

func (m *httpMiddleware) Prepare(*framework.Builder) (framework.Middleware, error) {
	_, err := m.handler()
	return m, err
}

func (m *httpMiddleware) Resolve(req *framework.Request, next framework.Next) framework.Response {
	h, err := m.handler()
	if err != nil {
		return framework.Error(err)
	}
	outer, around := openRun(req), req.Around(m)
	if l := inviting(outer); l != nil {
		return l.join(func() {
			defer outer.addLink(m, next, around.Inner).end()
			h.ServeHTTP(l.w, l.r)
			removeUploads(req, l.r)
		})
	}
	c := newHTTPCall(req, outer, around, h)
	c.link = c.run.addLink(m, next, around.Inner)
	return c.run.do(c)
}

// httpCall is a run of net/http code.
type httpCall struct {
	run     run
	handler http.Handler
	link    *link // nil for a handler alone
}

func newHTTPCall(req *framework.Request, outer *run, around framework.Surroundings, h http.Handler) *httpCall {
	c := new(httpCall)
	c.handler = h
	c.run.init(req, outer, around)
	setPathValues(req, c.run.request)
	return c
}

func (c *httpCall) call() {
	if c.link != nil {
		defer c.link.end()
	}
	c.handler.ServeHTTP(&c.run, c.run.request)
}

func (m *httpMiddleware) proceed(w http.ResponseWriter, r *http.Request) {
	l := m.linkIn(runOf(r.Context(), w))
	if l == nil {
		// There is no Request to report to. The run, or whoever started this goroutine, recovers.
		panic(m.name + lostRun)
	}
	status, size := l.run.written()
	p := passed{w: w, r: r, status: status, size: size, wrapped: w != http.ResponseWriter(l.run)}
	_, fits := l.inner.(*httpMiddleware)
	// A handler may need to flush or hijack, which a middleware's own writer may not offer.
	l.proceed(m, p, fits || !p.wrapped && sameCode(l.inner, anyHTTPHandler))
}

func (m *httpMiddleware) linkIn(x *run) *link {
	if x == nil {
		return nil
	}
	l := x.top.Load()
	for l != nil && l.layer != framework.Middleware(m) {
		l = l.outer
	}
	return l
}

func (*httpMiddleware) leave(l *link) *http.Request {
	req := l.run.req
	for _, name := range req.PathNames() {
		if value := l.r.PathValue(name); value != "" && value != req.Path(name) {
			req.SetPath(name, value)
		}
	}
	return l.r
}

func (*httpMiddleware) resume(*link)   {}
func (*httpMiddleware) commit(l *link) { l.run.commit() }

var anyHTTPHandler = HTTPHandler(nil)

// HTTPHandler adapts a handler of net/http.
//
//go:noinline
func HTTPHandler(h http.Handler) (self framework.Handler) { // not inlined, so that sameCode knows all its results
	self = func(req *framework.Request) framework.Response {
		outer := openRun(req)
		if l := inviting(outer); l != nil {
			outer.takeFrom(fromHandler, false)
			return l.join(func() {
				h.ServeHTTP(l.w, l.r)
				removeUploads(req, l.r)
			})
		}
		c := newHTTPCall(req, outer, req.Around(self), h)
		c.run.source = fromHandler
		return c.run.do(c)
	}
	return self
}
