package acl

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gibson/gibson/controller/resource/internal/engine"
)

// permission holds the rule of each kind of caller for one action. A nil rule denies.
type permission struct {
	*engine.Action
	public, signedIn *rule
	roles            map[string]*rule
	// personal says that signing in could give more than an anonymous caller has.
	personal bool

	grants []*grant // that count: one for each audience
	// goesRound is an action that the app has replaced, and whose work this one would do.
	goesRound *engine.Action
	// closed are the audiences whose grant would count but for that, as it does not name this action's resource.
	closed []Audience
	// finders admit to an action that is made of parts, and so has no rules of its own.
	finders []*permission
}

func (p *permission) ruleFor(s *session) *rule {
	if s.user == nil {
		return p.public
	}
	if r := p.roles[s.role]; r != nil {
		return r
	}
	return p.signedIn
}

// searches reports whether the caller may run the action with a filter.
func (p *permission) searches(s *session) bool {
	r := p.ruleFor(s)
	return r != nil && r.unkeyed.admits(s.user)
}

func (p *permission) ruleOf(who Audience) *rule {
	if who == Public {
		return p.public
	}
	role, _ := who.role()
	return p.ruleFor(&session{user: &User{}, role: role})
}

// withheld reports whether the user would have the action, had the app not replaced the one that it follows.
func (p *permission) withheld(s *session) bool {
	return slices.ContainsFunc(p.closed, Role(s.role).isAmong)
}

// names reports whether g is for the action's own resource, and not for the one that it follows or for all.
func names(g *grant, a *engine.Action) bool { return strings.HasPrefix(g.action, a.Resource+":") }

// reaching returns the grants that reach an action, the most specific first.
func (p *policy) reaching(a *engine.Action) (grants []*grant) {
	for _, pattern := range patternsOf(a) {
		grants = append(grants, p.grants[pattern]...)
	}
	return grants
}

// choose finds the most specific grant of each audience.
func (p *policy) choose(perm *permission, report func(where string, err error)) {
	reaching, seen := p.reaching(perm.Action), map[Audience]bool{}
	for i, g := range reaching {
		switch {
		case seen[g.who], g.KeyOnly && !takesKey(perm.Name):
		case perm.goesRound != nil && !names(g, perm.Action):
			perm.closed = append(perm.closed, g.who)
		default:
			report(g.where, g.widens(reaching[i+1:]))
			perm.grants = append(perm.grants, p.asItHolds(g, perm.Action))
		}
		seen[g.who] = true
	}
}

// widens refuses limits that look like a narrowing of a wider grant, and would in truth drop its Filter.
func (g *grant) widens(wider []*grant) error {
	i := slices.IndexFunc(wider, func(other *grant) bool { return other.who == g.who && other.action != g.action })
	if i < 0 || wider[i].Filter == nil || g.Filter != nil || g.AllRows || !g.limited() {
		return nil
	}
	return fmt.Errorf("it takes the place of %s, whose Filter then no longer holds; give it a Filter too, or set AllRows to say that it covers every row", wider[i].where)
}

// asItHolds makes a grant KeyOnly if a filter in place of the key would reach rows that its audience may not list.
func (p *policy) asItHolds(g *grant, a *engine.Action) *grant {
	if followed := p.catalog.Action(a.Follows); followed != nil && !names(g, a) {
		a = followed
	}
	list := p.catalog.Action(a.Resource + ":" + engine.List)
	takesFilter := a.Name == engine.Get || a.Name == engine.Update || a.Name == engine.Destroy
	if !takesFilter || a.Collection == nil || list == nil || g.Filter != nil || p.lists(g.who, list) {
		return g
	}
	keyed := *g
	keyed.KeyOnly = true
	return &keyed
}

func (p *policy) lists(who Audience, list *engine.Action) bool {
	perm := &permission{Action: list, goesRound: list.GoesRound()}
	p.choose(perm, func(string, error) {})
	return slices.ContainsFunc(perm.grants, func(g *grant) bool { return who.isAmong(g.who) })
}

func (p *policy) settle(perm *permission, report func(where string, err error)) {
	p.choose(perm, report)
	on := aspectsOf(perm.Name)
	united := func(grants []*grant) *rule {
		r, err := unite(grants, on)
		if err != nil {
			report(grants[len(grants)-1].where, fmt.Errorf("in %s %w", perm.FullName, err))
		}
		if r != nil {
			r.unkeyed, r.named = r, slices.ContainsFunc(grants, func(g *grant) bool { return names(g, perm.Action) })
		}
		return r
	}
	ruleOf := func(audiences ...Audience) *rule {
		var grants []*grant
		for _, who := range audiences {
			if i := slices.IndexFunc(perm.grants, func(g *grant) bool { return g.who == who }); i >= 0 {
				grants = append(grants, perm.grants[i])
			}
		}
		r, n := united(grants), len(grants)
		if grants = slices.DeleteFunc(grants, func(g *grant) bool { return g.KeyOnly }); len(grants) < n {
			r.unkeyed = united(grants)
		}
		return r
	}

	perm.public, perm.signedIn = ruleOf(Public), ruleOf(Public, SignedIn)
	perm.personal = !perm.public.givesAll(perm.signedIn, on)
	for _, g := range perm.grants {
		if m := perm.Model(); m != nil && !g.whole() {
			report(g.where, m.Check(g.forModel()))
		}
		if role, isRole := g.who.role(); isRole {
			if perm.roles == nil {
				perm.roles = map[string]*rule{}
			}
			perm.roles[role] = ruleOf(Public, SignedIn, g.who)
			perm.personal = perm.personal || !perm.public.givesAll(perm.roles[role], on)
		}
	}
}
