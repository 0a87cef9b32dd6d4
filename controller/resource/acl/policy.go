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
	"github.com/gibson/gibson/internal/credential"
	"github.com/gibson/gibson/internal/suggest"
)

// policy is the grants of an ACL, settled for each action in Build.
type policy struct {
	catalog     *engine.Catalog
	credentials *credentials
	grants      map[string][]*grant // by the action or pattern that they name
	actions     map[string]*permission
}

func newPolicy(b *framework.Builder, grants []*grant, catalog *engine.Catalog, c *credentials) *policy {
	p := &policy{catalog: catalog, credentials: c, grants: map[string][]*grant{}, actions: map[string]*permission{}}
	known := map[string]bool{"*": true}
	for _, a := range catalog.Actions() {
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
	for _, a := range catalog.Actions() {
		perm := &permission{Action: a, goesRound: a.GoesRound()}
		if a.Parts == nil {
			p.settle(perm, b.Report)
		}
		p.actions[a.FullName], a.Granted = perm, perm.grants != nil
		if !a.Link && slices.ContainsFunc(perm.grants, func(g *grant) bool { return g.KeyOnly }) {
			credential.SecretKeys(b).Add(a.Resource[strings.IndexByte(a.Resource, '.')+1:])
		}
	}
	for _, a := range catalog.Actions() {
		perm := p.actions[a.FullName]
		for _, read := range a.Finders() {
			perm.finders = append(perm.finders, p.actions[read.FullName])
		}
		for _, g := range p.grants[a.FullName] {
			if a.Parts != nil {
				b.Report(g.where, g.onParts(a, b.Warn))
			}
		}
	}
	return p
}

// onParts judges a grant for an action that goes by the grants of its parts. It is idle, which is harmless only if it has no limits.
func (g *grant) onParts(a *engine.Action, warn func(where string, err error)) error {
	err := fmt.Errorf("%s goes by the grants of the actions that it is made of, so this one does nothing; grant those in its place, such as %s",
		a.FullName, a.Finders()[0].FullName)
	if g.limited() {
		return err
	}
	warn(g.where, err)
	return nil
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
func patternsOf(a *engine.Action) (patterns []string) {
	for _, name := range []string{a.FullName, a.Follows} {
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
	resource, name, _ := strings.Cut(action, ":")
	perm := &permission{Action: &engine.Action{Name: name, Resource: resource, FullName: action}}
	p.settle(perm, func(string, error) {})
	return perm
}

// governing is of, but for an action of parts it is the read that admits to it.
func (p *policy) governing(action string) *permission {
	perm := p.of(action)
	if perm.finders != nil {
		return perm.finders[0]
	}
	return perm
}
