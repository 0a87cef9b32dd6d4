package inspect

import "github.com/gibson/gibson/framework"

const originHandler = "handler"

// probes wraps the layers that Build hands over, one chain after another.
type probes struct {
	tickets *tickets
	open    *chain // the one whose handler is still to come
}

// chain is the layers of one endpoint, with the handler last.
type chain struct {
	layers  []framework.Layer
	tickets *tickets
	key     *framework.Key[*trace]
}

func (p *probes) wrap(layer framework.Layer) framework.Middleware {
	if p.open == nil {
		p.open = &chain{tickets: p.tickets, key: framework.NewKey[*trace]("trace")}
	}
	c := p.open
	if c.layers = append(c.layers, layer); layer.Origin == originHandler {
		p.open = nil
	}
	return &probe{inner: layer.Middleware, chain: c, index: len(c.layers) - 1}
}

// probe times one layer for a request with a ticket, and is a plain call for any other.
type probe struct {
	inner framework.Middleware
	chain *chain
	index int
}

func (p *probe) Resolve(req *framework.Request, next framework.Next) framework.Response {
	if p.index == 0 {
		p.chain.redeem(req)
	}
	if t, traced := p.chain.key.Get(req); traced {
		return p.record(t, req, next)
	}
	return p.inner.Resolve(req, next)
}

func (p *probe) record(t *trace, req *framework.Request, next framework.Next) framework.Response {
	t.enter(p.index)
	panicked := true
	defer func() { t.leave(p.index, panicked) }()
	resp := p.inner.Resolve(req, func() framework.Response {
		t.callNext(p.index)
		resp := next()
		t.resume(p.index, resp.Status())
		return resp
	})
	panicked = false
	if p.index == 0 {
		t.conclude(resp.Status(), false)
	}
	return resp
}

// redeem starts the trace of a request that bears an unused ticket.
func (c *chain) redeem(req *framework.Request) {
	ticket := req.Header(traceHeader)
	if ticket == "" {
		return
	}
	if t := c.tickets.find(ticket); t != nil && t.begin(req, c.layers) {
		c.key.Set(req, t)
		req.OnFinish(func(out framework.Outcome) { t.conclude(out.Status, true) })
	}
}
