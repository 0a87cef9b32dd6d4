package resource

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/controller/resource/internal/tree"
	"github.com/gibson/gibson/framework"
)

// call is the state of a request under the prefix, or of a sub-call. It stays within
// 512 bytes, past which an allocation is dearer, so what only some calls need is apart.
type call struct {
	api    *builtAPI
	action *action      // nil if the request names none
	other  *otherMethod // nil unless its verb was refused
	outer  *call        // of which this is a sub-call
	public engine.Call
	*kept  // nil until [call.keep]

	params     Params
	sentFilter map[string]any // the client's own
	fault      error          // what is wrong with the URL
	bodyFault  error

	loading, decoding, copying sync.Once

	deferred atomic.Bool // the body is due, and waits for the permission check or for ParamsOf
	exposed  atomic.Bool // the params have been handed out, and so may have changed
	attached bool        // the call has passed db2resource while its body was deferred
	searches bool        // the client has sent a filter or a sort
	body     bodyKind

	shares, sharesValues bool // with defaults, Sent or other calls, until they are handed out
}

// kept is the state of a call that has a body, or is on an API with collections.
type kept struct {
	sent       engine.Sent
	conditions conditions
	sentKeys   any // the body of a link action

	list     []any                    // the body, if it is a list that may be answered in parts
	unpicked map[string]any           // members of the body that the client wants left out
	asked    *asked                   // nil unless the call may be
	replies  atomic.Pointer[sync.Map] // of the reads that have been asked
}

// nothingSent is shared by the calls that keep nothing.
var nothingSent engine.Sent

func (t *builtAPI) newCall() *call {
	if t.catalog.Collections == nil {
		return &call{api: t, public: engine.Call{Sent: &nothingSent}}
	}
	both := &struct {
		call
		kept
	}{}
	c := &both.call
	c.api, c.kept, c.public.Sent = t, &both.kept, &both.sent
	return c
}

func (c *call) keep() {
	if c.kept == nil {
		c.kept = &kept{}
		c.public.Sent = &c.sent
	}
}

func callOf(req *framework.Request) *call {
	caller, _ := engine.CallerKey.Get(req)
	c, _ := caller.(*call)
	return c
}

// Call implements [engine.Caller].
func (c *call) Call() *engine.Call {
	if c.action == nil {
		return nil
	}
	return &c.public
}

// Params implements [engine.Caller].
func (c *call) Params(req *framework.Request) any {
	c.load(req)
	if c.deferred.Load() {
		_ = c.decode(req) // the permission check reports it
	}
	return &c.params
}

// Selects implements [engine.Caller].
func (c *call) Selects(req *framework.Request) (byKey, searches bool) {
	c.load(req)
	_, byParts := c.params.Extra[keyParam].(map[string]any)
	return c.params.ResourceKey != "" || byParts && c.action.Collection != nil, c.searches
}

// Admit implements [engine.Caller].
func (c *call) Admit(req *framework.Request, g engine.Grants) error {
	c.public.Grants = g
	if c.deferred.Load() {
		if err := c.decode(req); err != nil {
			return err
		}
	}
	return c.holdValues(req)
}

// expose readies the params to be changed by the app.
func (c *call) expose() {
	c.copying.Do(func() {
		p := &c.params
		if c.shares {
			p.Filter, p.Extra = tree.CloneMap(p.Filter), tree.CloneMap(p.Extra)
			p.Fields, p.Appends, p.Except, p.Sort = slices.Clone(p.Fields), slices.Clone(p.Appends), slices.Clone(p.Except), slices.Clone(p.Sort)
		}
		if c.sharesValues {
			p.Values = tree.Clone(p.Values)
		}
	})
	c.exposed.Store(true)
}

// merging notes that what is merged into the params is the server's, whatever the client has sent.
func (c *call) merging(in Params) {
	if in.Filter != nil {
		c.conditions.follow(c.params.Filter) // so that an edit until now does not make this filter the client's
	}
	c.sent.Withheld = append(slices.Clip(c.sent.Withheld), in.Except...)
}

// load reads the query when the params are first needed. So a guard ahead of
// restApi sees the key that the action will use, and a request that is turned
// away earlier costs no parsing.
func (c *call) load(req *framework.Request) {
	c.loading.Do(func() {
		var sent Params
		if raw := req.RawQuery(); raw != "" {
			if err := sent.parseQuery(raw, c.api.limits); err != nil && c.fault == nil {
				c.fault = err
			}
		}
		if c.api.catalog.Collections != nil && sent.PerPage != 0 {
			c.public.SaysPerPage = req.Query("perPage") != ""
		}
		if c.params.ResourceKey != "" {
			sent.ResourceKey = c.params.ResourceKey
		}
		sent.AssociatedKey = c.params.AssociatedKey
		c.begin(sent)
	})
}

// begin merges what the caller sent into the defaults, and changes neither.
func (c *call) begin(sent Params) {
	a := c.action
	c.sentFilter = sent.Filter
	c.searches = len(sent.Filter) > 0 || len(sent.Sort) > 0
	if c.api.catalog.Collections != nil {
		c.shares = true
		c.sent = engine.Sent{Filter: sent.Filter, Fields: sent.Fields, Appends: sent.Appends, Except: sent.Except, Sort: sent.Sort}
		c.conditions = newConditions(sent.Filter, a.Defaults.Filter)
	}
	c.noteValues(sent.Values)
	c.params = sent
	if a.defaults != nil {
		c.params, c.shares = *a.defaults, true
		c.params.Values = tree.Clone(a.defaults.Values)
		c.params.absorb(sent)
	}
	c.params.ActionName, c.params.ResourceName, c.params.AssociatedName = a.Name, a.resource.own, a.resource.associated
	if c.kept != nil && (c.conditions.Client != nil || c.sent.Except != nil) {
		c.params.call = c
	}
}

// decode makes the body the values.
func (c *call) decode(req *framework.Request) error {
	c.decoding.Do(func() {
		var values any
		values, c.body, c.bodyFault = readValues(req, c.api.limits)
		if c.bodyFault == nil && values != nil {
			c.load(req)
			c.addValues(values)
		}
		if c.bodyFault == nil && c.attached {
			c.prepareParts(req)
		}
	})
	return c.bodyFault
}

func (c *call) addValues(values any) {
	if object, ok := values.(map[string]any); ok && c.action.HasParts() && len(c.params.Extra) > 0 {
		values = c.pick(object)
	}
	c.noteValues(values)
	c.public.Form = c.body == formBody
	c.params.mergeValues(values, nil)
}

// noteValues keeps what the caller has sent, before any default or middleware changes it.
func (c *call) noteValues(values any) {
	if values == nil {
		return
	}
	c.keep()
	c.sent.ValueKeys = keysOf(values)
	c.list, _ = values.([]any)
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
