package framework

import (
	"net/http"
	"slices"
)

// Call runs the chain of t for h as a part of r, as a batch does with each of its
// items, and returns the Response unsent. The new Request starts with r's keys and
// logger, and prepare, unless it is nil, sees it first. What it sets stays its own,
// except that its OnFinish functions run when r finishes.
func (r *Request) Call(t *Target, h *http.Request, prepare func(*Request)) Response {
	part := &struct {
		Request
		scope scope
		body  body
	}{Request: Request{target: t, base: h}}
	req, shared := &part.Request, r.values.Load()
	part.scope = req.current()
	part.scope.body, part.scope.bodyLimit = &part.body, r.current().bodyLimit
	req.scope.Store(&part.scope)
	req.values.Store(shared)
	if _, ok := r.lookup(valuesKey{}); ok { // they stand in for r's query and body, and h has its own
		req.SetValues(nil)
	}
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
		switch v := e.value.(type) {
		case *finisher:
			r.OnFinish(v.f)
		case *closer:
			r.closeAtFinish(v)
		default:
			r.push(e.key, v)
		}
	}
	return resp
}
