package acl

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
)

// check is the permission check of one action.
type check struct {
	policy      *policy
	permission  *permission
	credentials *credentials
}

func (c *check) Resolve(req *framework.Request, next framework.Next) framework.Response {
	s := sessionOf(req)
	if slices.ContainsFunc(c.permission.reads, func(read *permission) bool { return read.searches(s) }) {
		return next() // each part is checked in its turn
	}
	r := c.permission.ruleFor(s)
	granted := r.admits(s.user)
	if granted && r.unkeyed != r && !c.byKeyAlone(req) {
		r = r.unkeyed
		if !r.admits(s.user) {
			return framework.Forbidden("you may run " + c.permission.Name + " only by the key of one record, with no filter or sort")
		}
	}
	switch {
	case granted:
		s.admitted = r
		return next()
	case s.user != nil && c.permission.withheld(s):
		return framework.Forbidden(fmt.Sprintf("you may not run %s; use %s", c.permission.Name, c.permission.Replaced))
	case s.user != nil && s.role != "":
		return framework.Forbidden(fmt.Sprintf("the role %q may not run %s", s.role, c.permission.Name))
	case s.user != nil:
		return framework.Forbidden("you may not run " + c.permission.Name)
	}
	return c.credentials.unauthorized(req, s.rejected, c.permission.Name)
}

func (c *check) byKeyAlone(req *framework.Request) bool {
	byKey, searches := engine.CallerOf(req).Selects(req)
	return (byKey || c.permission.Link) && !searches
}

// Describe documents a public action as open, unless a token gives more there.
func (c *check) Describe() framework.Info {
	p := c.permission
	denied := map[int]string{
		http.StatusUnauthorized: "The token is missing or not valid.",
		http.StatusForbidden:    "The caller's role has no grant for this action.",
	}
	if p.reads != nil {
		open := slices.ContainsFunc(p.reads, func(read *permission) bool { return read.public.admits(nil) })
		if open && !strings.HasSuffix(p.Name, ":query") { // anyone may find the record, and its write may need a token
			return framework.Info{Security: c.credentials.security(true), Responses: denied}
		}
		p = p.reads[0]
	}
	if p.public.admits(nil) {
		if r := p.public; r.filters == nil && r.read == nil && r.write == nil && r.set == nil && r.changes == nil && r.unkeyed == r {
			return framework.Info{}
		}
		return framework.Info{Security: c.credentials.security(true)}
	}
	return framework.Info{Provides: []framework.AnyKey{CurrentUser}, Security: c.credentials.security(false), Responses: denied}
}
