package filter

import (
	"slices"
	"strings"

	"github.com/gibson/gibson/controller/resource/internal/tree"
	"github.com/gibson/gibson/internal/wire"
)

// HasEmpty reports whether a filter holds an empty object, an empty list of conditions or an empty text to look for.
func HasEmpty(filter map[string]any) bool {
	return tree.HasEmptyCondition(filter) || seeksNothing(filter)
}

func seeksNothing(v any) bool {
	switch v := wire.Plain(v).(type) {
	case []any:
		return slices.ContainsFunc(v, seeksNothing)
	case map[string]any:
		for key, member := range v {
			op := key[strings.LastIndexByte(key, '.')+1:]
			if wire.Plain(member) == "" && (op == "$includes" || op == "$startsWith" || op == "$endWith") || seeksNothing(member) {
				return true
			}
		}
	}
	return false
}
