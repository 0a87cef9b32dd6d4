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
	doc        framework.Doc
}

func (a *action) fullName() string { return a.resource.name + ":" + a.name }

// plans settles the actions of a resource.
func (c *catalog) plans(e *resourceSpec, prefix string) (plans []*plan) {
	for _, name := range c.actionNames(e) {
		specs := c.specs(e, name)
		p := &plan{action: &action{resource: e.resource, name: name, changesData: tags.ChangesData(name)}, runner: specs[len(specs)-1]}
		p.path, p.specs = e.path(prefix)+":"+name, specs
		if !p.runner.runs() {
			// A general action with no function only adds to those that have one.
			if specs[0] != c.general[name] {
				c.b.Report(specs[0].where, c.noHandler(e, name))
			}
			continue
		}
		p.stock = p.runner.stock
		p.hasParts = p.parts() != nil || p.splitter() != nil
		p.inherit(specs)
		c.checkVerbs(p, specs[0].where)

		p.middleware = e.layers
		if p.runner.typed != nil {
			p.middleware = p.runner.typed.inherited
		}
		p.middleware = slices.Concat(p.middleware, e.added)
		for _, o := range specs {
			p.middleware = append(p.middleware, o.layers...)
		}
		p.middleware = slices.Concat(p.middleware, c.around[name], c.around[p.fullName()])
		e.actions[name], c.planned[p.fullName()] = p.action, p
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

// inherit lets each declaration add to the less specific ones after it.
func (p *plan) inherit(specs []*actionSpec) {
	var defaults Params
	for _, o := range slices.Backward(specs) {
		defaults.Merge(o.Defaults)
		if o.Methods != nil {
			p.methods = o.Methods
		}
		p.doc = overlayDoc(p.doc, o.Doc)
	}
	if !reflect.ValueOf(defaults).IsZero() {
		p.defaults = &defaults
	}
}

func (c *catalog) checkVerbs(p *plan, where string) {
	if err := tags.UntakenMethods(p.name, p.methods); len(p.allowed()) == 0 {
		c.b.Report(where, err)
	} else {
		c.b.Warn(where, err)
	}
}

// endpoint has all but the action's layers and its reach.
func (p *plan) endpoint(prefix string) framework.Endpoint {
	e := framework.Endpoint{
		Method: framework.AnyMethod, Path: p.path,
		Name: p.fullName(), Action: p.name, Where: p.runner.where,
		Handler: p.runner.Handler, Doc: p.describe(prefix),
	}
	if p.methods != nil || p.changesData {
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
