package action

import (
	"fmt"
	"net/http"
	"slices"

	"github.com/gibson/gibson/controller/resource/collection/internal/access"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/wire"
)

// verb is one of the actions that change which rows are linked.
type verb string

const (
	add    verb = "add"
	remove verb = "remove"
	set    verb = "set"
	toggle verb = "toggle"
)

func linking(v verb) action {
	return func(c *call) (work, error) { return c.link(v) }
}

func (c *call) link(v verb) (work, error) {
	r := c.Relation
	parent, err := c.parent()
	if err != nil {
		return nil, err
	}
	owner, err := c.sourceGrant(c.caller.Running(r.Source))
	if err != nil {
		return nil, err
	}
	view := c.caller.Linkable(r)
	if view == nil {
		return nil, needs(c.Model, engine.List)
	}
	keys, err := c.linkKeys(v, view)
	if err != nil {
		return nil, err
	}
	narrowed, _, err := c.filter(view)
	return func() (none framework.Response, err error) {
		source, err := c.source(cond.And(parent, owner.Rows()), true)
		if err != nil {
			return none, err
		}
		if err := c.requireConditions(c.caller.Getting(r.Source, nil), []model.Row{source}); err != nil {
			return none, err
		}
		gained, lost, err := c.difference(v, source, keys, cond.And(view.Rows(), narrowed))
		if disown := c.part().Disown; err == nil && disown != nil {
			err, lost = disown(c.db.Statement.Context, records(c.Model, lost)), nil
		}
		if err == nil {
			err = c.relink(owner, source, gained, lost)
		}
		if v == toggle {
			return framework.OK(len(gained) > 0), err
		}
		return framework.OK(len(gained) + len(lost)), err
	}, err
}

// records returns the keys of rows, as records.
func records(m *model.Model, rows []model.Row) []map[string]any {
	keys := slices.DeleteFunc(slices.Clone(m.Fields), func(f *model.Field) bool { return !m.Key.Has(f.Column) })
	all := make([]map[string]any, len(rows))
	for i, row := range rows {
		all[i] = model.Record(row, keys, 0)
	}
	return all
}

// linkKeys returns the keys in the URL and in the body. They are nil where remove clears a to-one.
func (c *call) linkKeys(v verb, view *access.View) ([]any, error) {
	keys, one, err := c.urlKeys()
	if err != nil {
		return nil, err
	}
	if one && keys == nil {
		return nil, notFound(c.Model)
	}
	if values := wire.Plain(c.params.Values); values != nil {
		items, isList := values.([]any)
		if !isList {
			items = []any{values}
		}
		items = slices.Clone(items)
		for i, item := range items {
			if record, ok := wire.Plain(item).(map[string]any); ok {
				if err := c.checkLinkRecord(view, record); err != nil && v != remove {
					return nil, err
				}
				items[i] = c.Model.Key.Named(record)
			}
		}
		listed, err := c.readKeys(items, "the body", http.StatusUnprocessableEntity)
		if err != nil {
			return nil, err
		}
		keys = append(slices.Clip(listed), slices.DeleteFunc(keys, func(key any) bool { return slices.Contains(listed, key) })...)
	}
	switch {
	case keys == nil && (v != remove || !c.toOne()):
		return nil, refuse.Field(http.StatusBadRequest, "", "%s needs a key in the URL, or a list of keys as the body", v)
	case v == toggle && len(keys) != 1, c.toOne() && len(keys) > 1:
		return nil, refuse.Field(http.StatusBadRequest, "", "%s takes one key here, not %d", v, len(keys))
	}
	return keys, nil
}

// difference returns the rows to link and those to unlink, among the visible ones.
func (c *call) difference(v verb, source model.Row, keys []any, visible cond.Cond) (gained, lost []model.Row, err error) {
	named := cond.Keyed(c.Model.Key, keys...)
	q := store.Query{Where: cond.And(c.under(source), visible), Lock: c.keyInTarget()}
	if v != set && !c.toOne() || v == remove && keys != nil {
		q.Where = cond.And(q.Where, named)
	}
	linked, err := c.lock(q, false)
	if err != nil || v == remove {
		return nil, linked, err
	}
	q.Where = cond.And(named, visible)
	wanted, err := c.lock(q, false)
	if err != nil {
		return nil, nil, err
	}
	if len(wanted) < len(keys) {
		return nil, nil, c.missing(keys, wanted)
	}
	gained = c.without(wanted, linked)
	if v == toggle && len(gained) == 0 {
		return nil, wanted, nil
	}
	return gained, c.without(linked, wanted), nil
}

func (c *call) without(rows, others []model.Row) []model.Row {
	drop := make(map[any]bool, len(others))
	for _, row := range others {
		drop[c.Model.Key.Of(row)] = true
	}
	return slices.DeleteFunc(slices.Clone(rows), func(row model.Row) bool { return drop[c.Model.Key.Of(row)] })
}

// missing names the first key that has no row, or none that the caller may see.
func (c *call) missing(keys []any, found []model.Row) error {
	have := store.Values(found, c.Model.Key)
	i, place := max(0, slices.IndexFunc(keys, func(key any) bool { return !slices.Contains(have, key) })), ""
	if listed, _ := wire.Plain(c.params.Values).([]any); len(listed) == len(keys) {
		place = fmt.Sprintf("[%d]", i)
	}
	return refuse.Field(http.StatusNotFound, place, "there is no record %s in %s", refuse.Short(fmt.Sprint(keys[i])), c.Model.Name)
}
