package resource

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
)

// An extension may answer a request in parts, such as one create for each record
// of a list. A part enters its action's own chain just inside db2resource, so that
// no guard has to know that it is a part.

// asked is a call as it stood at db2resource.
type asked struct {
	params Params         // with the client's filter and values alone
	server Params         // the filter and values that defaults and outer middleware have added
	sent   engine.Sent    // before them
	header [2]http.Header // for parts without If-Match, and with it
}

// pick sets aside what is not to be written before any middleware sees the
// body. Later it could not be told from an equal value that a guard has forced.
func (c *call) pick(sent map[string]any) map[string]any {
	picks := c.action.resource.stock.Picks(c.params.Extra)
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
	if !c.action.hasParts {
		return
	}
	c.load(req)
	values, stock := c.params.Values, c.action.resource.stock
	if c.list != nil {
		values = c.list
	}
	if stock.Split[c.action.name] == nil || stock.Splits(values, c.params.Extra) {
		c.remember(req)
	}
}

// remember keeps what the parts will start from, as middleware further in may change it.
func (c *call) remember(req *framework.Request) {
	filter := c.Filter(req)
	a := &asked{params: c.params.clone(), sent: c.public.Sent}
	a.params.Filter = filter.Client
	for _, added := range filter.Server {
		if !added.Or {
			a.server.Merge(Params{Filter: added.Filter})
		}
	}
	if values, ok := a.params.Values.(map[string]any); ok && c.list != nil { // Merge has put them in the list's place
		a.params.Values, a.server.Values = c.list, values
	} else if ok && len(values) > 0 {
		own, added := maps.Clone(values), values
		maps.DeleteFunc(own, func(name string, _ any) bool { return !slices.Contains(a.sent.ValueKeys, name) })
		maps.DeleteFunc(added, func(name string, _ any) bool { return slices.Contains(a.sent.ValueKeys, name) })
		a.params.Values, a.server.Values = own, added
	}
	c.asked = a
}

// Asked implements [engine.Composer].
func (c *call) Asked() engine.Asked {
	p := &c.asked.params
	_, byParts := p.Extra[keyParam].(map[string]any)
	one := p.ResourceKey != "" || byParts
	return engine.Asked{Values: p.Values, Unpicked: c.unpicked, Extra: p.Extra, One: one, Keyed: one || p.Extra[keyParam] != nil}
}

// IsStock implements [engine.Composer].
func (c *call) IsStock(action string) bool {
	a := c.api.action(action)
	return a != nil && a.stock
}

func (t *builtAPI) action(fullName string) *action {
	resource, name, _ := strings.Cut(fullName, ":")
	if r := t.resources[idOf(resource)]; r != nil {
		return r.actions[name]
	}
	return nil
}

// Run implements [engine.Composer].
func (c *call) Run(ctx context.Context, outer *framework.Request, s engine.Single, prepare func(*framework.Request)) framework.Response {
	a := c.api.action(s.Action)
	if a == nil {
		return framework.Error(framework.Errorf(http.StatusMethodNotAllowed, "%s would change what is read-only", s.Action))
	}
	target := a.executed
	if !c.public.Trusted {
		target = a.inner()
	}
	sent, escaped := c.paramsOf(s)
	return target.CallWithin(ctx, outer, func(req *framework.Request) {
		req.SetHTTP(c.requestOf(req.HTTP(), a, s, escaped))
		part := a.enter(req, c.api, c.public.Trusted, sent)
		part.body, part.public.Escaped, part.public.Form = c.body, escaped, c.public.Form
		if s.Own {
			was, is := c.asked.sent, &part.public.Sent
			is.Fields, is.Appends, is.Except, is.Sort = was.Fields, was.Appends, was.Except, was.Sort
			part.params.Merge(Params{Filter: c.asked.server.Filter})
		}
		if s.Own && a.changesData {
			part.params.Merge(Params{Values: c.asked.server.Values})
		}
		engine.GrantsKey.Set(req, engine.GrantsOf(outer).As(""))
		prepare(req)
	})
}

func (c *call) paramsOf(s engine.Single) (p Params, escaped engine.Escaped) {
	if s.Own {
		p = c.asked.params
		p.Values = nil
		p, escaped = p.clone(), c.public.Escaped
		maps.DeleteFunc(p.Extra, func(name string, _ any) bool { return slices.Contains(s.Without, name) })
	}
	if s.Key != nil {
		p.ResourceKey, escaped.ResourceKey = spellKey(s.Key)
	}
	if s.AssociatedKey != nil {
		p.AssociatedKey, escaped.AssociatedKey = spellKey(s.AssociatedKey)
	}
	p.Merge(Params{Filter: s.Filter, Values: s.Values})
	return p, escaped
}

func spellKey(parts []string) (key, escaped string) {
	each := make([]string, len(parts))
	for i, part := range parts {
		each[i] = url.PathEscape(part)
	}
	return strings.Join(parts, ","), strings.Join(each, ",")
}

// requestOf makes the part's own request of a copy of the whole's, for a guard that reads the path or the body.
func (c *call) requestOf(h *http.Request, a *action, s engine.Single, keys engine.Escaped) *http.Request {
	if c.asked.header[0] == nil {
		conditional := h.Header.Clone()
		conditional.Del("Content-Length")
		conditional.Del("Content-Encoding")
		conditional.Set("Content-Type", "application/json")
		plain := conditional.Clone()
		plain.Del("If-Match")
		c.asked.header = [2]http.Header{plain, conditional}
	}
	if h.Header = c.asked.header[0]; s.Conditional {
		h.Header = c.asked.header[1]
	}
	address := &url.URL{RawPath: strings.Replace(a.path, ":"+associatedKey, keys.AssociatedKey, 1)}
	if keys.ResourceKey != "" {
		address.RawPath += "/" + keys.ResourceKey
	}
	address.Path, _ = url.PathUnescape(address.RawPath) // the keys are well escaped
	if s.Own {
		address.RawQuery = h.URL.RawQuery
	}
	if a != c.action {
		h.Method = http.MethodPost
	}
	h.URL, h.Body, h.ContentLength = address, http.NoBody, 0
	if s.Values != nil {
		h.Body, h.ContentLength = io.NopCloser(&lazyJSON{value: s.Values}), -1
	}
	return h
}

// lazyJSON is encoded only if it is read. The action itself takes the values.
type lazyJSON struct {
	value any
	data  io.Reader
}

func (l *lazyJSON) Read(p []byte) (int, error) {
	if l.data == nil {
		data, err := json.Marshal(l.value)
		if err != nil {
			return 0, fmt.Errorf("the record has no JSON form: %w", err)
		}
		l.data = bytes.NewReader(data)
	}
	return l.data.Read(p)
}
