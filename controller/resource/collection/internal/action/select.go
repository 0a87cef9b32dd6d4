package action

import (
	"reflect"
	"slices"

	"github.com/gibson/gibson/controller/resource/collection/internal/access"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/filter"
)

// selection is the rows that a request is about.
type selection struct {
	parent cond.Cond // the source row of an association URL
	where  cond.Cond
	// one says that the request names one row, listed that it gives a list of
	// keys, and filtered that the client's own filter has a real condition.
	one, listed, filtered bool
}

// selection reads the key and the filter. grant bounds the rows, and reading what the filter may name.
func (c *call) selection(grant, reading *access.View) (s selection, err error) {
	if s.parent, err = c.parent(); err != nil {
		return s, err
	}
	if r := c.Relation; r != nil && c.caller.One(c.Model) != nil && !reading.ShowsLink(r) {
		return s, c.noAssociation()
	}
	keys, keyed, err := c.urlKeys()
	if err != nil {
		return s, err
	}
	s.one = keyed || c.toOne()
	s.listed = !s.one && len(keys) > 0
	if s.listed || keyed {
		s.where = cond.Keyed(c.Model.Key, keys...)
	}
	f := filters{view: reading, sent: c.sent.Filter}
	where, err := f.read(c.params.Filter)
	s.filtered = f.real
	if f.real && grant != reading && c.caller.One(c.Model) != nil { // or its count would tell of unreadable rows
		where = cond.And(where, reading.Rows())
	}
	s.where = cond.And(s.where, where, grant.Rows())
	return s, err
}

// filters reads a merged filter. The client's part is held to the view, and
// what defaults and middleware have put around it is the server's business.
type filters struct {
	view filter.View
	sent map[string]any
	real bool // the client's part has a condition
}

func (f *filters) read(merged map[string]any) (cond.Cond, error) {
	if len(f.sent) == 0 || f.holdsSent(merged) {
		return f.split(merged)
	}
	// A middleware has rewritten the client's filter, so any of it may be the client's.
	c, err := filter.Parse(merged, f.view)
	own, unreadable := filter.Parse(f.sent, f.view)
	f.real = cond.Narrows(c) && (unreadable != nil || cond.Narrows(own))
	return c, err
}

func (f *filters) holdsSent(merged map[string]any) bool {
	sides, _ := sidesOf(merged)
	return len(f.sent) > 0 && (reflect.DeepEqual(merged, f.sent) || slices.ContainsFunc(sides, f.holdsSent))
}

func (f *filters) split(merged map[string]any) (cond.Cond, error) {
	if !f.holdsSent(merged) {
		return filter.Parse(merged, filter.Whole(f.view.Model()))
	}
	if reflect.DeepEqual(merged, f.sent) {
		c, err := filter.Parse(merged, f.view)
		f.real = cond.Narrows(c)
		return c, err
	}
	sides, join := sidesOf(merged)
	conds := make([]cond.Cond, len(sides))
	for i, side := range sides {
		var err error
		if conds[i], err = f.split(side); err != nil {
			return nil, err
		}
	}
	return join(conds...), nil
}

// sidesOf takes apart what the strategies And and Or have merged.
func sidesOf(merged map[string]any) ([]map[string]any, func(...cond.Cond) cond.Cond) {
	key, join := "$and", cond.And
	if _, ok := merged["$or"]; ok {
		key, join = "$or", cond.Or
	}
	pair, _ := merged[key].([]any)
	if len(merged) != 1 || len(pair) != 2 {
		return nil, nil
	}
	first, ok := pair[0].(map[string]any)
	second, ok2 := pair[1].(map[string]any)
	if !ok || !ok2 {
		return nil, nil
	}
	return []map[string]any{first, second}, join
}
