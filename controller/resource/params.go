package resource

import (
	"github.com/gibson/gibson/framework"
)

// Params is what an action is asked to do.
//
// What a client sends in Filter, Values and Extra is made of map[string]any,
// []any, string, bool, nil and json.Number, which keeps every digit. A query in
// bracket syntax and a form give strings only.
//
// An empty standard parameter is absent, and so is the body {}. A list of keys in
// filterByTk stays in Extra. Query keys named like the path's params, and values,
// are dropped. A body of another type, or with none, is left to Request.Body.
type Params struct {
	ActionName     string `json:"actionName,omitzero"`
	ResourceName   string `json:"resourceName,omitzero"`   // "comments" in /posts/1/comments/2
	AssociatedName string `json:"associatedName,omitzero"` // "posts" there
	ResourceKey    string `json:"resourceKey,omitzero"`    // "2" there, or else a single filterByTk
	AssociatedKey  string `json:"associatedKey,omitzero"`  // "1" there

	Filter  map[string]any `json:"filter,omitzero"`
	Fields  []string       `json:"fields,omitzero"` // nil selects all fields, and an empty list none
	Appends []string       `json:"appends,omitzero"`
	Except  []string       `json:"except,omitzero"`
	Sort    []string       `json:"sort,omitzero"`
	Page    int            `json:"page,omitzero"`
	PerPage int            `json:"perPage,omitzero"`

	Values any            `json:"values,omitzero"` // the body
	Extra  map[string]any `json:"extra,omitzero"`  // all other query parameters

	call *call // whose params these are, if it keeps a client's filter apart
}

// ParamsOf returns the params of the action that req asks for. They are the
// request's own: a change is seen by the layers that run later. Values is
// there from the step bodyParser on. For any other request they are empty.
func ParamsOf(req *framework.Request) *Params {
	c := callOf(req)
	if c == nil || c.action == nil {
		return &Params{}
	}
	c.Params(req)
	c.expose()
	return &c.params
}
