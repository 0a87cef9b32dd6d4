package framework

import (
	"errors"
	"net/http"
	"reflect"
	"slices"
)

// Middleware runs around a handler. It answers by itself, or calls next once
// and returns that Response, changed or not.
type Middleware interface {
	Resolve(req *Request, next Next) Response
}

// MiddlewareFunc lets a function be a [Middleware].
type MiddlewareFunc func(req *Request, next Next) Response

// Resolve calls f.
func (f MiddlewareFunc) Resolve(req *Request, next Next) Response { return f(req, next) }

// Next runs the rest of the chain. It always returns a Response: an error, a
// panic or a failed binding further in comes back as one. A second call, or a
// call after the middleware has returned, runs nothing and returns a 500.
// Never call it from two goroutines at once.
type Next func() Response

// Handler answers a request at the end of a chain.
type Handler func(req *Request) Response

// Configurable is a named middleware that takes arguments, as in
// "role(editor)". Build calls Configure once for each use of the name, also
// with no arguments, and runs what it returns. A middleware that is passed by
// value runs as it is.
type Configurable interface {
	Configure(args ...string) (Middleware, error)
}

// Named refers to a middleware in the container, such as "auth" or
// "role(editor)". Build looks it up.
func Named(ref string) Middleware { return named(ref) }

type named string

func (n named) Resolve(*Request, Next) Response {
	return Error(errors.New("framework.Named(" + string(n) + ") was called directly; " +
		"a middleware that holds others resolves them in Prepare, with Builder.Resolve"))
}

// Describer is a middleware that says what it is and what it adds to a route.
type Describer interface {
	Describe() Info
}

// Info is what a [Describer] declares. Every field is optional.
//
// Build checks Needs and provided fields on every route. Middleware of App.Use also
// runs for a 404, so what it needs has to come from App.Use too, and each arm of a
// Branch has to provide a key, even one that always refuses. Build cannot see the
// input of Request.Bind, a Stack that changes later, or a provider that API.Execute
// leaves out; there a missing value is a 500.
type Info struct {
	// Name stands for the middleware in routes and logs when it is used by value.
	Name string
	// Outermost puts it ahead of the layers that resources add to the app,
	// unless App.Use gives it a position.
	Outermost bool
	// Security is the credential that it asks for. With one, App.Use puts it
	// ahead of every resource's action unless it is given a position.
	Security *Security
	// Responses are the error statuses that it may answer, with their meaning.
	Responses map[int]string
	// Produces are the media types in which it can answer a GET, besides the handler's.
	Produces []string
	// Provides are the keys that it has set whenever it calls next.
	Provides []AnyKey
	// Needs are the keys that it cannot do without. Build checks that an outer
	// layer provides each, and a request for which one is not set is a 500.
	Needs []AnyKey
	// Input is the struct that it binds from the request.
	Input reflect.Type
	// When reports whether it runs for an action. Nil means always.
	When func(action string) bool
	// Inner are the middleware that it holds.
	Inner []Layer
}

// Security is an OpenAPI security scheme.
type Security struct {
	Name     string // the scheme's key in the document, such as "bearer"
	Type     string // "http" or "apiKey"
	Scheme   string // for http: "bearer" or "basic"
	Format   string // for bearer: a hint such as "JWT"
	In       string // for apiKey: "header", "query" or "cookie"
	Param    string // for apiKey: the name of that header, parameter or cookie
	Optional bool   // the route also answers without it

	// Description tells a reader of the document how to send it.
	Description string
	// Or is another credential that does as well, such as a cookie in place of a header. Its Optional is not read.
	Or *Security
}

// Layer is a middleware that Build has resolved, in its place in a chain.
type Layer struct {
	// Name is the reference, such as "role(editor)", or the middleware's own name.
	Name string
	// Origin says who added it: "app", "group", "class", "method", "route", "resource",
	// "action", or a plug-in's own word.
	Origin string
	// Middleware is what runs.
	Middleware Middleware

	ref       string // the canonical reference, if it was named
	pin       string
	anonymous bool       // Name is only that of its Go type or function
	broken    bool       // it could not be resolved
	maker     *Describer // the value whose Configure or Prepare returned Middleware, if it describes itself
}

// Info returns what the layer's middleware declares. One that declares nothing
// has the declarations of the value whose Configure or Prepare returned it.
func (l Layer) Info() Info {
	if d, ok := l.Middleware.(Describer); ok {
		return d.Describe()
	}
	if l.maker != nil {
		return (*l.maker).Describe()
	}
	return Info{}
}

// asksForCredential also looks at the middleware that l holds.
func (l Layer) asksForCredential() bool {
	info := l.Info()
	_, challenges := info.Responses[http.StatusUnauthorized]
	return info.Security != nil || challenges || slices.ContainsFunc(info.Inner, Layer.asksForCredential)
}
