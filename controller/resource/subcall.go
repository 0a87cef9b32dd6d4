package resource

import (
	"context"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/credential"
)

// Run implements [engine.Caller].
func (c *call) Run(ctx context.Context, req *framework.Request, s engine.Sub) framework.Response {
	a := c.api.actions[s.Action]
	if a == nil {
		return refusedAsReadOnly(s.Action)
	}
	inner := c.api.newCall()
	inner.action, inner.outer = a, c
	inner.public.Outer, inner.public.Trusted = &c.public, c.public.Trusted
	if s.Way == engine.AsPart || s.Values != nil {
		inner.body, inner.public.Form = c.body, c.public.Form
	}
	inner.start(c.paramsOf(&s, &inner.public.Escaped))

	sent := &inner.sent
	if s.ValueKeys != nil {
		sent.ValueKeys = s.ValueKeys
	}
	if s.Own {
		was, server := c.asked.sent, c.asked.server
		sent.Fields, sent.Appends, sent.Except, sent.Sort = was.Fields, was.Appends, was.Except, was.Sort
		sent.Withheld = c.sent.Withheld
		if was.Except != nil {
			inner.params.call = inner
		}
		if !a.Writes {
			server.Values = nil
		}
		inner.params.absorb(server)
	}
	return inner.run(ctx, req, &s)
}

// start gives a sub-call its params, which it shares with whoever gave them.
func (c *call) start(sent Params) {
	c.public.Action = &c.action.Action
	c.loading.Do(func() { c.begin(sent) })
	c.shares, c.sharesValues = true, true
	c.exposed.Store(true) // they are not those of its query and body
}

// run is the one way in which the program calls an action. outer is nil under Execute.
func (c *call) run(ctx context.Context, outer *framework.Request, s *engine.Sub) framework.Response {
	return c.public.Run(ctx, outer, s, func(req *framework.Request) {
		engine.CallerKey.Set(req, c)
		credential.MarkWrite(req, c.action.Writes || outer != nil && credential.IsForeignWrite(outer))
		c.showKeys(req)
		c.action.resource.attach(req)
		if c.outer == nil {
			c.prepareParts(req)
		}
	})
}

func refusedAsReadOnly(action string) framework.Response {
	return framework.Error(framework.Errorf(http.StatusMethodNotAllowed, "%s would change what is read-only", action))
}

func (c *call) paramsOf(s *engine.Sub, escaped *engine.Escaped) (p Params) {
	if s.Own {
		p, *escaped = c.asked.params, c.public.Escaped
		p.Values = nil
		if slices.ContainsFunc(s.Without, func(name string) bool { return p.Extra[name] != nil }) {
			p.Extra = maps.Clone(p.Extra)
			maps.DeleteFunc(p.Extra, func(name string, _ any) bool { return slices.Contains(s.Without, name) })
		}
	}
	if s.Key != nil {
		p.ResourceKey, escaped.ResourceKey = spellKey(s.Key)
	}
	if s.AssociatedKey != nil {
		p.AssociatedKey, escaped.AssociatedKey = spellKey(s.AssociatedKey)
	}
	p.absorb(Params{Filter: s.Filter, Values: s.Values, Extra: s.Extra, PerPage: s.PerPage})
	return p
}

func spellKey(parts []string) (key, escaped string) {
	each := make([]string, len(parts))
	for i, part := range parts {
		each[i] = url.PathEscape(part)
	}
	return strings.Join(parts, ","), strings.Join(each, ",")
}
