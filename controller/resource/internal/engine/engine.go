// Package engine is how the packages acl and collection reach into an API
// without the API exporting the means. D is always resource.Definition, which
// cannot be named here because resource imports this package.
package engine

import (
	"fmt"

	"github.com/gibson/gibson/framework"
)

// Extension adds resources to an API.
type Extension[D any] interface {
	// Extend runs each time that the API is built, which may be more than once.
	Extend(b *Build[D])
}

// Build is one build of an API, as an [Extension] sees it.
type Build[D any] struct {
	*framework.Builder
	// Unguarded says that the API will answer HTTP requests with no ACL.
	Unguarded bool
	// Stock defines a resource.
	Stock func(Stock[D])
	// Keep holds on to a value, which [Caller.Kept] gives to the actions of this build.
	Keep func(key, value any)
}

// Stock is a resource whose actions give way to any that the user declares.
// All but Definition is optional.
type Stock[D any] struct {
	Definition D
	// Attach is the work of the step db2resource.
	Attach func(*framework.Request)
	// StandIn maps an action's name to the "resource:action" whose grants
	// govern it where it has none of its own.
	StandIn map[string]string
	// Check reports what a grant's limits name that the model lacks.
	Check func(Limits) error
	// Outline describes the records.
	Outline *Outline

	// Target is the resource that an association leads to. Its middleware and
	// default filters hold here too.
	Target string
	// Links are the actions that change a link, and so are none of the target's.
	Links map[string]bool
	// Implies maps an action's name to each "resource:action" whose work it may do.
	Implies map[string][]string
	// Refused are the names of actions that are a 405, unless the app gives this very resource one.
	Refused []string

	// Split holds the handlers by which actions answer in parts, with their [Composer].
	Split map[string]framework.Handler
	// Splits reports whether a call of such an action, with these values and extra parameters, needs that.
	Splits func(values any, extra map[string]any) bool
	// Picks reads from the extra parameters of such actions which members of the body are to be written.
	Picks func(extra map[string]any) func(member string) bool
	// Composed maps an action that is nothing but parts to each "resource:action" that it runs, the reads first.
	Composed map[string][]string
}

// Outline is a model, as far as grants can speak of it.
type Outline struct {
	Name         string
	Fields, Key  []string
	Associations []Association
	Scoped       bool // a filter holds for every caller
}

// Association leads from one model to another.
type Association struct {
	Name   string
	Target *Outline
	ToMany bool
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

// Guard makes the permission steps of an API, given all its actions.
type Guard func(b *framework.Builder, actions []Action) Steps

// Action is one action as a [Guard] sees it.
type Action struct {
	Name    string             // "posts:list"
	StandIn string             // as in Stock, or ""
	Check   func(Limits) error // of the model that its grants speak of, or nil
	Outline *Outline           // of that model, or nil
	// Stock says that the handler is an extension's, and Link that it changes a link of the parent in its URL.
	Stock, Link bool
	// Replaced names the action that this one stands for, if the app has replaced that and not this one.
	Replaced string
	// Reads, unless it is nil, names the actions whose grants admit to this one, which is made of parts.
	Reads []string
	// Writes names its parts that change data.
	Writes []string
}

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
	// Check returns the permission check for the action of that name.
	Check func(name string) framework.Middleware
}
