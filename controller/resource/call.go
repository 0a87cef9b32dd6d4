package resource

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/controller/resource/internal/tree"
	"github.com/gibson/gibson/framework"
)

// call is the state of a request under the prefix, or of one Execute.
type call struct {
	api      *builtAPI
	action   *action  // nil if the request names none
	allowed  []string // the verbs to suggest, where the request's own was refused
	readOnly bool     // is why it was

	once    sync.Once
	params  Params
	fault   error // what is wrong with the URL
	body    bodyKind
	exposed atomic.Bool  // the params have been handed out, and so may have changed
	public  *engine.Call // nil if the request names no action

	sentFilter map[string]any // the client's own, which middleware may have edited since
	searches   bool           // the client has sent a filter or a sort
	conditions conditions     // kept only for extensions
	sentKeys   any            // the body of a link action

	list     []any          // the body, if it is a list that may be answered in parts
	unpicked map[string]any // members of the body that the client wants left out
	asked    *asked         // nil unless the call may be
}

func callOf(req *framework.Request) *call {
	caller, _ := engine.CallerKey.Get(req)
	c, _ := caller.(*call)
	return c
}

// Call implements [engine.Caller].
func (c *call) Call() *engine.Call { return c.public }

// Kept implements [engine.Caller].
func (c *call) Kept(key any) any { return c.api.kept[key] }

// Selects implements [engine.Caller].
func (c *call) Selects(req *framework.Request) (byKey, searches bool) {
	c.load(req)
	_, byParts := c.params.Extra[keyParam].(map[string]any)
	return c.params.ResourceKey != "" || byParts && c.action.resource.stock != nil, c.searches
}

// enter makes req a call of a, with params that nobody else holds.
func (a *action) enter(req *framework.Request, api *builtAPI, trusted bool, sent Params) *call {
	c := &call{api: api, action: a, public: &engine.Call{Trusted: trusted, Guarded: api.plain.Guarded}}
	c.once.Do(func() { c.begin(sent) })
	c.exposed.Store(true)
	engine.CallerKey.Set(req, c)
	c.showKeys(req)
	a.resource.attach(req)
	return c
}

// load reads the query when the params are first needed. So a guard ahead of
// restApi sees the key that the action will use, and a request that is turned
// away earlier costs no parsing.
func (c *call) load(req *framework.Request) {
	c.once.Do(func() {
		var sent Params
		if raw := req.RawQuery(); raw != "" {
			if err := sent.parseQuery(raw, c.api.limits); err != nil && c.fault == nil {
				c.fault = err
			}
		}
		if c.api.extended && sent.PerPage != 0 {
			c.public.SaysPerPage = req.Query("perPage") != ""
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
	c.sentFilter = sent.Filter
	c.searches = len(sent.Filter) > 0 || len(sent.Sort) > 0
	if c.api.extended {
		c.public.Sent = engine.Sent{
			Filter: tree.CloneMap(sent.Filter), Fields: slices.Clone(sent.Fields), Appends: slices.Clone(sent.Appends),
			Except: slices.Clone(sent.Except), Sort: slices.Clone(sent.Sort), ValueKeys: keysOf(sent.Values),
		}
		c.conditions = newConditions(c.public.Sent.Filter, a.defaultFilter())
	}
	c.keepKeys(sent.Values)
	c.params = sent
	if a.defaults != nil {
		c.params = a.defaults.clone()
		c.params.absorb(sent)
	}
	c.params.ActionName, c.params.ResourceName, c.params.AssociatedName = a.name, a.resource.own, a.resource.associated
	if c.conditions.Client != nil {
		c.params.call = c
	}
}

func (c *call) addValues(values any) {
	if object, ok := values.(map[string]any); ok && c.action.hasParts && len(c.params.Extra) > 0 {
		values = c.pick(object)
	}
	if c.api.extended {
		c.public.Sent.ValueKeys, c.public.Form = keysOf(values), c.body == formBody
		c.list, _ = values.([]any)
	}
	c.keepKeys(values)
	c.params.mergeValues(values, nil)
}

func (c *call) keepKeys(values any) {
	if c.action.keepsKeys {
		c.sentKeys = tree.Clone(values)
	}
}

func keysOf(values any) []string {
	object, ok := tree.Object(values)
	if !ok {
		return nil
	}
	return tree.Keys(object)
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
