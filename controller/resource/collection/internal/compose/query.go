package compose

import (
	"bytes"
	"net/http"

	"github.com/gibson/gibson/controller/resource/collection/internal/action"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/wire"
)

// Query answers with totals. They are the work of list, so that its grant and its middleware bound them.
func (res Resource) Query(req *framework.Request, _ framework.Next) framework.Response {
	r := res.start(req)
	asked, ok := wire.Plain(r.asked.Values).(map[string]any)
	if !ok {
		return framework.Error(refuse.Field(http.StatusBadRequest, "", `the body must be an object such as {"measures":[{"field":"id","aggregation":"count"}]}`))
	}
	s := r.own(engine.List)
	if given := wire.Plain(asked["filter"]); given != nil {
		if s.Filter, ok = given.(map[string]any); !ok {
			return framework.Error(refuse.Field(http.StatusBadRequest, "filter", "filter must be an object of conditions"))
		}
	}
	resp := r.try(req.Context(), s, action.Part{Totals: asked})
	if resp.Status() != http.StatusOK || !resp.IsJSON() {
		return resp
	}
	if page, ok := resp.LazyBody().(*engine.Answer); ok && bytes.HasSuffix(page.Whole, []byte("]}")) { // with no meta, as totals have
		return resp.WithLazyBody(&engine.Answer{Whole: page.Whole, Make: func() any { return rowsOf(resp) }})
	}
	return resp.WithBody(rowsOf(resp))
}
