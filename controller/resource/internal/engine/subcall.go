package engine

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"

	"github.com/gibson/gibson/framework"
)

// Sub is a call of an action from within the program: by Execute and ExecuteAs, for a
// part of a request, for work that one action does for another, or to ask a read.
type Sub struct {
	Action             string // "invoices.lines:create"
	Way                Way
	AssociatedKey, Key []string // by their columns
	// Values and Filter hold as the client's. Like all that a Sub holds, they are shared and never changed.
	Values any
	Filter map[string]any
	// ValueKeys, unless it is nil, are the only members of Values that are the client's.
	ValueKeys []string
	// Extra is added to the extra parameters, and PerPage, unless it is 0, replaces that one.
	Extra   map[string]any
	PerPage int
	// Own says that it is a part on the request's own resource. It then has the
	// request's keys and parameters, less the extra ones that Without names.
	Own     bool
	Without []string
	// Conditional keeps the request's If-Match and If-None-Match.
	Conditional bool
	// Work runs in place of the action's handler, for the ways from [Guards] on.
	Work framework.Handler
	// Note is for the stock action, which finds it in its [Call].
	Note any
}

// Way says which of an action's layers a sub-call passes.
type Way uint8

// The ways.
const (
	AsPart   Way = iota // those that a request of its own would
	AsCaller            // the ACL's, and all that follow
	AsServer            // all that follow the ACL's, and no permission applies
	Guards              // the app's middleware alone, for a caller whose grant has been checked
	AsParent            // as Guards, less what API.Use has run: that has seen both ends in the URL
	Rest                // as Guards, less what the calling action has run
)

// Endpoint returns the one through which all sub-calls enter a, given that for its requests.
func (a *Action) Endpoint(e framework.Endpoint) framework.Endpoint {
	handler := e.Handler
	e.Reach, e.Layers = framework.Detached, []framework.Layer{{Name: "call", Origin: "action", Middleware: entrance{a}}}
	e.Handler = func(req *framework.Request) framework.Response {
		if work := CallOf(req).work; work != nil {
			return work(req)
		}
		return handler(req)
	}
	return e
}

// entrance runs the layers that a sub-call's way passes.
type entrance struct{ action *Action }

func (e entrance) Resolve(req *framework.Request, next framework.Next) framework.Response {
	c := CallOf(req)
	if chain := e.action.chain(c.Outer.entryBy(c.way)); chain != nil {
		return chain.Resolve(req, next)
	}
	return next()
}

func (e entrance) Describe() framework.Info { return framework.Info{Inner: e.action.Layers.Trusted} }

// IsGuarded reports whether a sub-call of a would pass any middleware.
func (c *Call) IsGuarded(a *Action, way Way) bool { return a.chain(c.entryBy(way)) != nil }

func (c *Call) entryBy(way Way) entry {
	if way == AsParent || way == Rest {
		return entry{way, c.Action}
	}
	return entry{way: way}
}

// Run runs c, the call that s asks for, on ctx. outer is the request that it is
// a part of, or nil under Execute. prepare sees its Request first.
func (c *Call) Run(ctx context.Context, outer *framework.Request, s *Sub, prepare func(*framework.Request)) framework.Response {
	c.way, c.work, c.Note = s.Way, s.Work, s.Note
	if s.Way == AsPart && c.Trusted {
		c.way = AsServer
	}
	if outer == nil {
		return c.Action.Target.Call(c.request(ctx, &http.Request{Header: http.Header{}}, s), prepare)
	}
	if s.Work != nil {
		c.Grants = GrantsOf(outer).As(c.Action.FullName)
	}
	return outer.Call(c.Action.Target, c.request(ctx, c.Outer.pattern(outer, s.Conditional), s), prepare)
}

// pattern returns what the sub-calls of c, which may be nil, take over from its request.
func (c *Call) pattern(req *framework.Request, conditional bool) *http.Request {
	shared := c != nil && !conditional
	if shared {
		if h := c.shared.Load(); h != nil {
			return h
		}
	}
	h := req.HTTP()
	h.Header = h.Header.Clone()
	delete(h.Header, "Content-Length")
	delete(h.Header, "Content-Encoding")
	h.Header.Set("Content-Type", "application/json")
	h.Header.Set("Accept", "application/json") // or a live action would answer with a stream
	if !conditional {
		delete(h.Header, "If-Match")
		delete(h.Header, "If-None-Match")
	}
	if shared {
		c.shared.Store(h)
	}
	return h
}

// request makes the sub-call's own, for a guard that reads the method, the path or the body.
func (c *Call) request(ctx context.Context, pattern *http.Request, s *Sub) *http.Request {
	own := &struct {
		url.URL
		lazyJSON
	}{}
	a, h := c.Action, pattern.WithContext(ctx)
	own.RawPath = strings.Replace(a.Path, "/:"+AssociatedKey+"/", "/"+c.Escaped.AssociatedKey+"/", 1)
	if c.Escaped.ResourceKey != "" {
		own.RawPath += "/" + c.Escaped.ResourceKey
	}
	own.Path, _ = url.PathUnescape(own.RawPath) // the keys are well escaped
	if s.Own {
		own.RawQuery = pattern.URL.RawQuery
	}
	switch {
	case s.Way == AsPart && a == c.Outer.Action:
	case s.Way != AsPart && IsRead(a.Name): // a cache must not take a part, such as totals, for the read's own answer
		h.Method = http.MethodGet
	default:
		h.Method = http.MethodPost
	}
	h.URL, h.Body, h.ContentLength = &own.URL, http.NoBody, 0
	if s.Values != nil {
		own.value = s.Values
		h.Body, h.ContentLength = &own.lazyJSON, -1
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

func (*lazyJSON) Close() error { return nil }
