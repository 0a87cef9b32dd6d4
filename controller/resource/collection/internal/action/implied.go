package action

import (
	"encoding/json"
	"fmt"
	"net/http"

	"gorm.io/gorm/schema"

	"github.com/gibson/gibson/controller/resource/collection/internal/access"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/dberr"
	"github.com/gibson/gibson/internal/wire"
)

// Some actions do the work of another: to link a row is to update it, and the
// update of a has-one that is not there is a create. That work runs inside the
// other action's middleware, so that a guard on it holds here too.

// answered is the answer of a middleware that kept an implied action from succeeding.
type answered struct{ resp *framework.Response }

func (answered) Error() string { return "a middleware answered in place of the action" }

// imply runs do as a call of its own on r, in the transaction of this one.
func (c *call) imply(r *Resource, s engine.Sub, do func(*call) (framework.Response, error)) (framework.Response, error) {
	var failed error
	done := false
	s.Way = engine.Rest
	s.Work = func(req *framework.Request) framework.Response {
		inner := r.newCall(req, c.caller)
		inner.db = c.db.WithContext(req.Context())
		resp, err := do(inner)
		if failed, done = err, err == nil; err != nil {
			return framework.Error(dberr.Translate(err))
		}
		return resp
	}
	resp := c.running.Run(c.db.Statement.Context, c.req, s)
	if failed == nil && (!done || resp.Status() >= http.StatusBadRequest) {
		failed = answered{&resp}
	}
	return resp, failed
}

// isGuarded reports whether an action has defaults, or middleware that this one has not run.
func (c *call) isGuarded(a *engine.Action) bool {
	return a != nil && (a.HasDefaults || c.running.Call().IsGuarded(a, engine.Rest))
}

// asCreate runs the update of a has-one that is not there, with the grant to create it.
func (c *call) asCreate(create func(*call, *access.View) (framework.Response, error)) (framework.Response, error) {
	name := c.Relation.Source.Name + "." + c.Relation.Name + ":" + engine.Create
	grant, implied := c.caller.CanUnder(c.Relation, engine.Create), c.running.Call().Catalog().Action(name)
	switch {
	case grant == nil:
		return framework.Response{}, needs(c.Model, engine.Create)
	case !implied.Stock:
		return framework.Response{}, refuse.Field(http.StatusForbidden, "", "there is no %s to update yet; use %s", c.Relation.Name, name)
	case !c.isGuarded(implied):
		return create(c, grant)
	}
	part := engine.Sub{
		Action: name, AssociatedKey: []string{c.params.AssociatedKey}, Note: c.running.Call().Note,
		Values: c.params.Values, ValueKeys: append([]string{}, c.sent.ValueKeys...),
	}
	return c.imply(c.Resource, part, func(inner *call) (framework.Response, error) { return create(inner, grant) })
}

// asUpdate runs a change of links as an update of the rows that hold them. Those of a many-to-many count as the source's.
func (c *call) asUpdate(source model.Row, gained, lost []model.Row, write func() error) error {
	h := c.Relation.Hops[0]
	switch {
	case c.keyInTarget():
		return c.updating(c.Model, lost, h.Far, nil, func() error { return c.updating(c.Model, gained, h.Far, h.Near.Of(source), write) })
	case c.Relation.Type == schema.Many2Many:
		return c.updating(c.Relation.Source, []model.Row{source}, nil, nil, func() error {
			if err := write(); err != nil {
				return err
			}
			return c.requireLinked(source, gained)
		})
	case len(gained) == 0:
		return c.updating(c.Relation.Source, []model.Row{source}, h.Near, nil, write)
	}
	return c.updating(c.Relation.Source, []model.Row{source}, h.Near, h.Far.Of(gained[0]), write)
}

// requireLinked refuses new links that lie outside the scope of their join model.
func (c *call) requireLinked(source model.Row, targets []model.Row) error {
	if c.Relation.Hops[0].Within == nil || len(targets) == 0 {
		return nil
	}
	n, err := store.Count(c.db, c.Model, cond.And(c.under(source), store.These(c.Model, targets...)))
	if err == nil && n < int64(len(targets)) {
		return errOutOfScope
	}
	return err
}

// updating runs write, which sets the foreign key of some rows of m to a value or to nil.
func (c *call) updating(m *model.Model, rows []model.Row, foreign model.Key, value any, write func() error) error {
	name := m.Name + ":" + engine.Update
	if len(rows) == 0 || !c.isGuarded(c.running.Call().Catalog().Action(name)) {
		return write()
	}
	values := linkValues(foreign, value)
	part := engine.Sub{Action: name, Values: values, ValueKeys: []string{}}
	keys := make([]any, len(rows))
	for i, row := range rows {
		keys[i] = fmt.Sprint(m.Key.Of(row))
	}
	if len(keys) == 1 {
		part.Key = []string{keys[0].(string)}
	} else {
		part.Extra = map[string]any{"filterByTk": keys}
	}
	_, err := c.imply(&Resource{Model: m}, part, func(update *call) (none framework.Response, err error) {
		merged, _ := wire.Plain(update.params.Values).(map[string]any)
		for member, asked := range values {
			if left, kept := merged[member]; !kept || fmt.Sprint(wire.Plain(left)) != fmt.Sprint(asked) {
				return none, c.linkFrozen(m)
			}
		}
		if err := update.requireSelected(rows); err != nil {
			return none, err
		}
		return framework.OK(len(rows)), write()
	})
	return err
}

// linkValues is the body of the update that would set a foreign key.
func linkValues(foreign model.Key, value any) map[string]any {
	values, parts := map[string]any{}, model.Parts(value)
	for i, column := range foreign {
		if name := column.Member(); name != "" && value == nil {
			values[name] = nil
		} else if name != "" {
			data, _ := json.Marshal(parts[i]) // a key is a number, a text or a time
			values[name], _ = wire.Generic(data, wire.Options{})
		}
	}
	return values
}

// requireSelected refuses rows that the call's filter leaves out.
func (c *call) requireSelected(rows []model.Row) error {
	where, _, err := c.filter(c.caller.Server(c.Model))
	if err != nil || where == nil {
		return err
	}
	n, err := store.Count(c.db, c.Model, cond.And(store.These(c.Model, rows...), where))
	if err == nil && n < int64(len(rows)) {
		return refuse.Field(http.StatusForbidden, "", "the link is held by a record in %s that may not be updated", c.Model.Name)
	}
	return err
}

// afterWrite returns the view that rows have to be in once they are updated under a grant. Call it before they are.
func (c *call) afterWrite(grant *access.View, rows []model.Row) (*access.View, error) {
	return grant.AfterWrite(func(before cond.Cond) (cond.Cond, error) {
		m := grant.Model()
		those, err := store.Find(c.db, m, store.Query{Where: cond.And(store.These(m, rows...), before), Limit: len(rows), Columns: m.Key})
		return store.These(m, those...), err
	})
}
