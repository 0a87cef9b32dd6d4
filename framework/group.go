package framework

import (
	"errors"
	"fmt"
	"slices"

	"github.com/gibson/gibson/internal/route"
)

// Group is a path prefix and middleware that several routes share.
//
//	api := app.Group("/api", framework.Named("auth"))
//	api.Handle("GET", "/me", me)
//	controller.RegisterIn(api.Group("/v2"), &Books{})
//
// Its middleware runs inside the app's and around a controller's, for the
// routes that were added to it and for no other path below the prefix.
type Group struct {
	app        *App
	parent     *Group
	prefix     string // with those of its parents
	middleware []Middleware
}

// Group returns a group of routes below prefix, which may be empty or have
// parameters. Each middleware is one use that all the routes share, so a rate
// limit counts their requests together.
func (a *App) Group(prefix string, m ...Middleware) *Group {
	return (&Group{app: a}).Group(prefix, m...)
}

// Group returns a group inside g.
func (g *Group) Group(prefix string, m ...Middleware) *Group {
	inner := &Group{app: g.app, parent: g, prefix: route.Join(g.prefix, prefix), middleware: slices.Clone(m)}
	g.app.register("Group", func() { g.app.groups = append(g.app.groups, inner) })
	return inner
}

// Handle is [App.Handle] for a path below the group's prefix.
func (g *Group) Handle(method, path string, h Handler, m ...Middleware) {
	g.handle(method, route.Join(g.prefix, path), h, m)
}

// App returns the app that the group is in, for a package that adds a [Plugin] to it.
func (g *Group) App() *App { return g.app }

func (g *Group) handle(method, path string, h Handler, m []Middleware) {
	name := funcName(h)
	e := Endpoint{Method: method, Path: path, Name: name, Action: actionName(name), Handler: h, Middleware: slices.Clone(m)}
	g.app.register("Handle", func() { g.app.plugins = append(g.app.plugins, plainRoute{g, e}) })
}

// plainRoute is a call of Handle.
type plainRoute struct {
	group    *Group
	endpoint Endpoint
}

func (r plainRoute) Install(b *Builder) {
	r.endpoint.Doc.Prefix, r.endpoint.Layers = b.Group(r.group)
	b.Add(r.endpoint)
}

// Group returns what a route in g starts with: the prefix, and the middleware
// of g and the groups around it, the outermost first. A nil g has neither.
func (b *Builder) Group(g *Group) (prefix string, layers []Layer) {
	if g == nil || g.parent == nil {
		return "", nil
	}
	layers, resolved := b.build.groups[g]
	if !resolved {
		_, layers = b.Group(g.parent)
		for _, m := range g.middleware {
			layer, err := b.Resolve(m)
			b.Report(g.where(), err)
			layer.Origin = "group"
			layers = append(layers, layer)
		}
		b.build.groups[g] = layers
	}
	return g.prefix, slices.Clone(layers)
}

func (g *Group) where() string { return fmt.Sprintf("group %q", g.prefix) }

// checkEmptyGroups looks at the groups that no route has asked for.
func (b *Builder) checkEmptyGroups() {
	var empty []*Group
	for _, g := range b.build.app.groups {
		if _, used := b.build.groups[g]; !used {
			empty = append(empty, g)
		}
	}
	for _, g := range empty {
		b.Group(g)
		_, err := route.Parse(g.prefix)
		b.Report(g.where(), err)
		if len(g.middleware) > 0 {
			b.Report(g.where(), errors.New("it has no routes, so its middleware never runs, not even for other routes below "+
				"its prefix; add them with its Handle or with controller.RegisterIn"))
		}
	}
}
