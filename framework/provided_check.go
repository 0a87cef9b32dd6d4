package framework

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/gibson/gibson/container"
	"github.com/gibson/gibson/internal/suggest"
)

// resolvedLayers collects the middleware that Build resolves, so that a mistake
// can name a provider that a chain lacks.
type resolvedLayers struct {
	mu     sync.Mutex
	layers []Layer
	closed bool
}

func (r *resolvedLayers) add(l Layer) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.closed {
		r.layers = append(r.layers, l)
	}
}

func (r *resolvedLayers) close() (layers []Layer) {
	r.mu.Lock()
	defer r.mu.Unlock()
	layers, r.layers, r.closed = r.layers, nil, true
	return layers
}

// checkProvided reports each need that its chain does not meet. The app's own
// middleware is in every chain, so one mistake in it is told for one route.
func (b *Builder) checkProvided(known []Layer) {
	served, told := map[string]bool{}, map[string]bool{}
	targets := slices.Clone(b.build.targets)
	slices.SortStableFunc(targets, func(s, t *Target) int { return cmp.Compare(s.endpoint.Reach, t.endpoint.Reach) })
	for _, t := range targets {
		e := &t.endpoint
		// An action that is also served may rely on the app's middleware, as it may never be called without HTTP.
		if e.Reach == Detached && served[e.Name] || slices.ContainsFunc(e.Layers, func(l Layer) bool { return l.broken }) {
			continue
		}
		served[e.Name] = served[e.Name] || e.Reach != Detached
		c := chainCheck{Builder: b, endpoint: e, known: known}
		for i, l := range e.Layers {
			if err := c.middleware(e.Layers[:i], l); err != nil && (l.Origin != "app" || !told[err.Error()]) {
				told[err.Error()] = true
				b.Report(e.where(), err)
			}
		}
		b.Report(e.where(), c.fields(e.Doc.Input, e.Layers))
	}
}

// chainCheck follows the values along the chain of one endpoint.
type chainCheck struct {
	*Builder
	endpoint *Endpoint
	known    []Layer
	rivals   []Layer // the other arms of the branches around the middleware in hand
}

// middleware checks the needs of l, and of those that it holds, against the layers outside it.
func (c chainCheck) middleware(outer []Layer, l Layer) error {
	info := l.Info()
	if !info.runsFor(c.endpoint.Action) {
		return nil
	}
	var mistakes []error
	for _, key := range info.Needs {
		mistakes = append(mistakes, c.meet(middlewareNeed(l.Name, key), outer))
	}
	mistakes = append(mistakes, c.fields(info.Input, outer))
	if c.endpoint.Reach == Routed {
		mistakes = append(mistakes, c.checkPathFields(c.endpoint, info.Input))
	}
	outer = append(slices.Clip(outer), Layer{Name: l.Name, maker: new(Describer(keysOnly(info.Provides)))})
	for i, inner := range info.Inner {
		if inner.isArm() {
			arm := c
			arm.rivals = slices.Concat(c.rivals, info.Inner[:i], info.Inner[i+1:])
			mistakes = append(mistakes, arm.middleware(outer, inner))
		} else {
			mistakes = append(mistakes, c.middleware(outer, inner))
			outer = append(outer, inner)
		}
	}
	return errors.Join(mistakes...)
}

// keysOnly stands for a middleware as those that it holds see it.
type keysOnly []AnyKey

func (k keysOnly) Describe() Info { return Info{Provides: k} }

// isArm reports whether l is one of several that its holder chooses from.
func (l Layer) isArm() bool { return strings.HasPrefix(l.Origin, "branch") }

// fields checks the provided fields of an input against the layers outside the one that binds it.
func (c chainCheck) fields(input reflect.Type, outer []Layer) error {
	var mistakes []error
	if plan := c.planOf(input); plan != nil {
		for _, f := range plan.Provided() {
			mistakes = append(mistakes, c.field(fieldNeed(&f), f.Optional, outer))
		}
	}
	return errors.Join(mistakes...)
}

func (c chainCheck) field(n need, optional bool, layers []Layer) error {
	var sure []promise
	var fitting []string
	for _, p := range promisesOf(layers) {
		if p.key.valueType().AssignableTo(n.typ) {
			fitting = append(fitting, p.key.String())
		}
		if met, _ := c.supplied(need{key: p.key}, layers); met && n.metBy(p.key) {
			if sure = append(sure, p); p.key != sure[0].key {
				return n.errorf("but %s and %s provide two different keys of that name; share one key, or rename one", sure[0].by, p.by)
			}
		}
	}
	if !optional {
		return c.meet(n, layers)
	}
	if slices.Contains(fitting, n.name) {
		return nil
	}
	if meant := suggest.Typo(n.name, fitting); meant != "" && n.providers(c.known...) == "" {
		return fmt.Errorf("%s would stay empty, as no middleware provides %q; did you mean %q?", n.who, n.name, meant)
	}
	return c.namesake(n)
}

// meet says why the outer layers do not always provide what n needs, if they do not.
func (c chainCheck) meet(n need, outer []Layer) error {
	met, gap := c.supplied(n, outer)
	if met {
		return nil
	}
	if gap != "" {
		return n.errorf("%s", gap)
	}
	for _, l := range c.known {
		if by := n.providers(l); by != "" && slices.Contains(c.endpoint.Skipped, l.Name) {
			return n.errorf("which %s provides, but this route skips %s", by, l.Name)
		}
	}
	if by := n.providers(c.rivals...); by != "" {
		return n.errorf("which %s provides, but in another arm of the branch; put it in this one too", by)
	}
	if by := n.providers(c.endpoint.Layers...); by != "" {
		return n.errorf("which %s provides, but that runs too late; put it ahead of %s", by, n.who)
	}
	return cmp.Or(c.namesake(n), c.absent(n))
}

// supplied reports whether every request for the action gets what n needs from
// layers. If they hold a provider that some requests miss, gap says why.
func (c chainCheck) supplied(n need, layers []Layer) (met bool, gap string) {
	for _, l := range layers {
		by := n.providers(l)
		if by == "" {
			continue
		}
		switch info, action := l.Info(), c.endpoint.Action; {
		case !info.runsFor(action):
			what := fmt.Sprintf("the action %q", action)
			if action == "" {
				what = "a request with no action"
			}
			gap = fmt.Sprintf("which %s provides, but %s does not run for %s; change its Only or Except", by, l.Name, what)
		case slices.ContainsFunc(info.Provides, n.metBy):
			return true, ""
		case slices.ContainsFunc(info.Inner, Layer.isArm):
			lacking := c.armsWithout(n, info.Inner)
			if lacking == "" {
				return true, ""
			}
			gap = fmt.Sprintf("which %s provides, but only in some arms of %s, and not in %s; "+
				"list the key in the Provides of every arm, even of one that never calls next", by, l.Name, lacking)
		default:
			if met, gap = c.supplied(n, info.Inner); met {
				return true, ""
			}
		}
	}
	return false, gap
}

func (c chainCheck) armsWithout(n need, arms []Layer) string {
	var names []string
	for i, arm := range arms {
		if met, _ := c.supplied(n, arms[i:i+1]); !met {
			names = append(names, fmt.Sprintf("%q", strings.TrimPrefix(arm.Origin, "branch ")))
		}
	}
	return strings.Join(names, " or ")
}

// namesake finds a key in the chain that has the name that n needs, and does not meet it.
func (c chainCheck) namesake(n need) error {
	for _, p := range promisesOf(c.endpoint.Layers) {
		switch {
		case p.key.String() != n.name:
		case n.key != nil:
			return n.errorf("but %s provides another key of that name; let both use one variable, as NewKey makes a new key each time", p.by)
		default:
			return n.errorf("which %s provides, but as a %v, and the field is a %v; change its type", p.by, p.key.valueType(), n.typ)
		}
	}
	return nil
}

// absent looks beyond the chain for the likeliest fix.
func (c chainCheck) absent(n need) error {
	const cause = "but no middleware of this route provides it"
	all := slices.Clone(c.known)
	var replaced []string
	for _, component := range c.Container().Components() {
		if component.Replaced && holds(c.endpoint.Layers, component.Name) {
			replaced = append(replaced, component.Name)
		}
		if d, err := container.Get[Describer](c.Container(), component.Name); err == nil {
			all = append(all, Layer{Name: component.Name, maker: &d})
		}
	}
	if replaced != nil {
		return n.errorf("%s; if the replacement of %s sets it, list the key in the Provides of its Describe",
			cause, strings.Join(replaced, " or "))
	}
	if by := n.providers(slices.DeleteFunc(all, func(l Layer) bool { return checkKeys(l) != nil })...); by != "" {
		return n.errorf("%s; add %s", cause, by)
	}
	var names []string
	for _, p := range promisesOf(c.endpoint.Layers) {
		names = append(names, p.key.String())
	}
	fix := "; add one whose Describe lists the key in Provides"
	if n.key == nil {
		fix += fmt.Sprintf(`, or write provided:"%s,optional" if it is not always set`, n.name)
	}
	return n.errorf("%s%s", cause, cmp.Or(suggest.Hint(n.name, names), fix))
}

// holds reports whether the named component is among the layers, at any depth.
func holds(layers []Layer, component string) bool {
	return slices.ContainsFunc(layers, func(l Layer) bool {
		name, _, _ := strings.Cut(l.Name, "(")
		return name == component || holds(l.Info().Inner, component)
	})
}
