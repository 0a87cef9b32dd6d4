package tree

// HasEmptyCondition reports whether a filter holds an empty object, or an empty list under $and or $or.
func HasEmptyCondition(v any) bool { return hasEmpty(v, true) }

// MatchesAll reports whether a filter holds an empty condition that every row meets. That is any but an empty $or.
func MatchesAll(v any) bool { return hasEmpty(v, false) }

func hasEmpty(v any, orCounts bool) bool {
	object, ok := Object(v)
	for key, member := range object {
		conditions, isList := List(member)
		if !isList || key != "$and" && key != "$or" {
			conditions = []any{member}
		}
		if len(conditions) == 0 && (orCounts || key != "$or") {
			return true
		}
		for _, condition := range conditions {
			if hasEmpty(condition, orCounts || key == "$not") {
				return true
			}
		}
	}
	return ok && len(object) == 0
}

// Substitute returns a copy of object with each V replaced, or false if one of
// them has no value.
func Substitute[V any](object map[string]any, value func(V) (any, bool)) (map[string]any, bool) {
	if object == nil {
		return nil, true
	}
	filled := make(map[string]any, len(object))
	for key, member := range object {
		var ok bool
		if filled[key], ok = substitute(member, value); !ok {
			return nil, false
		}
	}
	return filled, true
}

func substitute[V any](v any, value func(V) (any, bool)) (any, bool) {
	if variable, ok := v.(V); ok {
		return value(variable)
	}
	if object, ok := Object(v); ok {
		return Substitute(object, value)
	}
	list, ok := List(v)
	if !ok {
		return v, true
	}
	filled := make([]any, len(list))
	for i := 0; ok && i < len(list); i++ {
		filled[i], ok = substitute(list[i], value)
	}
	return filled, ok
}
