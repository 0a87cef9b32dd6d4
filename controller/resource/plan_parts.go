package resource

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gibson/gibson/framework"
)

// splitter returns the layer at which an action turns a request for several records into parts, if it has one.
func (p *plan) splitter() []framework.Layer {
	if !p.stock || p.resource.stock.Split[p.name] == nil {
		return nil
	}
	split := p.resource.stock.Split[p.name]
	return []framework.Layer{{Name: "split", Origin: "action", Middleware: framework.MiddlewareFunc(
		func(req *framework.Request, next framework.Next) framework.Response {
			if callOf(req).asked == nil { // it is one record, or a part already
				return next()
			}
			return split(req)
		})}}
}

// parts names the actions that p is made of, if it is nothing but parts.
func (p *plan) parts() []string {
	if !p.stock {
		return nil
	}
	return p.resource.stock.Composed[p.name]
}

// reads returns the stock actions by which a composed one finds its rows. Their grants admit to it.
func (c *catalog) reads(p *plan) []string {
	return slices.DeleteFunc(slices.Clone(p.parts()), func(name string) bool {
		part := c.planned[name]
		return part == nil || !part.stock || part.changesData
	})
}

// writes returns the parts of a composed action that change data.
func (c *catalog) writes(p *plan) []string {
	return slices.DeleteFunc(slices.Clone(p.parts()), func(name string) bool {
		part := c.planned[name]
		return part == nil || !part.changesData
	})
}

// withdraws removes a composed action whose reads the app has all replaced, as they may not keep to a filter.
func (c *catalog) withdraws(p *plan) bool {
	if p.parts() == nil || len(c.reads(p)) > 0 {
		return false
	}
	if len(p.specs) > 1 && p.specs[0] != c.general[p.name] || c.around[p.fullName()] != nil {
		c.b.Warn(p.specs[0].where, fmt.Errorf("there is no stock %s, since the app has replaced %s, so what is declared for it never runs; give it a Handler, or remove that",
			p.fullName(), p.parts()[0]))
	}
	delete(p.resource.actions, p.name)
	return true
}

// ownLayers leaves out of a composed action's layers those that its parts pass, so that none runs twice on one record.
func (c *catalog) ownLayers(p *plan, common []framework.Layer) []framework.Layer {
	var passed []framework.Layer
	for _, name := range p.parts() {
		if part := c.planned[name]; part != nil {
			passed = slices.Concat(passed, common, part.middleware)
		}
	}
	return slices.DeleteFunc(slices.Concat(common, p.middleware), func(l framework.Layer) bool {
		return len(c.without([]framework.Layer{l}, passed)) == 0 && !p.isSingledOut(l)
	})
}

// isSingledOut reports whether Only or Except make a layer run for p and for none of its parts.
func (p *plan) isSingledOut(l framework.Layer) bool {
	info := l.Info()
	if info.When == nil {
		return slices.ContainsFunc(info.Inner, p.isSingledOut)
	}
	return info.When(p.name) && !slices.ContainsFunc(p.parts(), func(part string) bool {
		_, name, _ := strings.Cut(part, ":")
		return info.When(name)
	})
}

// layers returns an action's chain. admitting ends with the permission check, and common is the rest that all actions have.
func (c *catalog) layers(p *plan, admitting, common []framework.Layer) []framework.Layer {
	own, resolve := slices.Concat(p.splitter(), common, p.middleware), p.runner.Resolve
	if p.parts() != nil {
		own = c.ownLayers(p, common)
		resolve = composing(resolve, len(own) > 0)
	}
	if resolve != nil {
		own = append(own, framework.Layer{Name: p.fullName(), Origin: "action", Middleware: resolve})
	}
	return slices.Concat(admitting, own)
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
