package extend

import "github.com/gibson/gibson/framework"

// Call is what an extension may know of a running action.
type Call struct {
	// Trusted says that no permissions apply: the call is from Execute.
	Trusted bool
	// Guarded says that the API has an ACL.
	Guarded bool
	// Sent is filled for stock resources only.
	Sent Sent
	// Escaped is filled for stock resources only.
	Escaped Escaped
}

// Escaped is the keys as the path spells them.
type Escaped struct{ ResourceKey, AssociatedKey string }

// Sent is what the client itself gave, before defaults and merges. Read only.
type Sent struct {
	Filter                        map[string]any
	Fields, Appends, Except, Sort []string
	ValueKeys                     []string // the top-level keys of the body, sorted
}

// Caller is the state that package resource keeps in a request.
type Caller interface {
	// Call returns nil if the request names no action.
	Call() *Call
}

// CallerKey holds the Caller of a request under an API's prefix.
var CallerKey = framework.NewKey[Caller]("resource call")

// CallOf returns the running action's Call, or nil outside an action's request.
func CallOf(req *framework.Request) *Call {
	if c, ok := CallerKey.Get(req); ok {
		return c.Call()
	}
	return nil
}
