package engine

import (
	"context"

	"github.com/gibson/gibson/framework"
)

// Composer answers a request by single requests of the same caller. Each passes
// the middleware and the permission check that it would have passed by itself.
type Composer interface {
	// Asked returns the request as it was before the middleware that a part passes again.
	Asked() Asked
	// Run serves a part. prepare sees its Request first.
	Run(ctx context.Context, outer *framework.Request, part Single, prepare func(*framework.Request)) framework.Response
	// IsStock reports whether there is such an action, such as "posts:get", and the app has not replaced it.
	IsStock(action string) bool
}

// Asked is what a client wants of a request that may be answered in parts. Read only.
type Asked struct {
	Values any
	// Unpicked are the members of the body that [Stock.Picks] has kept out of Values.
	Unpicked map[string]any
	Extra    map[string]any
	// One says that the URL names a record by its key, and Keyed that it names one or more.
	One, Keyed bool
}

// Single is one part of a request.
type Single struct {
	Action             string   // "invoices.lines:create"
	AssociatedKey, Key []string // by their columns
	Values             any
	// Filter holds as the client's.
	Filter map[string]any
	// Own says that the part is on the request's own resource. It then has the
	// request's keys and parameters, less the extra ones that Without names.
	Own     bool
	Without []string
	// Conditional keeps the request's If-Match.
	Conditional bool
}
