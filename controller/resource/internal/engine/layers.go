package engine

import (
	"reflect"
	"slices"
	"sync"

	"github.com/gibson/gibson/framework"
)

// Layers are the middleware of an action, for each way in which a sub-call enters it.
type Layers struct {
	// Part are all those of a request for it that lie inside db2resource, but for any that concern the whole exchange.
	Part []framework.Layer
	// Admitting are the ACL's, and Trusted all that follow them, as Execute runs them.
	Admitting, Trusted []framework.Layer
	// Shared and Own are the app's among Trusted: those of the whole API, and those
	// of the resource and the action. They stand around its work, whoever does that.
	Shared, Own []framework.Layer
}

// entry is one way into an action. passed, for [AsParent] and [Rest], is the action whose middleware has run.
type entry struct {
	way    Way
	passed *Action
}

// chains are joined when they are first needed, as most actions are never called in most ways.
type chains struct {
	mu     sync.RWMutex
	joined map[entry]framework.Middleware
}

// chain returns the middleware of an entry as one, or nil if there is none.
func (a *Action) chain(e entry) framework.Middleware {
	a.chains.mu.RLock()
	chain, known := a.chains.joined[e]
	a.chains.mu.RUnlock()
	if known {
		return chain
	}
	if layers := a.layers(e); len(layers) > 0 {
		chain = a.catalog.builder.Chain(layers...)
	}
	a.chains.mu.Lock()
	defer a.chains.mu.Unlock()
	if a.chains.joined == nil {
		a.chains.joined = map[entry]framework.Middleware{}
	}
	a.chains.joined[e] = chain
	return chain
}

func (a *Action) layers(e entry) []framework.Layer {
	switch e.way {
	case AsPart:
		return a.Layers.Part
	case AsCaller:
		return slices.Concat(a.Layers.Admitting, a.Layers.Trusted)
	case AsServer:
		return a.Layers.Trusted
	case AsParent:
		return slices.Concat(a.catalog.Without(a.running(a.Layers.Shared), e.passed.running(e.passed.Layers.Shared)), a.running(a.Layers.Own))
	case Rest:
		return a.catalog.Without(a.guards(), e.passed.guards())
	default:
		return a.guards()
	}
}

func (a *Action) guards() []framework.Layer {
	return a.running(slices.Concat(a.Layers.Shared, a.Layers.Own))
}

// running leaves out what Only and Except keep from the action.
func (a *Action) running(layers []framework.Layer) []framework.Layer {
	return slices.DeleteFunc(slices.Clone(layers), func(l framework.Layer) bool {
		when := l.Info().When
		return when != nil && !when(a.Name)
	})
}

// resolved is a middleware as it was declared, and what Build has made of it.
type resolved struct{ given, prepared framework.Middleware }

// Resolve is [framework.Builder.Resolve], and remembers what was given, for [Catalog.Without].
func (c *Catalog) Resolve(m framework.Middleware) (framework.Layer, error) {
	layer, err := c.builder.Resolve(m)
	c.resolved = append(c.resolved, resolved{m, layer.Middleware})
	return layer, err
}

// Without returns the layers that are not among others, by name or as the same value.
func (c *Catalog) Without(layers, others []framework.Layer) []framework.Layer {
	return slices.DeleteFunc(slices.Clone(layers), func(l framework.Layer) bool {
		given := c.givenFor(l)
		return slices.ContainsFunc(others, func(other framework.Layer) bool { return identical(given, c.givenFor(other)) })
	})
}

func (c *Catalog) givenFor(l framework.Layer) framework.Middleware {
	for _, r := range c.resolved {
		if identical(r.prepared, l.Middleware) {
			return r.given
		}
	}
	return l.Middleware
}

// identical also tells one closure from another, which == cannot.
func identical(a, b framework.Middleware) bool {
	x, y := reflect.ValueOf(a), reflect.ValueOf(b)
	if x.Comparable() && y.Comparable() {
		return a == b
	}
	return x == y // two Values of one func are equal, and those of two closures are not
}
