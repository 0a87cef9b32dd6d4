package resource

import (
	"context"
	"reflect"
	"slices"

	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/controller/resource/internal/tree"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/reach"
)

// An association is a second way to the rows of a collection. This file makes
// what guards the collection's own actions guard that way too.

// carryOver puts the middleware and the default filter of an association's
// target, and of its action of the same name, ahead of the association's own.
func (c *catalog) carryOver(p *plan) {
	s := p.resource.stock
	if s == nil || c.byName[s.Target] == nil {
		return
	}
	target := c.byName[s.Target]
	carried := slices.Concat(target.layers, target.added)
	if same := c.planned[s.Target+":"+p.name]; same != nil && !s.Links[p.name] {
		carried = same.middleware
		var defaults Params
		for _, o := range slices.Backward(same.specs) {
			if !slices.Contains(p.specs, o) {
				defaults.Merge(Params{Filter: o.Defaults.Filter})
			}
		}
		if defaults.Filter != nil {
			if p.defaults != nil {
				defaults.Merge(*p.defaults)
			}
			p.defaults = &defaults
		}
	}
	if len(c.without(carried, p.middleware)) == 0 {
		return
	}
	own := c.without(p.middleware, carried)
	if p.keepsKeys = s.Links[p.name]; p.keepsKeys {
		carried = append(carried, framework.Layer{Name: "linkKeys", Origin: "action", Middleware: reach.Step(restoreKeys)})
	}
	p.middleware = slices.Concat(carried, own)
}

// restoreKeys gives a link action back its body. The target's middleware takes
// that for a record, and fields that it merges in would displace the keys.
func restoreKeys(req *framework.Request, next framework.Next) framework.Response {
	c := callOf(req)
	if _, isRecord := membersOf(c.params.Values); isRecord {
		c.params.Values = c.sentKeys
	}
	return next()
}

// without returns the layers that are not among others, by name or as the same value.
func (c *catalog) without(layers, others []framework.Layer) []framework.Layer {
	return slices.DeleteFunc(slices.Clone(layers), func(l framework.Layer) bool {
		given := c.givenFor(l)
		return slices.ContainsFunc(others, func(other framework.Layer) bool { return identical(given, c.givenFor(other)) })
	})
}

// resolved is a middleware as it was declared, and what Build has made of it.
type resolved struct{ given, prepared framework.Middleware }

func (c *catalog) givenFor(l framework.Layer) framework.Middleware {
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

// implied is an action whose work another does, as linking does that of an update.
type implied struct {
	engine.Implied
	action *action
	target *framework.Target
}

var impliedWork = framework.NewKey[framework.Handler]("implied work")

// addImplied gives p a chain for each action that it implies.
func (c *catalog) addImplied(p *plan, common []framework.Layer) {
	if !p.runner.stock {
		return
	}
	for _, name := range p.resource.stock.Implies[p.name] {
		other := c.planned[name]
		if other == nil {
			continue
		}
		layers := c.without(runningFor(other.name, common, other.middleware), runningFor(p.name, common, p.middleware))
		if p.implied == nil {
			p.implied = map[string]implied{}
		}
		p.implied[name] = implied{
			Implied: engine.Implied{Guarded: len(layers) > 0 || other.defaults != nil, Replaced: !other.runner.stock},
			action:  other.action,
			target: c.b.Add(framework.Endpoint{
				Method: framework.AnyMethod, Path: other.path, Name: name, Action: other.name, Where: other.runner.where,
				Reach: framework.Detached, Layers: layers,
				Handler: func(req *framework.Request) framework.Response {
					do, _ := impliedWork.Get(req)
					return do(req)
				},
			}),
		}
	}
}

// runningFor leaves out what Only and Except keep from an action.
func runningFor(action string, layers ...[]framework.Layer) []framework.Layer {
	return slices.DeleteFunc(slices.Concat(layers...), func(l framework.Layer) bool {
		when := l.Info().When
		return when != nil && !when(action)
	})
}

// replacedBehind names the action of a collection that p stands for, if the app has replaced that and not p.
func (c *catalog) replacedBehind(p *plan) string {
	if !p.runner.stock {
		return ""
	}
	s := p.resource.stock
	for _, name := range append([]string{s.StandIn[p.name]}, s.Implies[p.name]...) {
		if other := c.planned[name]; other != nil && other.resource != p.resource && !other.runner.stock {
			return name
		}
	}
	return ""
}

// Implied implements [engine.Caller].
func (c *call) Implied(action string) engine.Implied { return c.action.implied[action].Implied }

// Imply implements [engine.Caller].
func (c *call) Imply(ctx context.Context, outer *framework.Request, part engine.Part, do framework.Handler) framework.Response {
	sent := Params{AssociatedKey: part.AssociatedKey, Values: tree.Clone(part.Values)}
	if len(part.Keys) == 1 {
		sent.ResourceKey = part.Keys[0]
	} else if keys, _ := tree.List(part.Keys); len(keys) > 0 {
		sent.Extra = map[string]any{keyParam: keys}
	}
	other := c.action.implied[part.Action]
	return other.target.CallWithin(ctx, outer, func(req *framework.Request) {
		inner := other.action.enter(req, c.api, c.public.Trusted, sent).public
		inner.Sent.ValueKeys, inner.Form = part.ValueKeys, c.public.Form
		engine.GrantsKey.Set(req, engine.GrantsOf(outer).As(part.Action))
		impliedWork.Set(req, do)
	})
}

// DefaultFilter implements [engine.Caller].
func (c *call) DefaultFilter(action string) map[string]any {
	if a := c.api.action(action); a != nil {
		return a.defaultFilter()
	}
	return nil
}
