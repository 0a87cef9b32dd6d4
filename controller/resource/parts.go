package resource

import (
	"maps"
	"slices"

	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
)

// A collection may answer a request in parts, such as one create for each record
// of a list. A part enters its action's own chain just inside db2resource, so that
// no guard has to know that it is a part.

// asked is a call as it stood at db2resource. Its parts share it.
type asked struct {
	params Params      // with the client's filter and values alone
	server Params      // the filter and values that defaults and outer middleware have added
	sent   engine.Sent // before them
}

// pick sets aside what is not to be written before any middleware sees the
// body. Later it could not be told from an equal value that a guard has forced.
func (c *call) pick(sent map[string]any) map[string]any {
	picks := c.action.Collection.Picks(c.params.Extra)
	picked := make(map[string]any, len(sent))
	c.unpicked = map[string]any{}
	for member, value := range sent {
		if picks(member) {
			picked[member] = value
		} else {
			c.unpicked[member] = value
		}
	}
	return picked
}

// prepareParts readies a call that will be answered in parts.
func (c *call) prepareParts(req *framework.Request) {
	if !c.action.HasParts() {
		return
	}
	c.load(req)
	values := c.params.Values
	if c.list != nil {
		values = c.list
	}
	if c.action.Split == nil || c.action.Collection.Splits(values, c.params.Extra) {
		c.remember(req)
	}
}

// remember keeps what the parts will start from, as middleware further in may change it.
func (c *call) remember(req *framework.Request) {
	filter := c.Filter(req)
	a := &asked{params: c.params, sent: c.sent}
	if c.exposed.Load() {
		a.params = c.params.clone()
	}
	a.params.call, c.sharesValues = nil, true
	a.params.Filter = filter.Client
	for _, added := range filter.Server {
		if !added.Or {
			a.server.Merge(Params{Filter: added.Filter})
		}
	}
	if values, ok := a.params.Values.(map[string]any); ok && c.list != nil { // Merge has put them in the list's place
		a.params.Values, a.server.Values = c.list, values
	} else if ok && len(values) > 0 {
		own, added := maps.Clone(values), maps.Clone(values)
		maps.DeleteFunc(own, func(name string, _ any) bool { return !slices.Contains(a.sent.ValueKeys, name) })
		maps.DeleteFunc(added, func(name string, _ any) bool { return slices.Contains(a.sent.ValueKeys, name) })
		a.params.Values, a.server.Values = own, added
	}
	c.asked = a
}

// Asked implements [engine.Caller].
func (c *call) Asked() engine.Asked {
	p := &c.asked.params
	_, byParts := p.Extra[keyParam].(map[string]any)
	one := p.ResourceKey != "" || byParts
	return engine.Asked{Values: p.Values, Unpicked: c.unpicked, Extra: p.Extra, One: one, Keyed: one || p.Extra[keyParam] != nil}
}
