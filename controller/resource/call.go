package resource

import (
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/gibson/gibson/controller/resource/internal/extend"
	"github.com/gibson/gibson/controller/resource/internal/tree"
	"github.com/gibson/gibson/framework"
)

// call is the state of a request under the prefix, or of one Execute.
type call struct {
	table   *builtAPI
	action  *action  // nil if the request names none
	allowed []string // the verbs to suggest, where the request's own was refused

	once    sync.Once
	params  Params
	fault   error // what is wrong with the URL
	body    bodyKind
	exposed atomic.Bool  // the params have been handed out, and so may have changed
	public  *extend.Call // nil if the request names no action
}

func callOf(req *framework.Request) *call {
	caller, _ := extend.CallerKey.Get(req)
	c, _ := caller.(*call)
	return c
}

// Call implements [extend.Caller].
func (c *call) Call() *extend.Call { return c.public }

// load reads the query when the params are first needed. So a guard ahead of
// restApi sees the key that the action will use, and a request that is turned
// away earlier costs no parsing.
func (c *call) load(req *framework.Request) {
	c.once.Do(func() {
		var sent Params
		if raw := req.RawQuery(); raw != "" {
			if err := sent.parseQuery(raw, c.table.limits); err != nil && c.fault == nil {
				c.fault = err
			}
		}
		if c.params.ResourceKey != "" {
			sent.ResourceKey = c.params.ResourceKey
		}
		sent.AssociatedKey = c.params.AssociatedKey
		c.begin(sent)
	})
}

// begin merges what the caller sent, which nobody else holds, into the defaults.
func (c *call) begin(sent Params) {
	a := c.action
	if a.resource.stock != nil {
		c.public.Sent = extend.Sent{
			Filter: tree.CloneMap(sent.Filter), Fields: slices.Clone(sent.Fields), Appends: slices.Clone(sent.Appends),
			Except: slices.Clone(sent.Except), Sort: slices.Clone(sent.Sort), ValueKeys: keysOf(sent.Values),
		}
	}
	c.params = sent
	if a.defaults != nil {
		c.params = a.defaults.clone()
		c.params.absorb(sent)
	}
	c.params.ActionName, c.params.ResourceName, c.params.AssociatedName = a.name, a.resource.own, a.resource.associated
}

func (c *call) addValues(values any) {
	if c.action.resource.stock != nil {
		c.public.Sent.ValueKeys = keysOf(values)
	}
	c.params.mergeValues(values, nil)
}

func keysOf(values any) []string {
	object, ok := tree.Object(values)
	if !ok {
		return nil
	}
	return slices.Sorted(maps.Keys(object))
}

// showKeys makes the keys path parameters, for Request.Path and for typed input.
func (c *call) showKeys(req *framework.Request) {
	if key := c.params.ResourceKey; key != req.Path(resourceKey) {
		req.SetPath(resourceKey, key)
	}
	if key := c.params.AssociatedKey; key != req.Path(associatedKey) {
		req.SetPath(associatedKey, key)
	}
}
