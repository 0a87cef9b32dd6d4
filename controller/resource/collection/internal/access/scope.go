package access

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/filter"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/controller/resource/internal/tree"
	"github.com/gibson/gibson/framework"
)

// Scope gives a filter that holds on a collection for every caller.
type Scope func(*framework.Request) (map[string]any, error)

// Scopes are those of an API's collections, and of the join tables that are collections too.
type Scopes map[*model.Model]*Scoping

// Scoping is a collection with its scopes.
type Scoping struct {
	Model  *model.Model
	Scopes []Scope
}

type scoped struct {
	rows cond.Cond
	err  error
}

// Scoped returns r, or the caller's own copy of it if its links have a scope.
func (c *Caller) Scoped(r *model.Relation) *model.Relation {
	if r == nil || len(r.Hops) == 1 || c.scopes[r.Hops[0].To] == nil {
		return r
	}
	if c.links[r] == nil {
		own := *r
		own.Hops = slices.Clone(r.Hops)
		own.Hops[0].Within = c.scope(r.Hops[0].To)
		if c.links == nil {
			c.links = map[*model.Relation]*model.Relation{}
		}
		c.links[r], c.links[&own] = &own, &own
	}
	return c.links[r]
}

func (c *Caller) scope(m *model.Model) cond.Cond {
	c.Ask(m)
	s := c.scoped[m]
	c.err = cmp.Or(c.err, s.err)
	return s.rows
}

// Ask calls the scopes of m, unless it has done so. A write asks before its
// transaction, since a scope may need a connection of its own.
func (c *Caller) Ask(m *model.Model) {
	if _, asked := c.scoped[m]; asked || c.scopes[m] == nil {
		return
	}
	var s scoped
	for _, f := range c.scopes[m].Scopes {
		rows, err := c.callScope(c.scopes[m].Model, f)
		if err != nil {
			s = scoped{cond.False, err}
			break
		}
		s.rows = cond.And(s.rows, rows)
	}
	if c.scoped == nil {
		c.scoped = map[*model.Model]scoped{}
	}
	c.scoped[m] = s
}

var errEmptyCondition = errors.New("it has an empty object or list of conditions, which would match every row; return nil to mean that")

func (c *Caller) callScope(m *model.Model, f Scope) (rows cond.Cond, err error) {
	given, err := f(c.req)
	if err != nil || len(given) == 0 {
		return nil, err
	}
	filled, ok := tree.Substitute(given, func(v acl.Variable) (any, bool) { return c.grants.Value(engine.Variable(v)) })
	switch {
	case !ok:
		c.requireFresh("")
		return cond.False, nil
	case tree.MatchesAll(filled):
		err = errEmptyCondition
	default:
		rows, err = filter.ParseScope(filled, m)
	}
	if err != nil { // only its text, as the mistake is not the client's
		return nil, fmt.Errorf("the filter from WithScope of %s: %s", m.Name, err.Error())
	}
	return rows, nil
}
