// Package engine is what the packages resource, acl and collection share: an API's
// actions and their catalog, a running call and its sub-calls, and a caller's grants.
package engine

import (
	"slices"

	"github.com/gibson/gibson/framework"
)

// The names of the standard actions.
const (
	List           = "list"
	Get            = "get"
	Create         = "create"
	Update         = "update"
	Destroy        = "destroy"
	Add            = "add"
	Remove         = "remove"
	Set            = "set"
	Toggle         = "toggle"
	Query          = "query"
	Export         = "export"
	FirstOrCreate  = "firstOrCreate"
	UpdateOrCreate = "updateOrCreate"
)

// IsRead reports whether an action of that name is one of a resource's two reads.
func IsRead(name string) bool { return name == List || name == Get }

// Action is one thing that a resource does. A collection declares its stock
// actions as such, and Build settles them with what the app has declared.
// Other actions are named in full, as "posts:update".
type Action struct {
	Name string // "list"
	// Writes says that it may change data. So may an action of the app's own that has no Methods.
	Writes  bool
	Methods []string // nil for all
	Handler framework.Handler
	Resolve framework.MiddlewareFunc // in place of Handler, outside the app's last layer
	Doc     framework.Doc

	// Refused says that it is a 405, unless the app gives this very resource one of that name.
	Refused bool
	// Follows is the action whose grants govern this one where it has none of its own.
	Follows string
	// Link says that it changes a link of the parent in its URL, whose update it follows.
	Link bool
	// Implies is an action whose work it may do, as linking does that of an update.
	Implies string
	// Parts are the actions that it is made of, if it does nothing itself. The reads come first.
	Parts []string
	// Split answers in parts a call that [Collection.Splits] says needs it.
	Split framework.Handler

	// Build fills in the rest.

	Resource, FullName string      // "posts" and "posts:list"
	Path               string      // "/api/posts:list"
	Collection         *Collection // nil unless its resource is one, or an association of one
	Stock              bool        // the app has not replaced its handler
	Granted            bool        // some grant reaches it
	HasDefaults        bool
	Defaults           Bounds
	Layers             Layers
	Target             *framework.Target // of its sub-calls

	catalog *Catalog
	chains  chains
}

// Bounds are what defaults and middleware leave of a resource's records. Read only.
type Bounds struct {
	Key            string
	Filter         map[string]any
	Fields, Except []string
}

// Collection is a resource with stock actions, which give way to any that the app declares.
type Collection struct {
	Name    string
	Type    uint8 // a resource.Type
	Actions []*Action
	// Target is the collection that an association leads to. Its middleware and defaults hold here too.
	Target string
	Model  *Model
	// Attach is the work of the step db2resource.
	Attach func(*framework.Request)
	// Own, unless it is nil, runs the handler of an action that the app has given it.
	Own func(*framework.Request, framework.Handler) framework.Response
	// Splits reports whether a call with these values and extra parameters is one for [Action.Split].
	Splits func(values any, extra map[string]any) bool
	// Picks reads from the extra parameters of a call in parts which members of the body are to be written.
	Picks func(extra map[string]any) func(member string) bool
}

// Action returns the stock action of that name, or nil. c may be nil.
func (c *Collection) Action(name string) *Action {
	for i := 0; c != nil && i < len(c.Actions); i++ {
		if c.Actions[i].Name == name {
			return c.Actions[i]
		}
	}
	return nil
}

// Model is the records of a collection, as far as grants can speak of them.
type Model struct {
	Name         string
	Fields, Key  []string
	Secrets      []string // among Fields, which nobody reads
	Associations []Association
	Scoped       bool // a filter holds for every caller
	// Check reports what a grant's limits name that the model lacks.
	Check func(Limits) error
}

// Association leads from one model to another.
type Association struct {
	Name   string
	Target *Model
	ToMany bool
	Within string // the collection whose scope holds for its links, or ""
}

// Model returns the one that the action's grants speak of, or nil.
func (a *Action) Model() *Model {
	if followed := a.catalog.Action(a.Follows); followed != nil {
		return followed.Collection.Model
	}
	if a.Collection != nil {
		return a.Collection.Model
	}
	return nil
}

// HasParts reports whether the action may answer by sub-calls.
func (a *Action) HasParts() bool { return a.Parts != nil || a.Split != nil }

// Finders returns the stock reads by which an action of parts finds its rows. Their grants admit to it.
func (a *Action) Finders() []*Action {
	return slices.DeleteFunc(a.parts(), func(part *Action) bool { return !part.Stock || !IsRead(part.Name) })
}

// Writers returns the parts that are no reads.
func (a *Action) Writers() []*Action {
	return slices.DeleteFunc(a.parts(), func(part *Action) bool { return IsRead(part.Name) })
}

func (a *Action) parts() (parts []*Action) {
	for _, name := range a.Parts {
		if part := a.catalog.Action(name); part != nil {
			parts = append(parts, part)
		}
	}
	return parts
}

// GoesRound returns an action that the app has replaced, and whose work this stock one would do, or nil.
func (a *Action) GoesRound() *Action {
	for _, name := range [...]string{a.Follows, a.Implies} {
		if other := a.catalog.Action(name); a.Stock && other != nil && !other.Stock && other.Resource != a.Resource {
			return other
		}
	}
	return nil
}
