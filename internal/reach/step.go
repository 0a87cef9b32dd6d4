package reach

import "github.com/gibson/gibson/framework"

// Step is a middleware that a resource API adds to the whole app, and that acts
// on the API's own requests alone.
type Step framework.MiddlewareFunc

// Resolve calls s.
func (s Step) Resolve(req *framework.Request, next framework.Next) framework.Response {
	return s(req, next)
}

// PassesBy reports whether layer is a [Step] that does nothing for e.
func PassesBy(layer framework.Layer, e framework.Endpoint) bool {
	_, isStep := layer.Middleware.(Step)
	return isStep && e.Reach == framework.Routed
}
