package idempotency

import (
	"fmt"
	"strings"
	"sync"

	"github.com/gibson/gibson/framework"
)

type checkKey struct{}

// Prepare refuses a mistake in Build.
func (m *middleware) Prepare(b *framework.Builder) (framework.Middleware, error) {
	b.Shared(checkKey{}, new(sync.Once)).(*sync.Once).Do(func() {
		b.Finally(func(endpoints []framework.Endpoint) {
			for _, e := range endpoints {
				if guard := guardInside(e.Layers, e.Action, new(false)); guard != "" && !isSafe(e.Method) {
					b.Report(e.Method+" "+e.Path, fmt.Errorf("idempotency runs ahead of %s, so a repeat would get its answer with no credential; "+
						"put it behind that guard, which for resources is api.Use with no position", guard))
					return // the others are likely to have the same cause
				}
			}
		})
	})
	return m, m.mistake
}

// guardInside names the first layer that asks for a credential behind the middleware. passed says that it has been met.
func guardInside(layers []framework.Layer, action string, passed *bool) string {
	for _, l := range layers {
		info := l.Info()
		if info.When != nil && !info.When(action) {
			continue
		}
		// An upsert always lists a credential as optional. The actions that it is made of say whether one counts.
		if s := info.Security; *passed && s != nil && (!s.Optional || !strings.HasSuffix(action, "OrCreate")) {
			return l.Name
		}
		if guard := guardInside(info.Inner, action, passed); guard != "" {
			return guard
		}
		_, own := l.Middleware.(*middleware)
		*passed = *passed || own
	}
	return ""
}

// SeesWholeRequest has a resource API run it once for a list of records, and not for each.
func (*middleware) SeesWholeRequest() {}
