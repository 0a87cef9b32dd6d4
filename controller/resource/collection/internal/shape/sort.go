package shape

import (
	"net/http"
	"slices"
	"strings"

	"github.com/gibson/gibson/controller/resource/collection/internal/access"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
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
		found, err := resolve(view, "sort", name)
		if err != nil {
			return nil, err
		}
		for _, st := range found.steps {
			if st.relation.ToMany() {
				return nil, refuse.Field(http.StatusBadRequest, name, "sort: %q leads to many records; only a to-one association can be sorted by", name)
			}
			sorts[i].Through = append(sorts[i].Through, cond.Step{Hop: st.relation.Hops[0], Rows: st.view.Showing(st.next).Rows()})
		}
		f := found.field
		if f == nil || f.Column == nil || !f.Column.Ordered() || f.Column.Missing() || !f.Column.Schema.Readable {
			return nil, refuse.Field(http.StatusBadRequest, name, "sort: %q has no order; name a text, number, boolean or time", name)
		}
		sorts[i].Column = f.Column
	}
	return sorts, nil
}
