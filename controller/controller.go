package controller

import (
	"errors"
	"net/http"
	"reflect"
	"slices"

	"github.com/gibson/gibson/controller/internal/declare"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/route"
	"github.com/gibson/gibson/internal/tags"
)

// Base is embedded in a controller. Its tag route is the prefix of every route,
// and its tag middleware runs for every method.
type Base struct{}

// A field of one of these types declares a route. Its tags are route, handler,
// middleware, skip, status and summary.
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
// fills the inject fields of c and reports any mistake.
func Register[T any](app *framework.App, c *T) { app.Install(plugin[T]{c}) }

type plugin[T any] struct{ controller *T }

func (p plugin[T]) Install(b *framework.Builder) {
	class, err := declare.Read(p.controller, declare.Grammar{
		Base: reflect.TypeFor[Base](), BaseKeys: tags.BaseKeys(),
		Members: markers, MemberKeys: tags.RouteKeys(),
	})
	b.Report(class.Name, err)
	b.Report("controller.Register", b.Container().Inject(p.controller))

	prefix := "/"
	for _, base := range class.Bases {
		prefix = route.Join(prefix, base.Tag("route"))
	}
	inherited, inheritedErr := class.Inherited(b, "class")
	for _, member := range class.Members {
		e, err := endpoint(b, class, member, prefix, inherited)
		// A mistake in the class's middleware is told once, with the first route.
		b.Report(e.Where, errors.Join(inheritedErr, err))
		inheritedErr = nil
		b.Add(e)
	}
	b.Report(class.Name, inheritedErr)
}

func endpoint(b *framework.Builder, class *declare.Class, member declare.Field, prefix string, inherited []framework.Layer) (framework.Endpoint, error) {
	h, handlerErr := class.Handler(b, member)
	layers, skipped, layersErr := member.Layers(b, inherited, "method")
	e := framework.Endpoint{
		Method:  verbs[slices.Index(markers, member.Type)],
		Path:    route.Join(prefix, member.Tag("route")),
		Name:    class.Name + "." + h.Method,
		Action:  h.Method,
		Handler: h.Serve,
		Layers:  layers,
		Skipped: skipped,
		Doc:     h.Doc,
	}
	e.Where = class.Name + ": " + e.Method + " " + e.Path
	e.Doc.Group = class.ShortName()
	return e, errors.Join(layersErr, handlerErr)
}
