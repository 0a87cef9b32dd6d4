package acl

import (
	"slices"

	"github.com/gibson/gibson/controller/resource/internal/extend"
	"github.com/gibson/gibson/framework"
)

// Scope is how far a caller's grants reach in one action. The stock actions of
// a collection keep to it; an action of your own has to do so itself. It is a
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
}

// CanRead reports whether the caller may read a field.
func (s Scope) CanRead(field string) bool { return s.Read == nil || slices.Contains(s.Read, field) }

// CanWrite reports whether the caller may write a field. Those of Set are the server's.
func (s Scope) CanWrite(field string) bool {
	_, set := s.Set[field]
	return !set && (s.Write == nil || slices.Contains(s.Write, field))
}

func nothing() Scope { return Scope{None: true, Read: []string{}, Write: []string{}} }

// ScopeOf returns the caller's scope in the running action. It has no limits
// under Execute and on an API with no ACL. Ahead of the permission check, and
// outside an action's request, it holds nothing.
func ScopeOf(req *framework.Request) Scope {
	if unchecked(req) {
		return Scope{}
	}
	s, _ := sessionKey.Get(req)
	if s == nil || s.admitted == nil {
		return nothing()
	}
	scope, _ := s.admitted.scope(s.user)
	return scope
}

// Can reports whether the caller may run any action of the API, such as
// "posts:update", and with what scope. Ask it from the step checkRole inwards.
// Under Execute and on an API with no ACL, all is granted.
func Can(req *framework.Request, action string) (Scope, bool) {
	if unchecked(req) {
		return Scope{}, true
	}
	s, _ := sessionKey.Get(req)
	if s == nil || s.policy == nil {
		return nothing(), false
	}
	return s.policy.of(action).ruleFor(s).scope(s.user)
}

func unchecked(req *framework.Request) bool {
	c := extend.CallOf(req)
	return c != nil && (c.Trusted || !c.Guarded)
}
