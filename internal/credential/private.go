package credential

import (
	"net/http"
	"strings"

	"github.com/gibson/gibson/framework"
)

// Private keeps resp out of shared caches. The header is settled as the answer is sent: were it set
// now, an outer layer could replace it, or take it for the handler's choice and leave out its own no-store.
func Private(resp framework.Response) framework.Response {
	if policy := resp.Header("Cache-Control"); policy != "" { // for a cache that is an outer layer
		resp = resp.WithHeader("Cache-Control", privately(policy))
	}
	return resp.WithFilter(sendPrivately)
}

func sendPrivately(w http.ResponseWriter) framework.FilterWriter {
	h := w.Header()
	h["Cache-Control"] = []string{privately(strings.Join(h["Cache-Control"], ","))}
	return unchanged{w}
}

// privately leaves of a policy what is for the browser's own cache.
func privately(policy string) string {
	kept := "private"
	for directive := range strings.SplitSeq(policy, ",") {
		directive = strings.TrimSpace(directive)
		switch name, _, _ := strings.Cut(strings.ToLower(directive), "="); name {
		case "", "public", "private", "s-maxage", "proxy-revalidate":
		default:
			kept += ", " + directive
		}
	}
	return kept
}

type unchanged struct{ http.ResponseWriter }

func (w unchanged) Unwrap() http.ResponseWriter { return w.ResponseWriter }
func (unchanged) Close() error                  { return nil }
