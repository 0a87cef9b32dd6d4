package framework

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/gin-gonic/gin"

	"github.com/gibson/gibson/internal/ginmode"
	"github.com/gibson/gibson/internal/route"
)

// delegatedDepth is how many segments below its prefix a Matcher gets under
// Mount. A catch-all would conflict with every other route there.
const delegatedDepth = 8

// standardMethods are those of Gin's Any.
var standardMethods = []string{
	http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete,
	http.MethodHead, http.MethodOptions, http.MethodConnect, http.MethodTrace,
}

// Mount builds the app and adds its routes to an existing Gin engine or group.
// The host's 404, 405, redirects and path decoding stay its own. A route that
// conflicts with one of the host's is an error.
//
// HEAD and OPTIONS are the app's unless the host has a route for them, and
// AnyMethod takes the standard methods and those that other routes name. Where Gin
// would refuse a pair of routes, the host gets ones that stand in, and its
// middleware sees those in c.FullPath and c.Param: /books/:id/reviews for
// /books/:bookId/reviews beside /books/:id, and /files/*name alone for /files/new
// beside it.
func (a *App) Mount(host gin.IRouter) error {
	r, err := a.build()
	if err != nil {
		return err
	}
	if isNil(host) {
		return errors.New("Mount: the host is nil; pass a *gin.Engine or one of its groups")
	}
	defer ginmode.Quiet()()
	m := &mount{router: r, host: host, prefix: strings.TrimSuffix(host.Group("").BasePath(), "/")}
	methods := slices.Clone(standardMethods)
	for _, t := range r.routed {
		if method := t.endpoint.Method; method != AnyMethod && !slices.Contains(methods, method) {
			methods = append(methods, method)
		}
	}
	var conflicts []error
	for _, method := range methods {
		conflicts = append(conflicts, m.add(method, route.Fit(r.wanted(method), searchOfGin))...)
	}
	return errors.Join(conflicts...)
}

// Fallback builds the app and returns it as one handler, for the NoRoute of an
// existing Gin engine. The app's whole routing table applies. If Build fails,
// the mistakes are logged and every request is a 500, so check Build first.
func (a *App) Fallback() gin.HandlerFunc {
	r, err := a.build()
	if err == nil {
		return r.search
	}
	a.log().Error("the app cannot be built", "error", err)
	broken := &Target{app: a, large: new(atomic.Bool), chain: chain{handler: func(*Request) Response { return logged(err) }}}
	return func(c *gin.Context) { (&Request{target: broken, base: c.Request}).serve(c.Writer) }
}

// FullPattern returns [Request.Pattern] after the path of the group that the app
// is mounted in, such as "/v1/books/:id".
func (r *Request) FullPattern() string {
	pattern := r.Pattern()
	if m, ok := r.lookup(mountKey{}); ok && pattern != "" {
		return route.Join(m.(*mount).prefix, pattern)
	}
	return pattern
}

// wanted lists the paths on which the host has to pass a method to the app.
func (r *router) wanted(method string) []route.Wanted {
	var needed, extra []route.Wanted
	for _, t := range r.routed {
		switch own := t.endpoint.Method; {
		case own == method || own == AnyMethod:
			needed = append(needed, route.Wanted{Pattern: t.pattern, Owner: own + " " + t.endpoint.Path})
		case method == http.MethodOptions || method == http.MethodHead && own == http.MethodGet:
			extra = append(extra, route.Wanted{Pattern: t.pattern})
		}
	}
	for _, d := range r.delegates {
		pattern, owner := d.prefix, AnyMethod+" "+route.Join(d.prefix.String(), ":segment1")
		for depth := range delegatedDepth {
			pattern = append(slices.Clone(pattern), route.Segment{Kind: route.Param, Text: fmt.Sprint("segment", depth+1)})
			needed = append(needed, route.Wanted{Pattern: pattern, Owner: owner})
		}
	}
	return append(needed, extra...)
}

// searchOfGin tries paths on an engine that has these routes.
func searchOfGin(routes []route.Wanted) route.Search {
	engine := gin.New()
	for _, w := range routes {
		_ = handle(engine, http.MethodGet, w.Pattern, func(*gin.Context) {}) // the host refuses it too
	}
	return func(path route.Path) (found, redirected bool) {
		decoded, _ := url.PathUnescape(string(path))
		var status statusWriter
		engine.ServeHTTP(&status, &http.Request{Method: http.MethodGet, URL: &url.URL{Path: decoded}})
		return status == http.StatusOK, status == http.StatusMovedPermanently
	}
}

// statusWriter keeps only the status of an answer.
type statusWriter int

func (*statusWriter) Header() http.Header            { return http.Header{} }
func (*statusWriter) Write(data []byte) (int, error) { return len(data), nil }
func (w *statusWriter) WriteHeader(status int)       { *w = statusWriter(status) }

// handle returns what Gin panics with, if it refuses the route.
func handle(host gin.IRoutes, method string, p route.Pattern, h gin.HandlerFunc) (refusal any) {
	defer func() { refusal = recover() }()
	host.Handle(method, p.Escaped(), h)
	return nil
}

// mount is an app in a host. The host only decides which requests come to the
// app, whose own table then chooses among its routes.
type mount struct {
	router   *router
	host     gin.IRouter
	prefix   string
	reported []string // the owners of routes that the host has refused
}

type mountKey struct{}

func (m *mount) add(method string, routes []route.Wanted) (conflicts []error) {
	for _, w := range routes {
		refusal := handle(m.host, method, w.Pattern, m.handler(w))
		if refusal == nil {
			continue
		}
		if w.Owner != "" && !slices.Contains(m.reported, w.Owner) {
			m.reported = append(m.reported, w.Owner)
			conflicts = append(conflicts, fmt.Errorf(
				"Mount: %s conflicts with a route of the host: %v; change one of them, or use Fallback", w.Owner, refusal))
		}
		conflicts = append(conflicts, m.add(method, w.Covered)...)
	}
	return conflicts
}

func (m *mount) handler(w route.Wanted) gin.HandlerFunc {
	names, depth := w.Pattern.Names(), strings.Count(m.prefix, "/")
	first := strings.Count(m.prefix, ":") - strings.Count(m.prefix, `\:`) // the group's parameters come before
	// Where the host's pattern only stands in for others, its split of the path says nothing.
	standsIn := w.Covered != nil || slices.ContainsFunc(m.router.delegates, func(d delegate) bool {
		return len(w.Pattern) > len(d.prefix) && slices.Equal(w.Pattern[:len(d.prefix)], d.prefix)
	})
	return func(c *gin.Context) {
		var path route.Path
		if standsIn && c.Request.URL.RawPath != "" {
			path = cmp.Or(route.PathOf(c.Request.URL).Drop(depth), "/")
		} else {
			path = w.Pattern.Fill(func(i int) string {
				if at := first + i; at < len(c.Params) && c.Params[at].Key == names[i] { // a name may come twice
					return c.Params[at].Value
				}
				return c.Param(names[i]) // the host's middleware has moved it
			})
		}
		req := m.router.find(c.Request, path)
		for i, p := range c.Params {
			if (i < first || !slices.Contains(names, p.Key)) && req.Path(p.Key) == "" {
				req.SetPath(p.Key, p.Value)
			}
		}
		if m.prefix != "" {
			req.push(mountKey{}, m)
		}
		req.serve(c.Writer)
	}
}
