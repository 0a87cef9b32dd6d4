package acl

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/suggest"
)

// policy is the grants of an ACL, settled for each action in Build.
type policy struct {
	grants  map[string][]*grant // by the action or pattern that they name
	actions map[string]*permission
}

// permission holds the rule of each kind of caller for one action. A nil rule denies.
type permission struct {
	engine.Action
	public, signedIn *rule
	roles            map[string]*rule

	grants []*grant // that count: one for each audience
	// closed are the audiences whose grant is for an action that the app has replaced, and this one goes round.
	closed []Audience
	// reads admit to an action that is made of parts, and so has no rules of its own.
	reads []*permission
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
	return slices.ContainsFunc(p.closed, func(who Audience) bool { return who == Public || who == SignedIn || who == Role(s.role) })
}

func newPolicy(b *framework.Builder, grants []*grant, actions []engine.Action) *policy {
	p := &policy{grants: map[string][]*grant{}, actions: make(map[string]*permission, len(actions))}
	known := map[string]bool{"*": true}
	for _, a := range actions {
		for _, pattern := range patternsOf(a) {
			known[pattern] = true
		}
	}
	for _, g := range grants {
		err := errors.Join(g.mistakes(), checkPattern(g.action, known))
		if err == nil {
			err = p.add(g)
		}
		b.Report(g.where, err)
	}
	for _, a := range actions {
		p.actions[a.Name] = p.settle(a, b.Report)
	}
	for _, a := range actions {
		for _, read := range a.Reads {
			p.actions[a.Name].reads = append(p.actions[a.Name].reads, p.actions[read])
		}
		p.warn(b, p.actions[a.Name])
	}
	return p
}

func (p *policy) add(g *grant) error {
	for _, first := range p.grants[g.action] {
		if first.who == g.who && !reflect.DeepEqual(first.Limits, g.Limits) {
			return errors.New(`it is granted twice with different limits; keep one, joining the filters with "$or"`)
		}
	}
	p.grants[g.action] = append(p.grants[g.action], g)
	return nil
}

func checkPattern(pattern string, known map[string]bool) error {
	if known[pattern] {
		return nil
	}
	hint := suggest.Hint(pattern, slices.Collect(maps.Keys(known)))
	if hint == "" {
		hint = `; name a defined action as "posts:list", all of a resource as "posts:*", or everything as "*"`
	}
	return fmt.Errorf("unknown action %q%s", pattern, hint)
}

// patternsOf lists what a grant may name to reach a, the most specific first.
func patternsOf(a engine.Action) (patterns []string) {
	for _, name := range []string{a.Name, a.StandIn} {
		if resource, _, ok := strings.Cut(name, ":"); ok {
			patterns = append(patterns, name, resource+":*")
		}
	}
	return append(patterns, "*")
}

// of also answers for an action that is not defined, which patterns may still cover.
func (p *policy) of(action string) *permission {
	if known := p.actions[action]; known != nil {
		return known
	}
	return p.settle(engine.Action{Name: action}, func(string, error) {})
}

// names reports whether g is for the action's own resource, and not for the one that it follows or for all.
func (p *permission) names(g *grant) bool {
	resource, _, _ := strings.Cut(p.Name, ":")
	return strings.HasPrefix(g.action, resource+":")
}

// choose finds the most specific grant of each audience.
func (p *policy) choose(perm *permission) {
	_, name, _ := strings.Cut(perm.Name, ":")
	goesRound := perm.Replaced != "" && !isRead(name)
	seen := map[Audience]bool{}
	for _, pattern := range patternsOf(perm.Action) {
		for _, g := range p.grants[pattern] {
			hasAll := slices.ContainsFunc(p.grants["*"], func(all *grant) bool { return all.who == g.who })
			switch {
			case seen[g.who], g.KeyOnly && !takesKey(name):
			case goesRound && !perm.names(g) && !hasAll:
				perm.closed = append(perm.closed, g.who)
			default:
				perm.grants = append(perm.grants, g)
			}
			seen[g.who] = true
		}
	}
}

func (p *policy) settle(a engine.Action, report func(where string, err error)) *permission {
	perm := &permission{Action: a}
	if a.Reads != nil {
		return perm
	}
	p.choose(perm)
	_, name, _ := strings.Cut(a.Name, ":")
	united := func(grants []*grant) *rule {
		r, err := unite(grants, aspectsOf(name))
		if err != nil {
			report(grants[len(grants)-1].where, fmt.Errorf("in %s %w", a.Name, err))
		}
		if r != nil {
			r.unkeyed = r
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
	for _, g := range perm.grants {
		if a.Check != nil && !g.whole() {
			report(g.where, a.Check(g.forModel()))
		}
		if role, isRole := g.who.role(); isRole {
			if perm.roles == nil {
				perm.roles = map[string]*rule{}
			}
			perm.roles[role] = ruleOf(Public, SignedIn, g.who)
		}
	}
	return perm
}

func isRead(action string) bool { return action == "list" || action == "get" }
