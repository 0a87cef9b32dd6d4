package resource

import (
	"errors"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/errs"
)

// mount is the plug-in that serves an API in an app.
type mount struct {
	api      *API
	app      *framework.App
	repeated bool
}

func (m *mount) Install(b *framework.Builder) {
	if m.repeated {
		b.Report("API.Mount", errors.New("the API is already mounted on this app; call Mount once"))
		return
	}
	m.api.shared().Seal(func(caller string) {
		b.Logger().Error(caller + " was called after Build and has no effect; register everything first")
		m.app.Install(m) // refused too, so that the app will not start without a guard that came late
	})
	t := m.api.build(b, true)
	t.otherMethod = b.Add(framework.Endpoint{Name: "allowed methods", Reach: framework.Unlisted, Handler: answerOtherMethod})
	t.pin(b, m.api.opts.CORS)
	b.Delegate(m.api.opts.Prefix, t.match)
	b.Finally(func([]framework.Endpoint) { m.api.executor.adopt(m.app, t) })
}

// build puts the declarations together. Unless served, it is for Execute alone.
func (api *API) build(b *framework.Builder, served bool) *builtAPI {
	var d declarations
	var extended engine.Declared[Definition]
	api.shared().Read(func(e engine.Declared[Definition]) { d, extended = api.declared, e })
	for _, err := range errs.Split(errors.Join(slices.Concat(d.mistakes, extended.Mistakes)...)) {
		b.Report("resource", err)
	}

	c := newCatalog(b)
	t := &builtAPI{
		limits: b.Limits(), plain: engine.Call{Guarded: extended.Guard != nil},
		extended: len(extended.Extensions) > 0, kept: map[any]any{}, resources: map[resourceID]*resource{},
	}
	for _, x := range extended.Extensions {
		x.Extend(&engine.Build[Definition]{
			Builder: b, Unguarded: served && extended.Guard == nil,
			Stock: c.addStock, Keep: func(key, value any) { t.kept[key] = value },
		})
	}
	for _, r := range d.resources {
		c.addResource(r)
	}
	for _, a := range d.actions {
		c.addAction(a)
	}
	c.addResourceUses(d.resourceUses)
	c.addActionUses(d.actionUses)
	api.shared().Note(slices.Collect(maps.Keys(c.byName))...)

	prefix := strings.TrimSuffix("/"+strings.Trim(api.opts.Prefix, "/"), "/")
	var plans []*plan
	for _, e := range c.resources {
		t.resources[e.resourceID] = e.resource
		plans = append(plans, c.plans(e, prefix)...)
	}
	plans = slices.DeleteFunc(plans, c.withdraws)
	for _, p := range plans {
		c.carryOver(p)
	}
	var steps engine.Steps
	if served && extended.Guard != nil {
		steps = extended.Guard(b, c.guarded(plans))
	}
	common := arrangeCommon(b, d.uses, steps)
	for _, p := range plans {
		c.addImplied(p, common.trusted)
		e := p.endpoint(prefix)
		e.Reach, e.Layers = framework.Detached, c.layers(p, nil, common.trusted)
		p.executed = b.Add(e)
		if served {
			admitting, rest := common.served(p.fullName())
			e.Reach, e.Inside, e.Layers = framework.Delegated, restAPITag, c.layers(p, admitting, rest)
			target := b.Add(e)
			p.served, p.inner = target, sync.OnceValue(func() *framework.Target { return target.Inside(attachTag) })
		}
	}
	return t
}

// guarded describes the actions to an ACL.
func (c *catalog) guarded(plans []*plan) []engine.Action {
	actions := make([]engine.Action, len(plans))
	for i, p := range plans {
		a, model := engine.Action{Name: p.fullName(), Stock: p.runner.stock, Replaced: c.replacedBehind(p), Reads: c.reads(p), Writes: c.writes(p)}, p.resource.stock
		if model != nil && model.StandIn[p.name] != "" {
			a.StandIn, a.Link, model = model.StandIn[p.name], model.Links[p.name], nil
			if resource, _, _ := strings.Cut(a.StandIn, ":"); c.byName[resource] != nil {
				model = c.byName[resource].stock
			}
		}
		if model != nil {
			a.Check, a.Outline = model.Check, model.Outline
		}
		actions[i] = a
	}
	return actions
}

// commonLayers is what runs inside restApi ahead of every resource's own middleware.
type commonLayers struct {
	steps   engine.Steps
	layers  []framework.Layer // with a slot for each permission step
	trusted []framework.Layer // without them
}

func arrangeCommon(b *framework.Builder, uses framework.Sequence, steps engine.Steps) commonLayers {
	for _, tag := range []string{engine.ParseTokenTag, engine.CheckRoleTag, engine.CheckTag} {
		uses.Pin(tag, engine.Slot(tag))
	}
	layers, err := b.Arrange(&uses)
	b.Report("API.Use", err)
	f := commonLayers{steps: steps, layers: layers}
	for i, l := range layers {
		if _, ok := l.Middleware.(engine.Slot); !ok {
			layers[i].Origin = "api"
			f.trusted = append(f.trusted, layers[i])
		}
	}
	return f
}

// served fills the slots for the action of that name. It returns the layers up to the permission check, and those behind it.
func (f *commonLayers) served(name string) (admitting, layers []framework.Layer) {
	if f.steps.Check == nil {
		return nil, f.trusted
	}
	for _, l := range f.layers {
		slot, _ := l.Middleware.(engine.Slot)
		switch slot {
		case engine.ParseTokenTag:
			l.Origin, l.Middleware = "acl", f.steps.ParseToken
		case engine.CheckRoleTag:
			l.Origin, l.Middleware = "acl", f.steps.CheckRole
		case engine.CheckTag:
			l.Origin, l.Middleware = "acl", f.steps.Check(name)
		}
		layers = append(layers, f.steps.Ahead[string(slot)]...)
		if layers = append(layers, l); slot == engine.CheckTag {
			admitting, layers = layers, nil
		}
	}
	return admitting, layers
}
