package framework

import (
	"reflect"
	"slices"

	"github.com/gibson/gibson/internal/schema/derive"
)

// Doc describes an [Endpoint] to OpenAPI and the inspector. Every field is optional.
type Doc struct {
	Summary     string
	Description string // in Markdown
	ID          string // the operation's ID in OpenAPI, in place of the one that is made from its handler
	Group       string // the controller or resource that it belongs to
	Tag         string // the heading that OpenAPI lists it under, if that is not Group
	Prefix      string // of the [Group] of routes that it is in
	Hidden      bool   // leave it out of the OpenAPI document
	Deprecated  bool

	// Forms are the ways to reach a Delegated endpoint, if Method and Path are not all.
	Forms []Form
	// MainForm is the one of them to show where there is room for one alone.
	MainForm Form

	// Input is the struct that the handler binds. Build checks that a routed
	// path has a parameter for each of its path fields.
	Input reflect.Type
	// Query is a struct whose query tags name what is read without Input.
	Query reflect.Type
	// Body is the JSON body of a handler that reads it without Input.
	Body reflect.Type
	// Output is the body of a success, or nil when it is not known.
	Output reflect.Type
	// Produces are the media types of a success that is not JSON alone, such as text/csv.
	Produces []string
	// Empty says that a success has no body, whatever its status.
	Empty bool
	// Alternative is a second body that a success may have in place of Output.
	Alternative reflect.Type
	// Envelope is the key that a middleware wraps Output in, such as "data".
	Envelope string
	// Partial says that any member of Body or Output may be left out.
	Partial bool
	// Status is that of a success, or 0 when it is not known.
	Status int
	// StatusVaries says that a success may have another status, with the same body.
	StatusVaries bool
	// Responses are the handler's own error statuses, with their meaning.
	Responses map[int]string
	// Error and ErrorType are the body and the content type that [WithErrorBody]
	// gives an error. [Builder.Add] sets them.
	Error     reflect.Type
	ErrorType string

	// Details is what a collection says of its actions beyond Query, Body and Output. Leave it as it is.
	Details derive.Details
}

// Form is one method and path, written as a route is: /api/posts/:resourceKey.
type Form struct{ Method, Path string }

// Endpoints lists what [App.Routes] does, for tools that need more than names:
// each has its whole chain and its Doc. It is empty until Build has succeeded.
func (a *App) Endpoints() []Endpoint {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.router == nil {
		return nil
	}
	endpoints := make([]Endpoint, len(a.router.listed))
	for i, t := range a.router.listed {
		endpoints[i] = t.endpoint
		endpoints[i].Layers = slices.Clone(t.endpoint.Layers)
	}
	return endpoints
}
