package framework

import (
	"errors"
	"fmt"
	"slices"

	"github.com/gibson/gibson/internal/order"
)

// Position places a middleware among the others of its layer.
type Position struct{ tags, before, after []string }

// Tag names a middleware for Before and After. Several may share a tag.
func Tag(name string) Position { return Position{tags: []string{name}} }

// Before runs a middleware ahead of all that hold any of the tags.
func Before(tags ...string) Position { return Position{before: slices.Clone(tags)} }

// After runs a middleware inside all that hold any of the tags.
func After(tags ...string) Position { return Position{after: slices.Clone(tags)} }

// Sequence is a set of middleware ordered by positions, for a plug-in with a
// layer of its own. [Builder.Arrange] resolves it. The zero Sequence is empty.
type Sequence struct{ pinned, added []placement }

type placement struct {
	order.Item
	middleware Middleware
}

// Use adds a middleware, as [App.Use] does.
func (s *Sequence) Use(m Middleware, at ...Position) {
	p := placement{middleware: m}
	for _, pos := range at {
		p.Tags = append(p.Tags, pos.tags...)
		p.Before = append(p.Before, pos.before...)
		p.After = append(p.After, pos.after...)
	}
	s.added = append(s.added, p)
}

// Pin adds a fixed, tagged step ahead of what Use adds with no position. Pinned
// steps never swap places, and those of one tag stay together. A nil m pins the
// tag alone, as a target for positions.
func (s *Sequence) Pin(tag string, m Middleware) {
	at := len(s.pinned)
	for i, p := range s.pinned {
		if p.Tags[0] == tag {
			at = i + 1
		}
	}
	pin := placement{order.Item{Name: tag, Tags: []string{tag}, Pinned: true}, m}
	s.pinned = slices.Insert(slices.Clone(s.pinned), at, pin)
}

// Arrange resolves the middleware of s and returns them in run order. A pinned
// step is named by its tag.
func (b *Builder) Arrange(s *Sequence) ([]Layer, error) {
	placed, err := b.arrange(s, false)
	return layersOf(placed), err
}

type placedLayer struct {
	Layer
	item order.Item
}

func layersOf(placed []placedLayer) []Layer {
	var layers []Layer
	for _, p := range placed {
		if p.Middleware != nil {
			layers = append(layers, p.Layer)
		}
	}
	return layers
}

// arrange with hoist moves middleware that has no position: what is outermost
// ahead of the pinned steps, and what asks for a credential behind the first of
// them, which answers the preflights that come without one.
func (b *Builder) arrange(s *Sequence, hoist bool) ([]placedLayer, error) {
	var outer, first, guards, rest []placedLayer
	var mistakes []error
	for _, p := range slices.Concat(s.pinned, s.added) {
		placed, err := b.place(p)
		mistakes = append(mistakes, err)
		switch movable := hoist && !p.Pinned && p.Free(); {
		case p.Pinned && p.Name == s.pinned[0].Name:
			first = append(first, placed)
		case movable && placed.Info().Outermost:
			outer = append(outer, placed)
		case movable && placed.asksForCredential():
			guards = append(guards, placed)
		default:
			rest = append(rest, placed)
		}
	}
	all := slices.Concat(outer, first, guards, rest)
	items := make([]order.Item, len(all))
	for i, p := range all {
		items[i] = p.item
	}
	indexes, err := order.Sort(items)
	sorted := make([]placedLayer, len(all))
	for n, i := range indexes {
		sorted[n] = all[i]
	}
	return sorted, errors.Join(append(mistakes, err)...)
}

func (b *Builder) place(p placement) (placedLayer, error) {
	if p.Pinned && p.middleware == nil {
		return placedLayer{item: p.Item}, nil
	}
	layer, err := b.Resolve(p.middleware)
	if p.Pinned {
		layer.pin = p.Name
	}
	if p.Pinned || layer.anonymous && len(p.Tags) > 0 {
		layer.Name = p.Tags[0]
	}
	p.Name = layer.Name
	return placedLayer{layer, p.Item}, err
}

// appLayers orders the app's own middleware among the steps that plug-ins pinned.
func (b *Builder) appLayers() []Layer {
	uses := &b.build.uses
	placed, err := b.arrange(uses, len(uses.pinned) > 0)
	b.Report("app.Use", err)
	passed := 0
	for i, p := range placed {
		placed[i].Origin = "app"
		switch {
		case p.item.Pinned:
			passed++
		case passed > 0 && passed == len(uses.pinned) && p.item.Free():
			tag := uses.pinned[passed-1].Name
			b.Warn("app.Use", fmt.Errorf("middleware %[2]s has no position, so it runs inside %[1]s and never sees a request "+
				"that is refused there; choose with Before(%[1]q) or After(%[1]q)", tag, p.Name))
		}
	}
	return layersOf(placed)
}
