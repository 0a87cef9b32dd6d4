package engine

import "github.com/gibson/gibson/framework"

// Grants is what an ACL knows of the caller of a request.
type Grants interface {
	// Running returns the caller's rights in the action that was admitted.
	Running() Rights
	// Can returns its rights in any action. Grants that are for a call by key
	// alone count only with byKey.
	Can(action string, byKey bool) (Rights, bool)
	// Value returns what a variable stands for, if the caller has such a value.
	Value(Variable) (any, bool)
	// As returns the grants of the same caller, as if admitted to another action by key, or to none for "".
	As(action string) Grants
}

// Rights are those of an acl.Scope, with the user's values filled in.
type Rights struct {
	None, KeyOnly bool
	Filter        map[string]any
	Read, Write   []string
	Set           map[string]any
	// Changes are what a write may make of a row. If they are nil, it has to stay within Filter.
	Changes []Change
}

// Change lets a write take a row from within Before to within After. Nil is all rows.
type Change struct{ Before, After map[string]any }

// NoRights are those of a caller who is refused.
func NoRights() Rights { return Rights{None: true, Read: []string{}, Write: []string{}} }

// GrantsKey holds the Grants of a request, from the step parseToken on.
var GrantsKey = framework.NewKey[Grants]("acl session")

// GrantsOf returns the caller's grants. They have no limits under Execute and on
// an API with no ACL, and hold nothing outside an action's request.
func GrantsOf(req *framework.Request) Grants {
	if c := CallOf(req); c != nil && (c.Trusted || !c.Guarded) {
		return allOrNothing(true)
	}
	if g, ok := GrantsKey.Get(req); ok {
		return g
	}
	return allOrNothing(false)
}

type allOrNothing bool

func (all allOrNothing) Running() Rights {
	if all {
		return Rights{}
	}
	return NoRights()
}

func (all allOrNothing) Can(string, bool) (Rights, bool) { return all.Running(), bool(all) }
func (allOrNothing) Value(Variable) (any, bool)          { return nil, false }
func (all allOrNothing) As(string) Grants                { return all }
