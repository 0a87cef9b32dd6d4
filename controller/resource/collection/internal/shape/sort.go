package shape

import (
	"net/http"
	"slices"
	"strings"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection/internal/access"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/filter"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
)

// MaxSort is how many fields a list may be sorted by.
const MaxSort = 32

// Sort reads names such as "-year" and "author.name". Those that the client
// sent have to be in view; the server's own may name any field.
func Sort(client *filter.Client, v *access.View, names, sent []string) ([]cond.Sort, error) {
	if len(names) > MaxSort {
		return nil, refuse.Field(http.StatusBadRequest, "sort", "sort: takes at most %d fields", MaxSort)
	}
	sorts := make([]cond.Sort, len(names))
	for i, name := range names {
		by, view := client, v
		if !slices.Contains(sent, name) {
			by, view = nil, v.Server()
		}
		name, sorts[i].Descending = strings.CutPrefix(name, "-")
		found, err := column(by, view, "sort", name)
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

func column(client *filter.Client, v *access.View, param, name string) (Column, error) {
	found, err := resolve(v, param, name, filter.MaxDepth)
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
	return c, client.Compares(c.Model, c.Field, param, name)
}

// Listed finds a column that a list with these params could show. One that its fields or except leave out is unknown.
func Listed(client *filter.Client, v *access.View, p *resource.Params, param, name string) (Column, error) {
	c, err := column(client, v, param, name)
	if err != nil {
		return c, err
	}
	names := strings.Split(name, ".")[:len(c.Through)+1]
	for depth := range names {
		at := strings.Join(names[:depth+1], ".")
		if slices.Contains(p.Except, at) || depth == len(c.Through) && !isChosen(v.Model(), p, names) {
			return c, refuse.Unknown(param, name)
		}
	}
	return c, nil
}

// isChosen reports whether the parameter fields keeps the field at the end of a path of associations.
// Behind an association it keeps all, unless it names some of them.
func isChosen(m *model.Model, p *resource.Params, path []string) bool {
	last := len(path) - 1
	if last == 0 {
		return p.Fields == nil || slices.Contains(p.Fields, path[0])
	}
	for _, name := range path[:last] {
		m = m.Relation(name).Target
	}
	narrowed := false
	for _, chosen := range p.Fields {
		if member, ok := strings.CutPrefix(chosen, strings.Join(path[:last], ".")+"."); ok && m.Field(member) != nil {
			if member == path[last] {
				return true
			}
			narrowed = true
		}
	}
	return !narrowed
}

// IsPrivate reports whether a sort of the server's is by values that the caller could not find out by a filter.
func IsPrivate(v *access.View, s cond.Sort) bool {
	f := v.Field(s.Column.Member())
	return len(s.Through) > 0 || f == nil || f.Column != s.Column || f.Rewritten() || v.Shows(f.Name) != nil
}
