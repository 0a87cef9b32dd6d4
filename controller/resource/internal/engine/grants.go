package engine

import (
	"fmt"

	"github.com/gibson/gibson/framework"
)

// Guard makes the permission steps of an API.
type Guard func(b *framework.Builder, actions *Catalog) Steps

// The tags of the permission steps.
const (
	ParseTokenTag = "parseToken"
	CheckRoleTag  = "checkRole"
	CheckTag      = "acl"
)

// Slot holds the place of the step with that tag while middleware is ordered around it.
type Slot string

// Resolve implements [framework.Middleware].
func (Slot) Resolve(_ *framework.Request, next framework.Next) framework.Response { return next() }

// Steps are what a [Guard] adds to each action's chain.
type Steps struct {
	ParseToken, CheckRole framework.Middleware
	// Ahead holds the middleware that runs just ahead of a step, by the step's tag.
	Ahead map[string][]framework.Layer
	// Check returns the permission check of an action.
	Check func(*Action) framework.Middleware
}

// Limits are those of one grant. Its maps may hold a [Variable].
type Limits struct {
	Filter, AfterWrite map[string]any
	Read, Write        []string
	Set                map[string]any
}

// Variable stands for an attribute of the current user, or for the ID if it is empty.
type Variable string

// String names the variable as a program writes it.
func (v Variable) String() string {
	if v == "" {
		return "acl.UserID"
	}
	return fmt.Sprintf("acl.UserAttr(%q)", string(v))
}

// Grants is what an ACL knows of the caller of a request.
type Grants interface {
	// Running returns the caller's rights in the action that was admitted.
	Running() Rights
	// Can returns its rights in any action. Grants that are for a call by key
	// alone count only with byKey.
	Can(action string, byKey bool) (Rights, bool)
	// Value returns what a variable stands for, if the caller has such a value.
	Value(Variable) (any, bool)
	// As returns the grants of the same caller, as if admitted to another action by key.
	As(action string) Grants
	// Expired returns the 401 for a caller whose credential was refused, if signing
	// in could give it more of an action, or anything at all for "". Otherwise it is nil.
	Expired(req *framework.Request, action string) *framework.Response
}

// Rights are those of an acl.Scope, with the user's values filled in.
type Rights struct {
	None, KeyOnly bool
	// Named says that a grant names the action's own resource, and not just all or the one that it follows.
	Named       bool
	Filter      map[string]any
	Read, Write []string
	Set         map[string]any
	// Changes are what a write may make of a row. If they are nil, it has to stay within Filter.
	Changes []Change
}

// Change lets a write take a row from within Before to within After. Nil is all rows.
type Change struct{ Before, After map[string]any }

// NoRights are those of a caller who is refused.
func NoRights() Rights { return Rights{None: true, Read: []string{}, Write: []string{}} }

// GrantsOf returns the caller's grants. They have no limits under Execute and on
// an API with no ACL, and hold nothing outside an action's request.
func GrantsOf(req *framework.Request) Grants {
	switch c := CallOf(req); {
	case c == nil:
		return allOrNothing(false)
	case c.Trusted || c.Catalog().Grants == nil:
		return allOrNothing(true)
	case c.Grants != nil:
		return c.Grants
	default:
		return c.Catalog().Grants(req)
	}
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

func (allOrNothing) Expired(*framework.Request, string) *framework.Response { return nil }
