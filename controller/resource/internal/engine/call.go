package engine

import (
	"context"

	"github.com/gibson/gibson/framework"
)

// Call is what an extension may know of a running action. On an API with no
// extension, only Trusted and Guarded are filled.
type Call struct {
	// Trusted says that no permissions apply: the call is from Execute.
	Trusted bool
	// Guarded says that the API has an ACL.
	Guarded bool
	Sent    Sent
	Escaped Escaped
	// Form says that the body was one, so that all its values are text.
	Form bool
	// SaysPerPage is true where the client wrote perPage, and not pageSize.
	SaysPerPage bool
	// Paging is set by an action whose Page is not to be sent with all of its meta.
	Paging Paging
}

// Escaped is the keys as the path spells them.
type Escaped struct{ ResourceKey, AssociatedKey string }

// Sent is what the client itself gave, before defaults and merges. Read only.
type Sent struct {
	Filter                        map[string]any
	Fields, Appends, Except, Sort []string
	ValueKeys                     []string // the top-level keys of the body, sorted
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

// Caller is the state that package resource keeps in a request.
type Caller interface {
	Composer

	// Call returns nil if the request names no action. Then no other method may be called.
	Call() *Call
	// Filter returns the filter as it is now.
	Filter(req *framework.Request) Filter
	// Selects reports whether the call names one record by its key, and whether the client filters or sorts.
	Selects(req *framework.Request) (byKey, searches bool)
	// DefaultFilter returns that of any action, such as "posts:list". Read only.
	DefaultFilter(action string) map[string]any
	// Kept returns what an extension gave to [Build.Keep], or nil.
	Kept(key any) any

	// Implied tells of one of the actions in the running one's [Stock.Implies].
	Implied(action string) Implied
	// Imply runs do inside the middleware of such an action, less what has run already.
	Imply(ctx context.Context, req *framework.Request, p Part, do framework.Handler) framework.Response
}

// Implied is what the app has made of an action that another does the work of.
type Implied struct {
	// Guarded says that it has defaults, or middleware that has not run.
	Guarded bool
	// Replaced says that its handler is the app's own.
	Replaced bool
}

// Part is the call of an implied action.
type Part struct {
	Action        string // "posts:update"
	AssociatedKey string
	Keys          []string
	Values        any
	ValueKeys     []string // those that count as the client's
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
