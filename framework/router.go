package framework

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/gibson/gibson/internal/ginmode"
	"github.com/gibson/gibson/internal/route"
)

// Matcher routes the paths under a prefix by rules of its own. rest is the path
// below the prefix, still escaped: empty, or starting with a slash. It returns
// the Target to run, or nil to leave the request to other routes. It may set
// values on req.
type Matcher func(req *Request, rest string) *Target

// Delegate gives match the paths under prefix that no route there takes.
func (b *Builder) Delegate(prefix string, match Matcher) {
	pattern, err := route.Parse(route.Join(prefix, ""))
	if err == nil && len(pattern.Names()) > 0 {
		err = errors.New("a prefix cannot have parameters; write a fixed path such as /api")
	}
	if err != nil {
		b.Report(fmt.Sprintf("prefix %q", prefix), err)
		return
	}
	r, d := b.build.router, delegate{pattern, match}
	below := append(slices.Clone(pattern), route.Segment{Kind: route.CatchAll})
	s := r.tree.Insert(below)
	s.delegates = append(s.delegates, d)
	r.tree.Withhold(below)
	r.delegates = append(r.delegates, d)
}

type delegate struct {
	prefix route.Pattern
	match  Matcher
}

// router finds a request's Target. Gin's tree answers for the ordinary routes.
// All that it misses, or would get wrong, goes to tree, which knows every route.
type router struct {
	engine    *gin.Engine
	tree      route.Tree[slot]
	routed    []*Target
	listed    []*Target
	delegates []delegate

	notFound, otherMethod *Target
}

// slot is what is declared for one shape of path.
type slot struct {
	methods   map[string]*Target
	delegates []delegate
}

type allowKey struct{}

func newRouter(b *Builder) *router {
	const noRoute = "no route matches this path"
	shared, _, _ := NotFound(noRoute).Encode()
	return &router{
		notFound: b.Add(Endpoint{Name: "not found", Reach: Unlisted, Handler: func(req *Request) Response {
			if len(req.target.chain.steps) == 0 { // no middleware could change its Problem
				return shared
			}
			return NotFound(noRoute)
		}}),
		otherMethod: b.Add(Endpoint{Name: "allowed methods", Reach: Unlisted, Handler: func(req *Request) Response {
			methods, _ := req.lookup(allowKey{})
			return Allow(req, methods.([]string)...)
		}}),
	}
}

// Allow answers a request whose path exists for other methods only: 204 for
// OPTIONS and 405 for the rest, with the Allow header.
func Allow(req *Request, methods ...string) Response {
	methods = append(slices.Clone(methods), http.MethodOptions)
	if slices.Contains(methods, http.MethodGet) {
		methods = append(methods, http.MethodHead)
	}
	slices.Sort(methods)
	allowed := strings.Join(slices.Compact(methods), ", ")
	if req.Method() == http.MethodOptions {
		return NoContent().WithHeader("Allow", allowed)
	}
	return newProblem(http.StatusMethodNotAllowed, "this path takes "+allowed).response().WithHeader("Allow", allowed)
}

func (r *router) add(t *Target) error {
	s, method := r.tree.Insert(t.pattern), t.endpoint.Method
	if first := s.methods[method]; first != nil {
		return fmt.Errorf("duplicate route: %s already handles %s %s; remove one or change its path",
			first.endpoint.Name, method, first.endpoint.Path)
	}
	if s.methods == nil {
		s.methods = map[string]*Target{}
	}
	s.methods[method] = t
	r.routed = append(r.routed, t)
	if !t.fitsGin() {
		r.tree.Withhold(t.pattern)
	}
	return nil
}

// fitsGin leaves out HEAD, for which a more specific GET route must win.
func (t *Target) fitsGin() bool {
	return t.pattern.Plain() && t.endpoint.Method != AnyMethod && t.endpoint.Method != http.MethodHead
}

func (r *router) fillEngine() {
	defer ginmode.Quiet()()
	r.engine = gin.New()
	r.engine.RedirectTrailingSlash = false
	r.engine.NoRoute(r.search)
	for _, t := range r.routed {
		if t.fitsGin() && !r.tree.Outranked(t.pattern) {
			r.engine.Handle(t.endpoint.Method, t.pattern.Positional(), r.direct(t))
		}
	}
}

// direct serves a route that Gin matched. Gin looks at the decoded path, where
// %2F is a slash, and lets a parameter be empty; those matches do not count.
func (r *router) direct(t *Target) gin.HandlerFunc {
	return func(c *gin.Context) {
		u := c.Request.URL
		trusted := u.RawPath == ""
		for i := range c.Params {
			trusted = trusted && c.Params[i].Value != ""
		}
		if !trusted {
			r.search(c)
			return
		}
		req := new(Request) // a literal would be copied whole, through the collector's barrier
		req.target, req.base, req.path = t, c.Request, route.PathOf(u)
		req.serve(c.Writer)
	}
}

// search serves any request by the whole routing table.
func (r *router) search(c *gin.Context) {
	r.find(c.Request, route.PathOf(c.Request.URL)).serve(c.Writer)
}

func (r *router) find(h *http.Request, path route.Path) *Request {
	req := new(Request) // a literal would be copied whole, through the collector's barrier
	req.target, req.base, req.path = r.notFound, h, path
	var others []string
	found := r.tree.Match(path, func(s *slot) bool {
		if t := s.choose(req); t != nil {
			req.target = t
			return true
		}
		for method := range s.methods {
			others = append(others, method)
		}
		return false
	})
	if !found && others != nil {
		req.target = r.otherMethod
		req.push(allowKey{}, others)
	}
	return req
}

func (s *slot) choose(req *Request) *Target {
	method := req.base.Method
	t := s.methods[method]
	if t == nil && method == http.MethodHead {
		t = s.methods[http.MethodGet]
	}
	if t == nil {
		t = s.methods[AnyMethod]
	}
	for i := 0; t == nil && i < len(s.delegates); i++ {
		d := s.delegates[i]
		t = d.match(req, string(req.path.Drop(len(d.prefix))))
	}
	return t
}
