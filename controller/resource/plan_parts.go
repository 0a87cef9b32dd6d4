package resource

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gibson/gibson/framework"
)

// layers returns an action's chain behind the permission check. common is what all actions have there.
func (c *catalog) layers(p *plan, common []framework.Layer) []framework.Layer {
	if len(common) > 0 && seesWhole(common[0]) {
		return slices.Concat(common[:1], c.layers(p, common[1:]))
	}
	own, resolve := slices.Concat(p.splitter(), common, p.middleware), p.Resolve
	if p.Parts != nil {
		own = c.ownLayers(p, common)
		resolve = composing(resolve, len(own) > 0)
	}
	if resolve != nil {
		own = append(own, framework.Layer{Name: p.FullName, Origin: "action", Middleware: resolve})
	}
	return own
}

// splitter returns the layer at which an action turns a request for several records into parts, if it has one.
func (p *plan) splitter() []framework.Layer {
	split := p.Split
	if split == nil {
		return nil
	}
	return []framework.Layer{{Name: "split", Origin: "action", Middleware: framework.MiddlewareFunc(
		func(req *framework.Request, next framework.Next) framework.Response {
			if callOf(req).asked == nil { // it is one record, or a part already
				return next()
			}
			return split(req)
		})}}
}

// withdraws removes an action of parts whose reads the app has all replaced, as they may not keep to a filter.
func (c *catalog) withdraws(p *plan) bool {
	if p.Parts == nil || len(p.Finders()) > 0 {
		return false
	}
	if len(p.specs) > 1 && p.specs[0] != c.general[p.Name] || c.around[p.FullName] != nil {
		c.b.Warn(p.specs[0].where, fmt.Errorf("there is no stock %s, since the app has replaced %s, so what is declared for it never runs; give it a Handler, or remove that",
			p.FullName, p.Parts[0]))
	}
	delete(p.resource.actions, p.Name)
	c.Withdraw(&p.Action)
	return true
}

// ownLayers leaves out of the layers of an action of parts those that its parts pass, so that none runs twice on one record.
func (c *catalog) ownLayers(p *plan, common []framework.Layer) []framework.Layer {
	var passed []framework.Layer
	for _, name := range p.Parts {
		if part := c.planned[name]; part != nil {
			passed = slices.Concat(passed, common, part.middleware)
		}
	}
	return slices.DeleteFunc(slices.Concat(common, p.middleware), func(l framework.Layer) bool {
		return len(c.Without([]framework.Layer{l}, passed)) == 0 && !p.isSingledOut(l)
	})
}

// isSingledOut reports whether Only or Except make a layer run for p and for none of its parts.
func (p *plan) isSingledOut(l framework.Layer) bool {
	info := l.Info()
	if info.When == nil {
		return slices.ContainsFunc(info.Inner, p.isSingledOut)
	}
	return info.When(p.Name) && !slices.ContainsFunc(p.Parts, func(part string) bool {
		_, name, _ := strings.Cut(part, ":")
		return info.When(name)
	})
}

// composing lets the parts start from what the action's own middleware has made of the request.
func composing(resolve framework.MiddlewareFunc, hasOwn bool) framework.MiddlewareFunc {
	return func(req *framework.Request, next framework.Next) framework.Response {
		if refusal, refused := refuseOtherBody(req); refused {
			return refusal
		}
		if hasOwn {
			callOf(req).remember(req)
		}
		return resolve(req, next)
	}
}
