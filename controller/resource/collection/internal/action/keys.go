package action

import (
	"net/http"
	"net/url"
	"strings"

	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
	"github.com/gibson/gibson/internal/wire"
)

// MaxKeys is how many keys one request may name.
const MaxKeys = 1000

// urlKeys returns the keys in the URL. one says that it names a single row, and
// then there is no key if the columns cannot hold it.
func (c *call) urlKeys() (keys []any, one bool, err error) {
	if len(c.Model.Key) == 0 && (c.params.ResourceKey != "" || c.params.Extra["filterByTk"] != nil) {
		return nil, false, refuse.Field(http.StatusBadRequest, "filterByTk", "the records of %s have no key; use a filter", c.Model.Name)
	}
	if c.params.ResourceKey != "" {
		if key, err := pathKey(c.Model, c.params.ResourceKey, c.escaped.ResourceKey); err == nil {
			keys = []any{key}
		}
		return keys, true, nil
	}
	given := wire.Plain(c.params.Extra["filterByTk"])
	if given == nil {
		return nil, false, nil
	}
	items, isList := given.([]any)
	if !isList {
		items = []any{given}
	}
	_, one = given.(map[string]any)
	keys, err = c.readKeys(items, "filterByTk", http.StatusBadRequest)
	return keys, one, err
}

// pathKey reads a key of m. Where the path still holds it, an escaped comma can be told from those between its parts.
func pathKey(m *model.Model, key, escaped string) (any, error) {
	if len(m.Key) == 1 || strings.Count(escaped, ",") != len(m.Key)-1 {
		return m.Key.Operand(key)
	}
	parts := strings.Split(escaped, ",")
	for i, part := range parts {
		parts[i], _ = url.PathUnescape(part) // the API has matched it, so it is well formed
	}
	if strings.Join(parts, ",") != key { // a middleware has put another in its place
		return m.Key.Operand(key)
	}
	return m.Key.Operand(parts)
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
