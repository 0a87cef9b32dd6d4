package framework

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/gibson/gibson/internal/route"
)

// delegatedDepth is how many segments below its prefix a Matcher gets under
// Mount. A catch-all would conflict with every other route there.
const delegatedDepth = 8

// Mount builds the app and adds its routes to an existing Gin engine or group.
// The host routes: its 404, redirects and path decoding stay its own. A route
// that conflicts with one of the host's is an error.
func (a *App) Mount(host gin.IRouter) error {
	r, err := a.build()
	if err != nil {
		return err
	}
	if isNil(host) {
		return errors.New("Mount: the host is nil; pass a *gin.Engine or one of its groups")
	}
	defer quietGin()()
	var conflicts []error
	for _, t := range r.routed {
		conflicts = append(conflicts, hostRoute(host, t.endpoint.Method, t.pattern, t.hosted))
	}
	for _, d := range r.delegates {
		conflicts = append(conflicts, r.mountDelegate(host, d))
	}
	// These two are extras, so they give way to whatever is there already.
	for _, t := range r.routed {
		if t.endpoint.Method == http.MethodGet {
			_ = hostRoute(host, http.MethodHead, t.pattern, t.hosted)
		}
		_ = hostRoute(host, http.MethodOptions, t.pattern, r.searchBelow(t.pattern))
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
	broken := &Target{app: a, chain: chain{handler: func(*Request) Response { return logged(err) }}}
	return broken.hosted
}

func (r *router) mountDelegate(host gin.IRouter, d delegate) error {
	pattern := d.prefix
	for depth := range delegatedDepth {
		pattern = append(slices.Clone(pattern), route.Segment{Kind: route.Param, Text: fmt.Sprint("segment", depth+1)})
		if err := hostRoute(host, AnyMethod, pattern, r.searchBelow(pattern)); err != nil {
			return err
		}
	}
	return nil
}

func hostRoute(host gin.IRouter, method string, p route.Pattern, h gin.HandlerFunc) (err error) {
	defer func() {
		if conflict := recover(); conflict != nil {
			err = fmt.Errorf("Mount: %s %s conflicts with a route of the host: %v; change one of them, or use Fallback",
				method, p, conflict)
		}
	}()
	if method == AnyMethod {
		host.Any(p.Escaped(), h)
	} else {
		host.Handle(method, p.Escaped(), h)
	}
	return nil
}

// hosted serves a route that the host matched, with the host's parameters.
func (t *Target) hosted(c *gin.Context) {
	req := &Request{target: t, base: c.Request}
	for _, p := range c.Params {
		req.SetPath(p.Key, p.Value)
	}
	req.serve(c.Writer)
}

// searchBelow routes by the app's own table, after the prefix of the host's group.
// The parameters of that prefix hold here as they do in hosted.
func (r *router) searchBelow(p route.Pattern) gin.HandlerFunc {
	own := len(p.Names())
	return func(c *gin.Context) {
		group := strings.Count(strings.TrimSuffix(c.FullPath(), "/"), "/") - len(p)
		req := r.find(c.Request, cmp.Or(route.PathOf(c.Request.URL).Drop(group), "/"))
		for _, param := range c.Params[:max(len(c.Params)-own, 0)] {
			if req.Path(param.Key) == "" {
				req.SetPath(param.Key, param.Value)
			}
		}
		req.serve(c.Writer)
	}
}
