package shape

import (
	"net/http"
	"slices"
	"strings"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection/internal/access"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
	"github.com/gibson/gibson/controller/resource/internal/engine"
)

// MaxSort is how many fields a list may be sorted by.
const MaxSort = 32

// Sort reads names such as "-year" and "author.name". Those that the client
// sent have to be in view; the server's own may name any field.
func Sort(v *access.View, names, sent []string) ([]cond.Sort, error) {
	if len(names) > MaxSort {
		return nil, refuse.Field(http.StatusBadRequest, "sort", "sort: takes at most %d fields", MaxSort)
	}
	sorts := make([]cond.Sort, len(names))
	for i, name := range names {
		view := v
		if !slices.Contains(sent, name) {
			view = v.Server()
		}
		name, sorts[i].Descending = strings.CutPrefix(name, "-")
		found, err := column(view, "sort", name)
		if err != nil {
			return nil, err
		}
		sorts[i].Through, sorts[i].Column = found.Through, found.Field.Column
	}
	return sorts, nil
}

// Column is a field with an order, of a record or of one that its to-one associations lead to.
type Column struct {
	Through []cond.Step
	Model   *model.Model
	Field   *model.Field
}

func column(v *access.View, param, name string) (Column, error) {
	found, err := resolve(v, param, name)
	c := Column{Model: v.Model(), Field: found.field}
	if err != nil {
		return c, err
	}
	for _, st := range found.steps {
		if st.relation.ToMany() {
			return c, refuse.Field(http.StatusBadRequest, name, "%s: %q leads to many records; only a to-one association can be followed here", param, name)
		}
		c.Through, c.Model = append(c.Through, cond.Step{Hop: st.relation.Hops[0], Rows: st.view.Showing(st.next).Rows()}), st.view.Model()
	}
	if f := c.Field; f == nil || f.Column == nil || !f.Column.Ordered() || f.Column.Missing() || !f.Column.Schema.Readable {
		return c, refuse.Field(http.StatusBadRequest, name, "%s: %q has no order; name a text, number, boolean or time", param, name)
	}
	return c, nil
}

// Listed finds a column that a list with these params could show. One that its fields or except leave out is unknown.
func Listed(v *access.View, p resource.Params, param, name string) (Column, error) {
	c, err := column(v, param, name)
	if err != nil {
		return c, err
	}
	names := strings.Split(name, ".")
	through, member := names[:len(c.Through)], names[len(c.Through)]
	if p.Appends = nil; len(through) > 0 {
		p.Appends = []string{strings.Join(through, ".")}
	}
	s, err := Parse(v, &p, engine.Sent{})
	for i := 0; err == nil && i < len(through); i++ {
		at := s.indexOf(s.view.Model().Relation(through[i]))
		if at < 0 {
			return c, refuse.Unknown(param, name)
		}
		s = s.appended[at]
	}
	if err == nil && !slices.Contains(s.fields, c.Model.Field(member)) {
		return c, refuse.Unknown(param, name)
	}
	return c, err
}
