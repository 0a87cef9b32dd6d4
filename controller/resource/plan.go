package resource

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/tags"
)

// plan is an action on its way to becoming an endpoint.
type plan struct {
	*action
	specs      []*actionSpec     // its declarations, the most specific first
	runner     *actionSpec       // the one whose function runs
	middleware []framework.Layer // from the resource's inwards
}

// plans settles the actions of a resource.
func (c *catalog) plans(e *resourceSpec, prefix string) (plans []*plan) {
	for _, name := range c.actionNames(e) {
		specs := c.specs(e, name)
		p := &plan{action: &action{resource: e.resource}, specs: specs, runner: specs[len(specs)-1]}
		if !p.runner.runs() {
			// A general action with no function only adds to those that have one.
			if specs[0] != c.general[name] {
				c.b.Report(specs[0].where, c.noHandler(e, name))
			}
			continue
		}
		p.Name, p.Resource, p.FullName, p.Path = name, e.name, e.name+":"+name, e.path(prefix)+":"+name
		p.settle()
		p.wrapOwn()
		c.checkVerbs(p, specs[0].where)

		p.middleware = e.layers
		if p.runner.typed != nil {
			p.middleware = p.runner.typed.inherited
		}
		p.middleware = slices.Concat(p.middleware, e.added)
		for _, o := range specs {
			p.middleware = append(p.middleware, o.layers...)
		}
		p.middleware = slices.Concat(p.middleware, c.around[name], c.around[p.FullName])
		e.actions[name], c.planned[p.FullName] = p.action, p
		c.Put(&p.Action)
		plans = append(plans, p)
	}
	return plans
}

func (c *catalog) noHandler(e *resourceSpec, name string) error {
	var runnable []string
	for _, other := range c.actionNames(e) {
		if specs := c.specs(e, other); specs[len(specs)-1].runs() {
			runnable = append(runnable, other)
		}
	}
	return fmt.Errorf("the action %q has no Handler or Resolve, and none is registered under that name%s",
		name, hint(name, runnable, fmt.Sprintf("give it one, or call RegisterAction(%q, …)", e.name+":"+name)))
}

// settle lets each declaration add to the less specific ones after it.
func (p *plan) settle() {
	var defaults Params
	for _, o := range slices.Backward(p.specs) {
		defaults.Merge(o.Defaults)
		if o.Methods != nil {
			p.Methods = o.Methods
		}
		p.Doc = overlayDoc(p.Doc, o.Doc)
	}
	p.setDefaults(defaults)

	p.Handler, p.Resolve, p.Stock, p.Collection = p.runner.Handler, p.runner.Resolve, p.runner.stock, p.resource.stock
	p.Writes = tags.ChangesData(p.Name) || !slices.ContainsFunc(p.Methods, tags.IsRead)
	if stock := p.Collection.Action(p.Name); stock != nil {
		p.Follows, p.Link = stock.Follows, stock.Link
		if p.Stock {
			p.Writes, p.Implies, p.Parts, p.Split = stock.Writes, stock.Implies, stock.Parts, stock.Split
		}
	}
}

func (p *plan) setDefaults(defaults Params) {
	if !reflect.ValueOf(defaults).IsZero() {
		p.defaults, p.HasDefaults, p.Defaults = &defaults, true, defaults.bounds()
	}
}

func (c *catalog) checkVerbs(p *plan, where string) {
	if err := tags.UntakenMethods(p.Name, p.Methods); len(p.allowed()) == 0 {
		c.b.Report(where, err)
	} else {
		c.b.Warn(where, err)
	}
}

// endpoint has all but the action's layers and its reach.
func (p *plan) endpoint(prefix string) framework.Endpoint {
	e := framework.Endpoint{
		Method: framework.AnyMethod, Path: p.Path,
		Name: p.FullName, Action: p.Name, Where: p.runner.where,
		Handler: p.Handler, Doc: p.describe(prefix),
	}
	if p.Methods != nil || tags.ChangesData(p.Name) {
		e.Method = strings.Join(p.allowed(), ",")
	}
	switch run := p.runner; {
	case run.Resolve != nil:
		e.Handler = func(*framework.Request) framework.Response { return framework.NoContent() }
	case run.typed != nil:
		e.Name, e.Skipped = run.typed.name, run.typed.skipped
	case run.stock:
		e.Handler = func(req *framework.Request) framework.Response {
			if refusal, refused := refuseOtherBody(req); refused {
				return refusal
			}
			return run.Handler(req)
		}
	}
	return e
}

func (r *resource) path(prefix string) string {
	if r.associated == "" {
		return prefix + "/" + r.own
	}
	return prefix + "/" + r.associated + "/:" + associatedKey + "/" + r.own
}
