package adapt

import (
	"context"
	"log/slog"
	"maps"
	"net/http"
	"reflect"
	"slices"

	"github.com/gin-gonic/gin"

	"github.com/gibson/gibson/framework"
)

// ginState is what the contexts of one request have in common. It is replaced
// whole and never written, as they may be in different goroutines.
type ginState struct {
	keys     map[any]any
	errors   []*gin.Error
	accepted []string
	sameSite http.SameSite

	// These only pass outwards.
	params  gin.Params
	aborted bool
	request *http.Request // if c.Request was replaced
}

var (
	ginStateKey   = framework.NewKey[ginState]("gin values")
	logsErrorsKey = framework.NewKey[bool]("gin errors are logged")
)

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
	state.keys = keys
	ginStateKey.Set(req, state)
}

// PassGinValues puts a copy of the values of a host's context in its request.
func PassGinValues(c *gin.Context) {
	c.Request = c.Request.WithContext(context.WithValue(c.Request.Context(), hostKey{}, c.Copy().Keys))
}

// absorb brings c up to date with the other layers.
func absorb(c *gin.Context, state ginState) {
	for key, value := range state.keys {
		c.Set(key, value)
	}
	c.Errors, c.Accepted = slices.Clone(state.errors), state.accepted
	c.SetSameSite(state.sameSite)
}

// resume leaves c as the inner layers would have, which were given passed.
func (g *ginCall) resume(c *gin.Context, passed ginState) {
	state := stateOf(g.req)
	for key := range passed.keys {
		if _, kept := state.keys[key]; !kept {
			c.Delete(key)
		}
	}
	absorb(c, state)
	c.Params = slices.Clone(state.params)
	if state.aborted {
		c.Abort()
	}
	if state.request != nil && state.request != passed.request {
		c.Request = c.Request.WithContext(&withValues{c.Request.Context(), context.WithoutCancel(state.request.Context())})
	}
}

// withValues takes only the values of an inner context, which may have ended.
type withValues struct {
	context.Context
	values context.Context
}

func (c *withValues) Value(key any) any { return c.values.Value(key) }

// publish brings the other layers up to date with c.
func (g *ginCall) publish(c *gin.Context) ginState {
	req, copied := g.req, c.Copy() // Copy reads the keys under c's lock
	if _, logs := logsErrorsKey.Get(req); len(c.Errors) > 0 && !logs {
		logsErrorsKey.Set(req, true)
		req.OnFinish(func(out framework.Outcome) { logGinErrors(req, out) })
	}
	state := ginState{keys: copied.Keys, errors: slices.Clone(c.Errors), accepted: c.Accepted, params: copied.Params, aborted: c.IsAborted()}
	if sameSite := unexported(c, "sameSite", reflect.Int); sameSite.IsValid() {
		state.sameSite = http.SameSite(sameSite.Int())
	}
	if c.Request != g.lent {
		state.request = c.Request
	}
	ginStateKey.Set(req, state)
	return state
}

// logGinErrors logs the cause of a 5xx that Gin code gave to c.Error.
func logGinErrors(req *framework.Request, out framework.Outcome) {
	if out.Status < http.StatusInternalServerError {
		return
	}
	for _, err := range stateOf(req).errors {
		logAt(req, slog.LevelError, "request failed", "status", out.Status, "error", err.Err)
	}
}
