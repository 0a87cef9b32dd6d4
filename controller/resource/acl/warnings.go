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
	for _, g := range perm.grants {
		if perm.Replaced != "" && isRead(name) && !perm.names(g) {
			b.Warn(g.where, fmt.Errorf("the app has replaced %[1]s, and this grant also opens the stock %[2]s, which reads the same rows without that handler, as do appends; "+
				"replace %[2]s too, or grant it to %[3]v by its own name to say that this is meant", perm.Replaced, perm.Name, g.who))
		}
		// An association that follows its target would only repeat the target's warning.
		if searchable := name == "get" || name == "update" || name == "destroy"; searchable && g.Filter == nil && !g.KeyOnly &&
			(perm.StandIn == "" || perm.names(g)) {
			if list := p.actions[resource+":list"]; list != nil && list.ruleOf(g.who) == nil {
				b.Warn(g.where, fmt.Errorf("%v may not list %s, but %s takes a filter, and so reaches every row without its key; "+
					"set Limits.KeyOnly, give the grant a Filter, or grant %[2]s:list too", g.who, resource, perm.Name))
			}
		}
	}
}
