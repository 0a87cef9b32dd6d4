package resource

import (
	"net/http"
	"slices"

	"github.com/gibson/gibson/internal/tags"
)

// countsAs returns the verb whose action a method picks.
func countsAs(method string) string {
	switch method {
	case http.MethodHead:
		return http.MethodGet
	case http.MethodPatch:
		return http.MethodPut
	}
	return method
}

// restActions are the actions that GET, POST, PUT and DELETE pick.
type restActions struct{ get, post, put, delete string }

func (t Type) restActions(keyed bool) restActions {
	switch {
	case t == HasOne:
		return restActions{"get", "update", "update", "destroy"}
	case t == BelongsTo && keyed:
		return restActions{post: "set"}
	case t == BelongsTo:
		return restActions{get: "get", delete: "remove"}
	case t == BelongsToMany && keyed:
		return restActions{"get", "add", "update", "remove"}
	case t == BelongsToMany:
		return restActions{get: "list", post: "set"}
	case t == HasMany && keyed:
		return restActions{"get", "create", "update", "destroy"}
	case keyed:
		return restActions{get: "get", put: "update", delete: "destroy"}
	}
	return restActions{get: "list", post: "create", delete: "destroy"}
}

// pick returns "" for a verb that is not listed.
func (r restActions) pick(method string) string {
	switch countsAs(method) {
	case http.MethodGet:
		return r.get
	case http.MethodPost:
		return r.post
	case http.MethodPut:
		return r.put
	case http.MethodDelete:
		return r.delete
	}
	return ""
}

// takes reports whether the action runs for a method. byVerb says that the
// method picked it, in which case PATCH passes for PUT.
func (a *action) takes(method string, byVerb bool) bool {
	if method == http.MethodOptions || a.changesData && isRead(method) {
		return false
	}
	return a.methods == nil || slices.Contains(a.methods, method) ||
		(byVerb || method == http.MethodHead) && slices.Contains(a.methods, countsAs(method))
}

// allowed lists the verbs that the action takes by name.
func (a *action) allowed() []string {
	return slices.DeleteFunc(tags.Verbs(), func(method string) bool { return !a.takes(method, false) })
}
