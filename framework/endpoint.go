package framework

import (
	"errors"
	"fmt"
	"net/http"
	"reflect"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/gibson/gibson/internal/binding"
	"github.com/gibson/gibson/internal/route"
	"github.com/gibson/gibson/internal/suggest"
)

// AnyMethod is the method of a route that takes them all. A route with its own
// method wins over it.
const AnyMethod = "*"

// Endpoint is a handler with its middleware, as a plug-in adds it.
type Endpoint struct {
	Method, Path string
	Name         string // of the handler, for Routes and logs, such as books.Books.Show
	Action       string // for Request.Action
	Where        string // the place that mistakes are reported at; by default the method and path
	Handler      Handler
	Reach        Reach

	// Layers run inside the app's middleware or, if Inside is the tag of a
	// pinned step, right inside that step and around the app's later ones.
	Layers []Layer
	Inside string
	// Bare leaves out the app's middleware, for a route that no guard may cover, such as a health probe.
	Bare bool
	// Middleware is resolved by Add, and joins the end of Layers with the origin "route".
	Middleware []Middleware
	// Skipped names inherited middleware that was left out.
	Skipped []string

	Doc Doc
}

// Reach says how requests come to an [Endpoint].
type Reach uint8

const (
	// Routed endpoints are matched by Method and Path.
	Routed Reach = iota
	// Delegated endpoints are chosen by a [Matcher]. Method and Path are for display.
	Delegated
	// Unlisted endpoints are Delegated ones that Routes leaves out, such as a 405.
	Unlisted
	// Detached endpoints are Unlisted ones without the app's middleware.
	Detached
)

func (e *Endpoint) where() string {
	switch {
	case e.Where != "":
		return e.Where
	case e.Reach != Routed && e.Path == "":
		return "requests that match no route"
	}
	return e.Method + " " + e.Path
}

// Target is an endpoint that has been added. It can run once Build has returned.
type Target struct {
	chain    chain
	app      *App
	pattern  route.Pattern // nil unless it is Routed
	params   []string      // of pattern
	endpoint Endpoint
	promised []AnyKey     // what its layers provide
	large    *atomic.Bool // its last answer needed a large buffer
}

// Add adds an endpoint, and reports what is wrong with it.
func (b *Builder) Add(e Endpoint) *Target {
	for _, m := range e.Middleware {
		layer, err := b.Resolve(m)
		b.Report(e.where(), err)
		layer.Origin = "route"
		e.Layers = append(slices.Clip(e.Layers), layer)
	}
	e.Middleware = nil

	s := b.build
	if f := s.app.errorFormat; f != nil {
		e.Doc.Error, e.Doc.ErrorType = f.body, f.contentType[0]
	}
	t := &Target{app: s.app, endpoint: e, large: new(atomic.Bool)}
	s.targets = append(s.targets, t)
	if e.Handler == nil {
		b.Report(e.where(), errors.New("the handler is nil; pass a func(*framework.Request) framework.Response"))
	}
	if e.Reach == Routed {
		b.Report(e.where(), b.route(t))
	}
	if e.Reach <= Delegated {
		s.router.listed = append(s.router.listed, t)
	}
	return t
}

func (b *Builder) route(t *Target) (err error) {
	e := &t.endpoint
	t.pattern, err = route.Parse(e.Path)
	if err = errors.Join(checkMethod(e.Method), err); err != nil {
		return err
	}
	e.Path, t.params = t.pattern.String(), t.pattern.Names()
	return errors.Join(b.checkPathFields(e, e.Doc.Input), b.build.router.add(t))
}

func checkMethod(method string) error {
	if method == AnyMethod || method != "" && strings.Trim(method, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") == "" {
		return nil
	}
	return fmt.Errorf("%q is not an HTTP method; write it in capitals, such as GET", method)
}

// planOf returns the plan of an input, or nil.
func (b *Builder) planOf(input reflect.Type) *binding.Plan {
	if input == nil {
		return nil
	}
	plan, _ := b.build.app.binder.Plan(input) // whoever binds it reports its mistakes
	return plan
}

func (b *Builder) checkPathFields(e *Endpoint, input reflect.Type) error {
	plan := b.planOf(input)
	if plan == nil {
		return nil
	}
	pattern, _ := route.Parse(e.Path) // Add reports it
	var mistakes []error
	for _, f := range plan.PathFields() {
		if pattern.Index(f.Name) >= 0 {
			continue
		}
		hint := suggest.Hint(f.Name, pattern.Names())
		if hint == "" {
			hint = fmt.Sprintf("; add :%s to the route, or take the value from elsewhere", f.Name)
		}
		mistakes = append(mistakes, fmt.Errorf("%v.%s has the tag path:%q, but the route has no such parameter%s",
			input, f.GoName, f.Name, hint))
	}
	return errors.Join(mistakes...)
}

// compile flattens the app's layers and the endpoint's own into one chain.
func (t *Target) compile(b *Builder, app []Layer) {
	e := &t.endpoint
	bare := e.Bare || e.Reach == Detached
	if bare {
		app = nil
	}
	at := len(app)
	if e.Inside != "" && !bare {
		for at > 0 && app[at-1].pin != e.Inside {
			at--
		}
		if at == 0 {
			b.Report(e.where(), fmt.Errorf("Endpoint.Inside is %q, but no middleware is pinned with that tag", e.Inside))
		}
	}
	e.Layers = distinct(slices.Concat(app[:at], e.Layers, app[at:]))

	running := e.Layers
	if len(b.build.wrappers) > 0 {
		pass := MiddlewareFunc(func(_ *Request, next Next) Response { return next() })
		running = append(slices.Clone(running), Layer{Name: e.Name, Origin: "handler", Middleware: pass})
	}
	for _, wrap := range b.build.wrappers {
		for i := range running {
			running[i].Middleware = wrap(running[i])
		}
	}
	t.chain = chain{steps: checkingNeeds(stepsOf(running), e.Layers), handler: e.Handler, handlerName: e.Name}
	for _, p := range promisesOf(e.Layers) {
		t.promised = append(t.promised, p.key)
	}
}

// Call runs the target's chain for r, with no routing, and returns the Response
// unsent. prepare, unless it is nil, sees the Request first.
func (t *Target) Call(r *http.Request, prepare func(*Request)) Response {
	req := &Request{target: t, base: r}
	if prepare != nil {
		prepare(req)
	}
	resp := req.run()
	// The body that is returned is now the caller's to send, and so to close.
	for n := resp.attachments; n != nil; n = n.prev {
		if n.kind == attachedCloser {
			req.push(keptKey{n.extra.(*closer)}, nil)
			resp.flags |= needsHandover
		}
	}
	req.finish(resp, Outcome{Status: resp.Status()})
	return resp
}
