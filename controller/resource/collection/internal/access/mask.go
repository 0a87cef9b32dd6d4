package access

import (
	"slices"
	"strings"

	"github.com/gibson/gibson/controller/resource/collection/internal/model"
)

// mask is the parameters fields and except, as the defaults and middleware of a read have set them.
type mask struct{ fields, except []string }

// hides reports whether k leaves out a member of m. The key and the associations need not be among the fields.
func (k mask) hides(m *model.Model, name string) bool {
	if slices.Contains(k.except, name) {
		return true
	}
	if k.fields == nil || slices.Contains(k.fields, name) {
		return false
	}
	f := m.Field(name)
	return f != nil && !m.Key.Has(f.Column)
}

// behind returns what k says of the records that an association leads to.
func (k mask) behind(r *model.Relation) mask {
	inner := mask{below(k.fields, r.Name), below(k.except, r.Name)}
	if !slices.ContainsFunc(inner.fields, func(name string) bool { return r.Target.Field(name) != nil }) {
		inner.fields = nil
	}
	return inner
}

func below(paths []string, name string) (rest []string) {
	for _, path := range paths {
		if inner, ok := strings.CutPrefix(path, name+"."); ok {
			rest = append(rest, inner)
		}
	}
	return rest
}

// hide takes what k leaves out from a view that is being made.
func (v *View) hide(k mask) {
	if k.fields != nil || len(k.except) > 0 {
		v.masks = append(slices.Clip(v.masks), k)
	}
}

func (v *View) hides(name string) bool {
	return slices.ContainsFunc(v.masks, func(k mask) bool { return k.hides(v.model, name) })
}

// masked returns v without what k leaves out.
func (v *View) masked(k mask) *View {
	if k.fields == nil && len(k.except) == 0 {
		return v
	}
	return v.mapped(func(part *View) *View {
		other := *part
		other.hide(k)
		return &other
	})
}
