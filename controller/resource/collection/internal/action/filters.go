package action

import (
	"reflect"
	"slices"

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/filter"
)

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
