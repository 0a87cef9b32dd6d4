package action

import (
	"net/http"
	"reflect"
	"slices"

	"github.com/gibson/gibson/controller/resource/collection/internal/access"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/filter"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
)

// MaxKeys is how many keys one request may name.
const MaxKeys = 1000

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
	keys, err := c.urlKeys()
	if err != nil {
		return s, err
	}
	s.one = c.params.ResourceKey != "" || c.toOne()
	s.listed = !s.one && len(keys) > 0
	if s.listed || c.params.ResourceKey != "" {
		s.where = cond.In(c.Model.Key, keys)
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

// urlKeys returns the key, or those of a filterByTk list. A single key that its column cannot hold gives none.
func (c *call) urlKeys() ([]any, error) {
	if c.params.ResourceKey != "" {
		if key, err := c.Model.Key.Operand(c.params.ResourceKey); err == nil {
			return []any{key}, nil
		}
		return nil, nil
	}
	switch given := model.Plain(c.params.Extra["filterByTk"]).(type) {
	case nil:
		return nil, nil
	case []any:
		return c.readKeys(given, "filterByTk", http.StatusBadRequest)
	default:
		return c.readKeys([]any{given}, "filterByTk", http.StatusBadRequest)
	}
}

func (c *call) readKeys(items []any, where string, status int) ([]any, error) {
	if len(items) > MaxKeys {
		return nil, refuse.Field(http.StatusBadRequest, "", "%s holds more than %d keys", where, MaxKeys)
	}
	keys := make([]any, 0, len(items))
	seen := make(map[any]bool, len(items))
	for _, item := range items {
		key, err := c.Model.Key.Operand(item)
		if err != nil {
			return nil, refuse.Field(status, "", "each key in %s %v", where, err)
		}
		if !seen[key] {
			keys, seen[key] = append(keys, key), true
		}
	}
	return keys, nil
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
