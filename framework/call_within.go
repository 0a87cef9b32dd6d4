package framework

import (
	"context"
	"slices"
)

// CallWithin is [Target.Call] as a part of outer. The new Request has ctx, and
// starts with outer's headers, body, logger and keys. What it sets stays its
// own, except that its OnFinish functions run when outer finishes.
func (t *Target) CallWithin(ctx context.Context, outer *Request, prepare func(*Request)) Response {
	req := &Request{target: t, base: outer.base}
	shared := outer.values.Load()
	req.values.Store(shared)
	req.scope.Store(outer.scope.Load())
	req.SetContext(ctx)
	if prepare != nil {
		prepare(req)
	}
	resp := req.run()

	var owed []*entry
	for e := req.values.Load(); e != shared; e = e.prev {
		switch e.key.(type) {
		case finishKey, closerKey, causeKey:
			owed = append(owed, e)
		}
	}
	for _, e := range slices.Backward(owed) {
		outer.push(e.key, e.value)
	}
	return resp
}

// Inside returns the part of t that lies inside the pinned step with that tag,
// for CallWithin. It leaves out the app's outermost middleware, which is about
// the whole exchange. Call it after Build, and once.
func (t *Target) Inside(tag string) *Target {
	layers, inner := t.endpoint.Layers, *t
	inner.chain.steps = nil
	for i, s := range t.chain.steps {
		switch {
		case i < len(layers) && layers[i].pin == tag:
			inner.chain.steps = nil
		case i == len(layers) || layers[i].Origin != "app" || !layers[i].Info().Outermost:
			inner.chain.steps = append(inner.chain.steps, s)
		}
	}
	return &inner
}
