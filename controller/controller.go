package controller

import (
	"errors"
	"net/http"
	"reflect"
	"slices"
	"strings"

	"github.com/gibson/gibson/controller/internal/declare"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/route"
	"github.com/gibson/gibson/internal/tags"
)

// Base is embedded in a controller. Its tag route is the prefix of every route,
// middleware runs for every method, and tag is their heading in OpenAPI.
type Base struct{}

// A field of one of these types declares a route. The package's doc lists its tags.
type (
	// Get declares a GET route, which also answers HEAD.
	Get struct{}
	// Post declares a POST route.
	Post struct{}
	// Put declares a PUT route.
	Put struct{}
	// Patch declares a PATCH route.
	Patch struct{}
	// Delete declares a DELETE route.
	Delete struct{}
	// Head declares a HEAD route, in place of the one that Get gives.
	Head struct{}
	// Options declares an OPTIONS route, in place of the 204 with Allow.
	Options struct{}
)

// verbs and markers run in step, and are never written.
var (
	verbs = []string{
		http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete, http.MethodHead, http.MethodOptions,
	}
	markers = []reflect.Type{
		reflect.TypeFor[Get](), reflect.TypeFor[Post](), reflect.TypeFor[Put](), reflect.TypeFor[Patch](),
		reflect.TypeFor[Delete](), reflect.TypeFor[Head](), reflect.TypeFor[Options](),
	}
)

// Register adds the routes that c declares. The app's Build reads the tags,
// fills the inject fields of c and reports any mistake. If c has Start, Work or
// Stop, they run as those of a component do.
func Register[T any](app *framework.App, c *T) { app.Install(plugin[T]{controller: c}) }

// RegisterIn is [Register] for routes below the prefix of g, inside its
// middleware. One controller may stand in several groups, such as /v1 and /v2.
func RegisterIn[T any](g *framework.Group, c *T) { g.App().Install(plugin[T]{c, g}) }

type plugin[T any] struct {
	controller *T
	group      *framework.Group
}

func (p plugin[T]) Install(b *framework.Builder) {
	class, err := declare.Read(p.controller, declare.Grammar{
		Base: reflect.TypeFor[Base](), BaseKeys: tags.BaseKeys(),
		Members: markers, MemberKeys: tags.RouteKeys(),
	})
	b.Report(class.Name, err)
	b.Report("controller.Register", class.Inject(b))

	r := registration{class: class}
	r.groupPrefix, r.inherited = b.Group(p.group)
	r.prefix = route.Join(r.groupPrefix, "")
	for _, base := range class.Bases {
		r.prefix = route.Join(r.prefix, base.Tag("route"))
	}
	own, inheritedErr := class.Inherited(b, "class")
	r.inherited = append(r.inherited, own...)
	for _, member := range class.Members {
		e, err := r.endpoint(b, member)
		// A mistake in the class's middleware is told once, with the first route.
		b.Report(e.Where, errors.Join(inheritedErr, err))
		inheritedErr = nil
		b.Add(e)
		r.checkSkips(b, member, e)
	}
	b.Report(class.Name, inheritedErr)
}

// registration is a controller at one place in an app.
type registration struct {
	class               *declare.Class
	groupPrefix, prefix string
	inherited           []framework.Layer
}

func (r *registration) endpoint(b *framework.Builder, member declare.Field) (framework.Endpoint, error) {
	h, handlerErr := r.class.Handler(b, member)
	kept, skipped := member.Skip(r.inherited)
	layers, layersErr := member.AppendLayers(b, kept, "method")
	e := framework.Endpoint{
		Method:  verbs[slices.Index(markers, member.Type)],
		Path:    route.Join(r.prefix, member.Tag("route")),
		Name:    r.class.Name + "." + h.Method,
		Action:  h.Method,
		Handler: h.Serve,
		Layers:  layers,
		Skipped: skipped,
		Doc:     h.Doc,
	}
	e.Where = r.class.Name + ": " + e.Method + " " + e.Path
	e.Doc.Group, e.Doc.Prefix = r.class.ShortName(), r.groupPrefix
	if pkg, _, _ := strings.Cut(r.class.Name, "."); e.Doc.Tag == "" && e.Doc.Group == "Controller" && pkg != "main" {
		e.Doc.Tag = pkg
	}
	return e, errors.Join(layersErr, handlerErr)
}

// checkSkips lets a route in a group skip what only another of the controller's groups has.
func (r *registration) checkSkips(b *framework.Builder, member declare.Field, e framework.Endpoint) {
	inherited := declare.Names(r.inherited)
	if err := member.CheckSkips(inherited); err == nil || r.groupPrefix == "" {
		b.Report(e.Where, err)
		return
	}
	b.Finally(func(all []framework.Endpoint) {
		for _, other := range all {
			if other.Name == e.Name {
				inherited = append(inherited, other.Skipped...)
			}
		}
		b.Report(e.Where, member.CheckSkips(inherited))
	})
}
