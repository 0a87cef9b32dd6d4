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
