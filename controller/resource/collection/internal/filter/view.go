package filter

import (
	"net/http"

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
)

// View is as much of a collection as somebody may know of.
type View interface {
	Model() *model.Model
	// Rows selects the rows in view. It is nil for all.
	Rows() cond.Cond
	// Field returns nil for a name that is unknown or out of view.
	Field(name string) *model.Field
	// CanRead reports whether a member of that name would be in view.
	CanRead(name string) bool
	// Shows selects the rows in view in which a field or association may be read. It is nil for all.
	Shows(name string) cond.Cond
	// Follow returns an association with the view of its target, or nil.
	Follow(name string) (*model.Relation, View)
}

// Unknown is the 400 for a path in a parameter, whose step of that name v does not have.
func Unknown(v View, name, param, path string) error {
	if err := v.Model().Undefined(name); err != nil && v.CanRead(name) {
		return refuse.Field(http.StatusBadRequest, path, "%s: %s %v", param, name, err)
	}
	return refuse.Unknown(param, path)
}

// Whole is the view from which nothing with a JSON name is hidden but secrets.
func Whole(m *model.Model) View { return whole{m: m} }

type whole struct {
	m       *model.Model
	secrets bool // are in view too
}

func (w whole) Model() *model.Model    { return w.m }
func (w whole) Rows() cond.Cond        { return nil }
func (w whole) CanRead(string) bool    { return true }
func (w whole) Shows(string) cond.Cond { return nil }

func (w whole) Field(name string) *model.Field {
	if !w.secrets && w.m.IsSecret(name) {
		return nil
	}
	return w.m.Field(name)
}

func (w whole) Follow(name string) (*model.Relation, View) {
	if r := w.m.Relation(name); r != nil {
		return r, whole{r.Target, w.secrets}
	}
	return nil, nil
}
