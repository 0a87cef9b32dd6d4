package declare

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/suggest"
	"github.com/gibson/gibson/internal/tags"
)

// Inherited resolves the middleware of the class's Bases. It is one use of
// each, which all the members share.
func (c *Class) Inherited(b *framework.Builder, origin string) ([]framework.Layer, error) {
	var layers []framework.Layer
	var mistakes []error
	for _, base := range c.Bases {
		var err error
		layers, err = base.AppendLayers(b, layers, origin)
		mistakes = append(mistakes, err)
	}
	return layers, errors.Join(mistakes...)
}

// Layers returns a member's chain: what it inherits and does not skip, then its
// own middleware. skipped names the layers that it left out.
func (f Field) Layers(b *framework.Builder, inherited []framework.Layer, origin string) (layers []framework.Layer, skipped []string, err error) {
	layers, skipped = f.Skip(inherited)
	layers, err = f.AppendLayers(b, layers, origin)
	return layers, skipped, errors.Join(f.CheckSkips(Names(inherited)), err)
}

// Skip returns the layers that a member keeps, and the names of the others.
func (f Field) Skip(inherited []framework.Layer) (kept []framework.Layer, skipped []string) {
	skips, _ := f.Refs("skip") // CheckSkips reports it
	for _, l := range inherited {
		if !slices.ContainsFunc(skips, func(skip tags.Ref) bool { return covers(skip, l.Name) }) {
			kept = append(kept, l)
		} else if !slices.Contains(skipped, l.Name) {
			skipped = append(skipped, l.Name)
		}
	}
	return kept, skipped
}

// CheckSkips reports what a member skips that is not among the inherited names.
func (f Field) CheckSkips(inherited []string) error {
	skips, mistakes := f.Refs("skip")
	for _, skip := range skips {
		if !slices.ContainsFunc(inherited, func(name string) bool { return covers(skip, name) }) {
			hint := cmp.Or(suggest.Hint(skip.String(), inherited), "; remove it, as only the middleware of a Base or a group can be skipped")
			mistakes = errors.Join(mistakes, f.Blame("skip", fmt.Errorf("cannot skip %q, which is not inherited%s", skip, hint)))
		}
	}
	return mistakes
}

// Names lists the names of layers.
func Names(layers []framework.Layer) []string {
	names := make([]string, len(layers))
	for i, l := range layers {
		names[i] = l.Name
	}
	return names
}

// AppendLayers resolves the middleware tag, but for the references that layers holds already.
func (f Field) AppendLayers(b *framework.Builder, layers []framework.Layer, origin string) ([]framework.Layer, error) {
	refs, mistakes := f.Refs("middleware")
	for _, ref := range refs {
		// A group's layer may be another value of that name, so the chain decides whether it repeats.
		if slices.ContainsFunc(layers, func(l framework.Layer) bool { return l.Name == ref.String() && l.Origin != "group" }) {
			continue
		}
		layer, err := b.Resolve(framework.Named(ref.String()))
		layer.Origin = origin
		layers = append(layers, layer)
		mistakes = errors.Join(mistakes, f.Blame("middleware", err))
	}
	return layers, mistakes
}

// covers lets a bare name stand for that name with any arguments.
func covers(skip tags.Ref, name string) bool {
	ref, err := tags.ParseRef(name)
	return name == skip.String() || err == nil && len(skip.Args) == 0 && ref.Name == skip.Name
}
