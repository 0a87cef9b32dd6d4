package framework

import "iter"

// Layers yields the middleware of the request's route, from the outside in, each
// followed by those that it holds. It leaves out those that do not run for the
// action, so that a middleware can tell what else is in its chain.
func (r *Request) Layers() iter.Seq[Layer] {
	return func(yield func(Layer) bool) { yieldLayers(r.target.endpoint.Layers, r.Action(), yield) }
}

func yieldLayers(layers []Layer, action string, yield func(Layer) bool) bool {
	for _, l := range layers {
		info := l.Info()
		if info.When != nil && !info.When(action) {
			continue
		}
		if !yield(l) || !yieldLayers(info.Inner, action, yield) {
			return false
		}
	}
	return true
}
