package engine

import (
	"slices"

	"github.com/gibson/gibson/framework"
)

// Catalog is the actions of one build of an API. It never changes once Build has returned.
type Catalog struct {
	// Grants returns those of a caller who has yet to be admitted. It is nil on an API with no ACL.
	Grants func(*framework.Request) Grants
	// Collections is what package collection keeps for its actions, or nil.
	Collections any

	builder  *framework.Builder
	actions  []*Action
	byName   map[string]*Action
	resolved []resolved
}

// NewCatalog returns an empty one.
func NewCatalog(b *framework.Builder) *Catalog {
	return &Catalog{builder: b, byName: map[string]*Action{}}
}

// Put adds an action.
func (c *Catalog) Put(a *Action) {
	a.catalog = c
	c.actions, c.byName[a.FullName] = append(c.actions, a), a
}

// Withdraw takes an action out again.
func (c *Catalog) Withdraw(a *Action) {
	c.actions = slices.DeleteFunc(c.actions, func(other *Action) bool { return other == a })
	delete(c.byName, a.FullName)
}

// Action returns the one of that full name, or nil.
func (c *Catalog) Action(name string) *Action {
	if c == nil { // that of an action which is not defined
		return nil
	}
	return c.byName[name]
}

// Actions returns all of them, in the order of their declaration. Read only.
func (c *Catalog) Actions() []*Action { return c.actions }
