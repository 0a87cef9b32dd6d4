package resource

import (
	"net/http"
	"slices"

	"github.com/gibson/gibson/controller/resource/internal/engine"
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
		return restActions{engine.Get, engine.Update, engine.Update, engine.Destroy}
	case t == BelongsTo && keyed:
		return restActions{post: engine.Set}
	case t == BelongsTo:
		return restActions{get: engine.Get, delete: engine.Remove}
	case t == BelongsToMany && keyed:
		return restActions{engine.Get, engine.Add, engine.Update, engine.Remove}
	case t == BelongsToMany:
		return restActions{get: engine.List, post: engine.Set}
	case t == HasMany && keyed:
		return restActions{engine.Get, engine.Create, engine.Update, engine.Destroy}
	case keyed:
		return restActions{get: engine.Get, put: engine.Update, delete: engine.Destroy}
	}
	return restActions{get: engine.List, post: engine.Create, delete: engine.Destroy}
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
	if method == http.MethodOptions || tags.IsRead(method) && tags.ChangesData(a.Name) {
		return false
	}
	return a.Methods == nil || slices.Contains(a.Methods, method) ||
		(byVerb || method == http.MethodHead) && slices.Contains(a.Methods, countsAs(method))
}

// allowed lists the verbs that the action takes by name.
func (a *action) allowed() []string {
	return slices.DeleteFunc(tags.Verbs(), func(method string) bool { return !a.takes(method, false) })
}
