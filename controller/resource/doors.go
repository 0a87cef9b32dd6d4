package resource

import (
	"context"
	"net/http"
	"slices"
	"sync"

	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/reach"
)

// There are other ways to the rows of a collection than its own actions.
// This file makes what guards those actions guard the other ways too.

// carryOver puts the middleware and the bounds of an association's target, and
// of the action that it follows there, ahead of the association's own.
func (c *catalog) carryOver(p *plan) {
	if p.Collection == nil || c.byName[p.Collection.Target] == nil {
		return
	}
	target := c.byName[p.Collection.Target]
	carried := slices.Concat(target.layers, target.added)
	same := c.planned[target.name+":"+p.Name]
	if p.Follows != "" {
		same = c.planned[p.Follows]
	}
	if same != nil && !p.Link {
		carried = same.middleware
		var defaults Params
		for _, o := range slices.Backward(same.specs) {
			if !slices.Contains(p.specs, o) {
				defaults.Merge(Params{Filter: o.Defaults.Filter, Fields: o.Defaults.Fields, Except: o.Defaults.Except})
			}
		}
		if p.defaults != nil {
			defaults.Merge(*p.defaults)
		}
		p.setDefaults(defaults)
	}
	if len(c.Without(carried, p.middleware)) == 0 {
		return
	}
	own := c.Without(p.middleware, carried)
	if p.Link {
		p.keepsKeys = true
		carried = append(slices.Clip(carried), framework.Layer{Name: "linkKeys", Origin: "action", Middleware: reach.Step(restoreKeys)})
	}
	p.middleware = slices.Concat(carried, own)
}

// restoreKeys gives a link action back its body. The target's middleware takes
// that for a record, and fields that it merges in would displace the keys.
func restoreKeys(req *framework.Request, next framework.Next) framework.Response {
	c := callOf(req)
	if _, isRecord := membersOf(c.params.Values); isRecord {
		c.params.Values = c.sentKeys
	}
	return next()
}

func (p *Params) bounds() engine.Bounds {
	return engine.Bounds{Key: p.ResourceKey, Filter: p.Filter, Fields: p.Fields, Except: p.Except}
}

// question is what a read is asked.
type question struct {
	read *engine.Action
	key  string
	way  engine.Way
}

type reply struct {
	bounds  engine.Bounds
	instead *framework.Response
}

// asking marks the context of a read's middleware, which may itself run an action that would ask that read.
type asking struct{ read *engine.Action }

// Ask implements [engine.Caller].
func (c *call) Ask(req *framework.Request, read *engine.Action, key string, way engine.Way) (engine.Bounds, *framework.Response) {
	if !c.public.IsGuarded(read, way) || req.Context().Value(asking{read}) != nil {
		return read.Defaults, nil
	}
	replies, q := c.sharedReplies(), question{read, key, way}
	known, ok := replies.Load(q)
	if !ok {
		known, _ = replies.LoadOrStore(q, c.ask(req, q))
	}
	return known.(reply).bounds, known.(reply).instead
}

// sharedReplies returns those of the whole request.
func (c *call) sharedReplies() *sync.Map {
	for c.outer != nil {
		c = c.outer
	}
	c.replies.CompareAndSwap(nil, &sync.Map{})
	return c.replies.Load()
}

func (c *call) ask(req *framework.Request, q question) reply {
	reached := make(chan engine.Bounds, 1) // a timeout may leave the work running
	s := engine.Sub{Action: q.read.FullName, Way: q.way, Work: func(inner *framework.Request) framework.Response {
		reached <- callOf(inner).params.bounds()
		return framework.NoContent() // which no cache will take for the read's own answer
	}}
	if q.key != "" {
		s.Key = []string{q.key}
	}
	switch resp := c.Run(context.WithValue(req.Context(), asking{q.read}, true), req, s); {
	case resp.Status() >= http.StatusBadRequest:
		return reply{instead: &resp}
	case len(reached) == 0:
		return reply{instead: new(framework.Forbidden("a middleware has answered in place of " + s.Action + ", so its records cannot be read in this way"))}
	}
	return reply{bounds: <-reached}
}
