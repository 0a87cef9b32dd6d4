package acl

import (
	"fmt"
	"strings"

	"github.com/gibson/gibson/framework"
)

// warn names the grants that give more in a stock action than they seem to.
func (p *policy) warn(b *framework.Builder, perm *permission) {
	if !perm.Stock {
		return
	}
	resource, name, _ := strings.Cut(perm.Name, ":")
	list := p.actions[resource+":list"]
	for _, g := range p.grants[perm.Name] {
		if perm.Reads != nil {
			b.Warn(g.where, fmt.Errorf("%s goes by the grants of the actions that it is made of, so this one does nothing; grant those in its place, such as %s", perm.Name, perm.Reads[0]))
		}
	}
	for _, g := range perm.grants {
		if perm.Replaced != "" && isRead(name) && !perm.names(g) {
			b.Warn(g.where, goesRound(perm.Replaced, "the stock "+perm.Name+" and appends", perm, g.who))
		}
		// An association that follows its target would only repeat the target's warning.
		searches := (name == "get" || name == "update" || name == "destroy") && (perm.StandIn == "" || perm.names(g))
		if searches && g.Filter == nil && !g.KeyOnly && list != nil && list.ruleOf(g.who) == nil {
			b.Warn(g.where, fmt.Errorf("%v may not list %s, but %s takes a filter, and so reaches every row without its key; "+
				"set Limits.KeyOnly, give the grant a Filter, or grant %[2]s:list too", g.who, resource, perm.Name))
		}
	}
	if name == "get" && list == nil && perm.StandIn != "" {
		p.warnOfAppends(b, perm)
	}
}

// warnOfAppends is for a to-one association, which a grant to list its target is enough to append.
func (p *policy) warnOfAppends(b *framework.Builder, get *permission) {
	association, _, _ := strings.Cut(get.Name, ":")
	source, _, _ := strings.Cut(association, ".")
	target, _, _ := strings.Cut(get.StandIn, ":")
	list := p.actions[target+":list"]
	if list == nil || list.Stock {
		return
	}
	for _, g := range list.grants {
		if get.ruleOf(g.who) == nil && len(p.readers(source, g.who, true)) > 0 {
			b.Warn(g.where, goesRound(list.Name, "appends of "+association, get, g.who))
		}
	}
}

func goesRound(replaced, door string, perm *permission, who Audience) error {
	return fmt.Errorf("the app has replaced %s, and this grant also opens %s, which read the same rows without that handler; "+
		"replace %s too, or grant it to %v by its own name to say that this is meant", replaced, door, perm.Name, who)
}
