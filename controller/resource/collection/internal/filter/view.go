package filter

import (
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
)

// View is as much of a collection as somebody may know of.
type View interface {
	Model() *model.Model
	// Rows selects the rows in view. It is nil for all.
	Rows() cond.Cond
	// Field returns nil for a name that is unknown or out of view.
	Field(name string) *model.Field
	// Follow returns an association with the view of its target, or nil.
	Follow(name string) (*model.Relation, View)
}

// Whole is the server's own view, from which nothing with a JSON name is hidden.
func Whole(m *model.Model) View { return whole{m} }

type whole struct{ m *model.Model }

func (w whole) Model() *model.Model            { return w.m }
func (w whole) Rows() cond.Cond                { return nil }
func (w whole) Field(name string) *model.Field { return w.m.Field(name) }

func (w whole) Follow(name string) (*model.Relation, View) {
	if r := w.m.Relation(name); r != nil {
		return r, whole{r.Target}
	}
	return nil, nil
}

// Standalone is like [Whole] for a model that belongs to no API.
func Standalone(m *model.Model) View { return standalone{whole{m}} }

type standalone struct{ whole }

func (s standalone) Follow(name string) (*model.Relation, View) {
	if r := s.m.Discover(name); r != nil {
		return r, Standalone(r.Target)
	}
	return nil, nil
}
