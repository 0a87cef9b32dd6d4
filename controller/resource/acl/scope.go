package acl

import (
	"slices"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
)

// Scope is how far a caller's grants reach in one action. The actions of a
// collection keep to it; one on other data has to do so itself. It is a
// copy, kept apart from the params, so no change to either widens a grant.
type Scope struct {
	// None says that no row is in scope, whatever Filter is. Look at it first.
	None bool
	// Filter selects the rows in scope, with the user's values filled in. Nil is all rows.
	Filter map[string]any
	// Read and Write are the fields that may be read and written. Nil is all of them.
	Read, Write []string
	// Set are the values that the server gives to a new record.
	Set map[string]any
	// AfterWrite selects what a row may be after a write. If it is nil, Filter does.
	AfterWrite map[string]any
	// KeyOnly says that some or all of the scope is only for a call by key alone.
	KeyOnly bool
}

// CanRead reports whether the caller may read a field.
func (s Scope) CanRead(field string) bool { return s.Read == nil || slices.Contains(s.Read, field) }

// CanWrite reports whether the caller may write a field. Those of Set are the server's.
func (s Scope) CanWrite(field string) bool {
	_, set := s.Set[field]
	return !set && (s.Write == nil || slices.Contains(s.Write, field))
}

func scopeOf(r engine.Rights) Scope {
	s := Scope{None: r.None, Filter: r.Filter, Read: r.Read, Write: r.Write, Set: r.Set, KeyOnly: r.KeyOnly}
	for _, c := range r.Changes {
		s.AfterWrite, _ = resource.Or(s.AfterWrite, c.After).(map[string]any)
	}
	return s
}

// ScopeOf returns the caller's scope in the running action. It has no limits
// under Execute and on an API with no ACL. Ahead of the permission check, and
// outside an action's request, it holds nothing.
func ScopeOf(req *framework.Request) Scope { return scopeOf(engine.GrantsOf(req).Running()) }

// Can reports whether the caller may run any action of the API, such as
// "posts:update", and with what scope. Ask it from the step parseToken inwards.
// Under Execute and on an API with no ACL, all is granted.
func Can(req *framework.Request, action string) (Scope, bool) {
	rights, ok := engine.GrantsOf(req).Can(action, true)
	return scopeOf(rights), ok
}
