package resource

import (
	"slices"

	"github.com/gibson/gibson/framework"
)

// seesWhole reports whether a layer is about a client's request as it was sent, as idempotency is.
// First among the API's, it stays ahead of the request's parts. No call from within the program passes it.
func seesWhole(l framework.Layer) bool {
	_, ok := l.Middleware.(interface{ SeesWholeRequest() })
	return ok
}

func withoutWhole(layers []framework.Layer) []framework.Layer {
	return slices.DeleteFunc(slices.Clone(layers), seesWhole)
}
