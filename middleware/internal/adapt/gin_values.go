package adapt

import (
	"context"
	"maps"
	"net/http"
	"slices"

	"github.com/gin-gonic/gin"

	"github.com/gibson/gibson/framework"
)

// ginState is what the contexts of one request have in common. It is replaced
// whole and never written, as they may be in different goroutines.
type ginState struct {
	keys   map[any]any
	errors []*gin.Error
}

var ginStateKey = framework.NewKey[ginState]("gin values")

type hostKey struct{}

func stateOf(req *framework.Request) ginState {
	state, ok := ginStateKey.Get(req)
	if !ok {
		state.keys, _ = req.Context().Value(hostKey{}).(map[any]any)
	}
	return state
}

// GinValue returns what was stored with c.Set, or nil.
func GinValue(req *framework.Request, key any) any { return stateOf(req).keys[key] }

// SetGinValue stores a value for c.Get.
func SetGinValue(req *framework.Request, key, value any) {
	state := stateOf(req)
	keys := make(map[any]any, len(state.keys)+1)
	maps.Copy(keys, state.keys)
	keys[key] = value
	ginStateKey.Set(req, ginState{keys, state.errors})
}

// PassGinValues puts a copy of the values of a host's context in its request.
func PassGinValues(c *gin.Context) {
	c.Request = c.Request.WithContext(context.WithValue(c.Request.Context(), hostKey{}, c.Copy().Keys))
}

// absorb brings c up to date with the other layers.
func (g *ginCall) absorb(c *gin.Context) {
	state := stateOf(g.req)
	for key, value := range state.keys {
		c.Set(key, value)
	}
	for _, err := range state.errors {
		if !slices.Contains(c.Errors, err) {
			c.Errors = append(c.Errors, err)
		}
	}
}

// publish brings the other layers up to date with c.
func (g *ginCall) publish(c *gin.Context) {
	if c.Keys == nil && len(c.Errors) == 0 {
		return
	}
	req := g.req
	if len(c.Errors) > 0 && len(stateOf(req).errors) == 0 {
		req.OnFinish(func(out framework.Outcome) { logGinErrors(req, out) })
	}
	ginStateKey.Set(req, ginState{c.Copy().Keys, slices.Clone(c.Errors)}) // Copy reads them under c's lock
}

// logGinErrors logs the cause of a 5xx that Gin code gave to c.Error.
func logGinErrors(req *framework.Request, out framework.Outcome) {
	if out.Status < http.StatusInternalServerError {
		return
	}
	for _, err := range stateOf(req).errors {
		logError(req, "request failed", "status", out.Status, "error", err.Err)
	}
}
