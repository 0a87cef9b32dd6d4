package resource

import (
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/controller/resource/internal/tree"
	"github.com/gibson/gibson/framework"
)

// holdValues keeps the values of an action of the app's own to its grant's Write and Set. A stock action does that itself, row by row.
func (c *call) holdValues(req *framework.Request) error {
	if a := c.action; a.Stock || a.Link || isRead(req.Method()) {
		return nil
	}
	rights := c.public.Grants.Running()
	if rights.Write == nil && rights.Set == nil {
		return nil
	}
	p := ParamsOf(req)
	if list, ok := p.Values.([]any); ok {
		for i, item := range list {
			held, err := c.hold(item, keysOf(item), rights)
			if err != nil {
				return err
			}
			list[i] = held
		}
		return nil
	}
	held, err := c.hold(p.Values, c.public.Sent.ValueKeys, rights)
	p.Values = held
	return err
}

// hold does that for one record, of which the client has sent some members.
func (c *call) hold(values any, sent []string, rights engine.Rights) (any, error) {
	object, ok := tree.Object(values)
	if !ok && values != nil {
		return values, nil
	}
	held, fixed := map[string]any{}, slices.Collect(maps.Keys(rights.Set))
	m := c.action.Model()
	for _, name := range tree.Keys(object) {
		// Inputs are bound in any letter case.
		among := func(names ...string) bool {
			return slices.ContainsFunc(names, func(other string) bool { return strings.EqualFold(name, other) })
		}
		isLink := func(a engine.Association) bool { return among(a.Name) }
		switch {
		case among(fixed...):
		case rights.Write == nil, among(rights.Write...), !slices.Contains(sent, name):
			held[name] = object[name]
		case m != nil && among(m.Key...): // as a record is sent back with its key
		case m != nil && !among(m.Fields...) && !slices.ContainsFunc(m.Associations, isLink): // an argument, which is no part of a record
			held[name] = object[name]
		default:
			fault := framework.FieldError{Field: name, Message: name + " is read-only"}
			return nil, &framework.Problem{Status: http.StatusForbidden, Errors: []framework.FieldError{fault}}
		}
	}
	if c.action.Name != engine.Update && c.action.Name != engine.Destroy { // whose record has its values
		maps.Copy(held, tree.CloneMap(rights.Set))
	}
	if len(held) == 0 {
		return nil, nil
	}
	return held, nil
}

// wrapOwn has a function of the app's bind the params as guards and grants have left them, and lets a collection shape its answer.
func (p *plan) wrapOwn() {
	if p.Stock {
		return
	}
	wrap := bindingParams
	if c := p.Collection; c != nil && c.Own != nil {
		wrap = func(h framework.Handler) framework.Handler {
			bound := bindingParams(h)
			return func(req *framework.Request) framework.Response { return c.Own(req, bound) }
		}
	}
	if resolve := p.Resolve; resolve != nil {
		p.Resolve = func(req *framework.Request, next framework.Next) framework.Response {
			return wrap(func(req *framework.Request) framework.Response { return resolve(req, next) })(req)
		}
	} else {
		p.Handler = wrap(p.Handler)
	}
}
