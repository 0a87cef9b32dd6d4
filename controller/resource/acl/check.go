package acl

import (
	"fmt"
	"net/http"
	"slices"

	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
)

// check is the permission check of one action.
type check struct {
	policy     *policy
	permission *permission
	anonymous  *session // as which all callers with no credential are admitted
}

func (p *policy) checkOf(a *engine.Action) *check {
	perm := p.of(a.FullName)
	return &check{p, perm, &session{policy: p, admitted: perm.public}}
}

func (c *check) Resolve(req *framework.Request, next framework.Next) framework.Response {
	s, running, perm := c.policy.sessionOf(req), engine.CallerOf(req), c.permission
	if !slices.ContainsFunc(perm.finders, func(read *permission) bool { return read.searches(&s) }) { // or each part is checked in its turn
		s.admitted = perm.ruleFor(&s)
		if !s.admitted.admits(s.user) || s.refused && perm.personal {
			return c.refusal(req, s)
		}
		if s.admitted.unkeyed != s.admitted && !c.byKeyAlone(req, running) {
			s.admitted = s.admitted.unkeyed
		}
		if !s.admitted.admits(s.user) {
			return framework.Forbidden("you may run " + perm.FullName + " only by the key of one record, with no filter or sort")
		}
	}
	admitted := c.anonymous
	if s != *admitted {
		admitted = new(s)
	}
	if err := running.Admit(req, admitted); err != nil {
		return framework.Error(err)
	}
	return next()
}

func (c *check) byKeyAlone(req *framework.Request, running engine.Caller) bool {
	byKey, searches := running.Selects(req)
	return (byKey || c.permission.Link) && !searches
}

func (c *check) refusal(req *framework.Request, s session) framework.Response {
	switch name := c.permission.FullName; {
	case s.user == nil:
		return c.policy.credentials.refusal(req, name)
	case c.permission.withheld(&s):
		return framework.Forbidden(fmt.Sprintf("you may not run %s; use %s", name, c.permission.goesRound.FullName))
	case s.role != "":
		return framework.Forbidden(fmt.Sprintf("the role %q may not run %s", s.role, name))
	default:
		return framework.Forbidden("you may not run " + name)
	}
}

// Describe documents a public action as open, unless a token gives more there.
func (c *check) Describe() framework.Info {
	p := c.permission
	denied := map[int]string{
		http.StatusUnauthorized: "The token is missing or not valid.",
		http.StatusForbidden:    "The caller's role has no grant for this action.",
	}
	if p.finders != nil {
		open := slices.ContainsFunc(p.finders, func(read *permission) bool { return read.public.admits(nil) })
		if open && p.Writes { // anyone may find the record, and its write may need a token
			return framework.Info{Security: c.policy.credentials.security(true), Responses: denied}
		}
		p = p.finders[0]
	}
	if p.public.admits(nil) {
		if p.public.isWhole() {
			return framework.Info{}
		}
		return framework.Info{Security: c.policy.credentials.security(true)}
	}
	return framework.Info{Provides: []framework.AnyKey{CurrentUser}, Security: c.policy.credentials.security(false), Responses: denied}
}
