package engine

import (
	"context"
	"net/http"
	"sync/atomic"

	"github.com/gibson/gibson/framework"
)

// The names of an action's path parameters.
const (
	ResourceKey   = "resourceKey"
	AssociatedKey = "associatedKey"
)

// Call is one run of an action, for a request or for a [Sub].
type Call struct {
	Action *Action // nil if the request names none
	// Outer is the call whose work this one shares, or nil.
	Outer *Call
	// Grants are the caller's, once it has been admitted.
	Grants Grants
	// Sent is never nil. It has more than ValueKeys only on an API with collections.
	Sent    *Sent
	Escaped Escaped
	// Note is that of the [Sub].
	Note any
	// Trusted says that no permissions apply: the call is from Execute.
	Trusted bool
	// Form says that the body was one, so that all its values are text.
	Form bool
	// SaysPerPage is true where the client wrote perPage, and not pageSize.
	SaysPerPage bool
	// Paging is set by an action whose Page is not to be sent with all of its meta.
	Paging Paging

	way    Way
	work   framework.Handler
	shared atomic.Pointer[http.Request] // by its sub-calls
}

// Catalog returns the actions of the API.
func (c *Call) Catalog() *Catalog { return c.Action.catalog }

// Escaped is the keys as the path spells them.
type Escaped struct{ ResourceKey, AssociatedKey string }

// Sent is what the client itself gave, before defaults and merges. Read only.
type Sent struct {
	Filter                        map[string]any
	Fields, Appends, Except, Sort []string
	ValueKeys                     []string // the top-level keys of the body, sorted
	// Withheld are the names that middleware has merged into Except, and so are not the client's alone.
	Withheld []string
}

// Paging says how much of a page's meta is sent.
type Paging uint8

// Counted is all of it, Uncounted is page, pageSize and hasNext, and Unpaged is none.
const (
	Counted Paging = iota
	Uncounted
	Unpaged
)

// Filter is the filter of a call, in parts by who wrote them. Read only.
type Filter struct {
	// Client is what the client sent, or what middleware has made of that.
	Client    map[string]any
	Rewritten bool
	// Server is what defaults and middleware have put around it, from the inside out.
	Server []Condition
}

// Condition is a filter that holds as well as those before it or, with Or, in their place.
type Condition struct {
	Filter map[string]any
	Or     bool
}

// Caller is a Call with its params, which package resource keeps.
type Caller interface {
	// Call returns nil if the request names no action. Then no other method may be called.
	Call() *Call
	// Params returns the *resource.Params, to be read only. Unlike ParamsOf it copies nothing that is shared.
	Params(req *framework.Request) any
	// Filter returns the filter as it is now.
	Filter(req *framework.Request) Filter
	// Selects reports whether the call names one record by its key, and whether the client filters or sorts.
	Selects(req *framework.Request) (byKey, searches bool)
	// Admit lets the call go on with these grants. Only now is its body decoded, which may fail.
	Admit(req *framework.Request, g Grants) error
	// Asked returns the request as it was before the middleware that a part passes again.
	Asked() Asked
	// Run runs a sub-call on ctx, as a part of req.
	Run(ctx context.Context, req *framework.Request, s Sub) framework.Response
	// Ask has the defaults and middleware of a read say what they leave of its records, or
	// of that with the key. They are asked once in a request. A middleware may answer instead.
	Ask(req *framework.Request, read *Action, key string, way Way) (_ Bounds, instead *framework.Response)
}

// Asked is what a client wants of a request that may be answered in parts. Read only.
type Asked struct {
	Values any
	// Unpicked are the members of the body that [Collection.Picks] has kept out of Values.
	Unpicked map[string]any
	Extra    map[string]any
	// One says that the URL names a record by its key, and Keyed that it names one or more.
	One, Keyed bool
}

// CallerKey holds the Caller of a request under an API's prefix.
var CallerKey = framework.NewKey[Caller]("resource call")

// CallerOf returns the Caller of an action's request, and nil for any other.
func CallerOf(req *framework.Request) Caller {
	if c, ok := CallerKey.Get(req); ok && c.Call() != nil {
		return c
	}
	return nil
}

// CallOf returns the running action's Call, or nil outside an action's request.
func CallOf(req *framework.Request) *Call {
	if c, ok := CallerKey.Get(req); ok {
		return c.Call()
	}
	return nil
}
