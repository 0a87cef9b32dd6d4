package resource

import (
	"errors"
	"maps"
	"slices"
	"strings"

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
	b.Finally(func(endpoints []framework.Endpoint) {
		t.findParts(endpoints)
		m.api.executor.adopt(m.app, t)
	})
}

// build puts the declarations together. Unless served, it is for Execute alone.
func (api *API) build(b *framework.Builder, served bool) *builtAPI {
	var d declarations
	var extended engine.Declared
	api.shared().Read(func(e engine.Declared) { d, extended = api.declared, e })
	for _, err := range errs.Split(errors.Join(slices.Concat(d.mistakes, extended.Mistakes)...)) {
		b.Report("resource", err)
	}

	c := newCatalog(b)
	t := &builtAPI{limits: b.Limits(), catalog: c.Catalog, resources: map[resourceID]*resource{}, actions: map[string]*action{}}
	t.unguarded = !served && extended.Guard != nil
	if extended.Extension != nil {
		extended.Extension.Extend(&engine.Build{Builder: b, Catalog: c.Catalog, Unguarded: served && extended.Guard == nil, Define: c.addCollection})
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
		steps = extended.Guard(b, c.Catalog)
	}
	common := arrangeCommon(b, d.uses, steps)
	for _, p := range plans {
		t.actions[p.FullName] = p.action
		e := p.endpoint(prefix)
		admitting, rest := common.served(&p.Action)
		p.Layers = engine.Layers{Admitting: admitting, Trusted: withoutWhole(c.layers(p, common.trusted)), Shared: common.guards, Own: p.middleware}
		p.Target = b.Add(p.Endpoint(e))
		if served {
			e.Reach, e.Inside, e.Layers = framework.Delegated, restAPITag, slices.Concat(admitting, c.layers(p, rest))
			p.served = b.Add(e)
		}
	}
	return t
}

// findParts tells each action which layers of its whole chain a part of a request passes.
func (t *builtAPI) findParts(endpoints []framework.Endpoint) {
	byPath := make(map[string]*action, len(t.actions))
	for _, a := range t.actions {
		byPath[a.Path] = a
	}
	for _, e := range endpoints {
		if a := byPath[e.Path]; a != nil && e.Reach == framework.Delegated {
			at := slices.IndexFunc(e.Layers, func(l framework.Layer) bool { return isStep(l, attachTag) })
			a.Layers.Part = slices.DeleteFunc(e.Layers[at+1:], func(l framework.Layer) bool { return l.Origin == "app" && l.Info().Outermost })
		}
	}
}

// commonLayers is what runs inside restApi ahead of every resource's own middleware.
type commonLayers struct {
	steps   engine.Steps
	layers  []framework.Layer // with a slot for each permission step
	trusted []framework.Layer // without them
	guards  []framework.Layer // nor any that concerns the whole exchange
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
	f.guards = slices.DeleteFunc(slices.Clone(f.trusted), func(l framework.Layer) bool { return l.Info().Outermost })
	return f
}

// served fills the slots for an action. It returns the layers up to the permission check, and those behind it.
func (f *commonLayers) served(a *engine.Action) (admitting, layers []framework.Layer) {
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
			l.Origin, l.Middleware = "acl", f.steps.Check(a)
		}
		layers = append(layers, f.steps.Ahead[string(slot)]...)
		if layers = append(layers, l); slot == engine.CheckTag {
			admitting, layers = layers, nil
		}
	}
	return admitting, layers
}
