package acl

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/gibson/gibson/controller/resource/internal/extend"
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
	action           string
	public, signedIn *rule
	roles            map[string]*rule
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

func newPolicy(b *framework.Builder, grants []*grant, actions []extend.Action) *policy {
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
func patternsOf(a extend.Action) (patterns []string) {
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
	return p.settle(extend.Action{Name: action}, func(string, error) {})
}

func (p *policy) settle(a extend.Action, report func(where string, err error)) *permission {
	chosen := map[Audience]*grant{}
	var inOrder []*grant
	for _, pattern := range patternsOf(a) {
		for _, g := range p.grants[pattern] {
			if chosen[g.who] == nil {
				chosen[g.who], inOrder = g, append(inOrder, g)
			}
		}
	}
	_, name, _ := strings.Cut(a.Name, ":")
	united := func(audiences ...Audience) *rule {
		var grants []*grant
		for _, who := range audiences {
			if g := chosen[who]; g != nil {
				grants = append(grants, g)
			}
		}
		r, err := unite(grants, aspectsOf(name))
		if err != nil {
			report(grants[len(grants)-1].where, fmt.Errorf("in %s %w", a.Name, err))
		}
		return r
	}

	perm := &permission{action: a.Name, public: united(Public), signedIn: united(Public, SignedIn)}
	for _, g := range inOrder {
		if a.Check != nil && !g.whole() {
			report(g.where, a.Check(g.forModel()))
		}
		if role, isRole := g.who.role(); isRole {
			if perm.roles == nil {
				perm.roles = map[string]*rule{}
			}
			perm.roles[role] = united(Public, SignedIn, g.who)
		}
	}
	return perm
}
