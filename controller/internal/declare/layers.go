package declare

import (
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
		layers, err = base.appendLayers(b, layers, origin)
		mistakes = append(mistakes, err)
	}
	return layers, errors.Join(mistakes...)
}

// Layers returns a member's chain: what it inherits and does not skip, then its
// own middleware. skipped names the layers that it left out.
func (f Field) Layers(b *framework.Builder, inherited []framework.Layer, origin string) (layers []framework.Layer, skipped []string, err error) {
	skips, skipErr := f.Refs("skip")
	for _, l := range inherited {
		if slices.ContainsFunc(skips, func(skip tags.Ref) bool { return covers(skip, l) }) {
			skipped = append(skipped, l.Name)
		} else {
			layers = append(layers, l)
		}
	}
	for _, skip := range skips {
		if !slices.ContainsFunc(inherited, func(l framework.Layer) bool { return covers(skip, l) }) {
			skipErr = errors.Join(skipErr, f.Blame("skip", notInherited(skip, inherited)))
		}
	}
	layers, err = f.appendLayers(b, layers, origin)
	return layers, skipped, errors.Join(skipErr, err)
}

func (f Field) appendLayers(b *framework.Builder, layers []framework.Layer, origin string) ([]framework.Layer, error) {
	refs, mistakes := f.Refs("middleware")
	for _, ref := range refs {
		if slices.ContainsFunc(layers, func(l framework.Layer) bool { return l.Name == ref.String() }) {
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
func covers(skip tags.Ref, l framework.Layer) bool {
	ref, err := tags.ParseRef(l.Name)
	return l.Name == skip.String() || err == nil && len(skip.Args) == 0 && ref.Name == skip.Name
}

func notInherited(skip tags.Ref, inherited []framework.Layer) error {
	var names []string
	for _, l := range inherited {
		names = append(names, l.Name)
	}
	hint := suggest.Hint(skip.String(), names)
	if hint == "" {
		hint = "; remove it, as only the middleware of a Base can be skipped"
	}
	return fmt.Errorf("cannot skip %q, which is not inherited%s", skip, hint)
}
