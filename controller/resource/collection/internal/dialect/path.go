package dialect

import (
	"encoding/json"
	"strconv"
	"strings"
)

// isIndex reports whether a step of a path into JSON may be the place of an item in a list.
func isIndex(step string) bool {
	n, err := strconv.ParseUint(step, 10, 30)
	return err == nil && strconv.FormatUint(n, 10) == step
}

// jsonPath spells a path as SQLite and MySQL take it, with its numbers as places in lists or as keys.
func jsonPath(path []string, indexes bool) string {
	var spelled strings.Builder
	spelled.WriteByte('$')
	for _, step := range path {
		if indexes && isIndex(step) {
			spelled.WriteString("[" + step + "]")
		} else {
			quoted, _ := json.Marshal(step) // a string always encodes
			spelled.WriteString("." + string(quoted))
		}
	}
	return spelled.String()
}
