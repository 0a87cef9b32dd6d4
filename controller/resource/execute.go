package resource

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/gibson/gibson/framework"
)

// Execute runs an action with no HTTP: p is merged into its defaults, and the
// middleware of API.Use, of the resource and of the action runs around it. The
// call is trusted, so no permission is checked. It returns the action's own
// Response, unwrapped; an unknown action is a 404, and a mistake in the
// declarations a 500 whose Err lists it.
//
// It works on an API that is mounted or not. Before the app's Build it uses
// what has been declared so far, without the app's options; if that needs the
// app's components, it builds the app.
func (api *API) Execute(ctx context.Context, resource, action string, p Params) framework.Response {
	t, err := api.executor.built(api)
	if err != nil {
		return framework.Error(fmt.Errorf("executing %s:%s: the API does not build: %s", resource, action, err.Error()))
	}
	if p.AssociatedName != "" && !strings.Contains(resource, ".") {
		resource = p.AssociatedName + "." + resource
	}
	r := t.resources[idOf(resource)]
	if r == nil || r.name != resource {
		return framework.NotFound(fmt.Sprintf("there is no resource %q", resource))
	}
	a := r.actions[action]
	if a == nil && r.refuses(action) {
		return framework.Error(framework.Errorf(http.StatusMethodNotAllowed, "%s:%s would change what is read-only", resource, action))
	}
	if a == nil {
		return framework.NotFound(fmt.Sprintf("the resource %q has no action %q", resource, action))
	}

	h := &http.Request{Method: http.MethodPost, URL: &url.URL{Path: "/" + a.fullName()}, Header: http.Header{}, Body: http.NoBody}
	if action == "list" || action == "get" {
		h.Method = http.MethodGet
	}
	if ctx != nil {
		h = h.WithContext(ctx)
	}
	var sent Params
	sent.Merge(p)
	return a.executed.Call(h, func(req *framework.Request) {
		a.enter(req, t, true, sent).prepareParts(req)
	})
}

// executor finds the built API that Execute runs on.
type executor struct {
	host    atomic.Pointer[framework.App]             // the first app that the API was mounted on
	mounted atomic.Pointer[func() (*builtAPI, error)] // that of the first app to be built

	mu      sync.Mutex
	version int // of the declarations that private was built from
	private *builtAPI
	err     error
}

func (x *executor) adopt(app *framework.App, t *builtAPI) {
	built := sync.OnceValues(func() (*builtAPI, error) {
		_, err := app.Build()
		return t, err
	})
	x.mounted.CompareAndSwap(nil, &built)
}

func (x *executor) built(api *API) (*builtAPI, error) {
	if built := x.mounted.Load(); built != nil {
		return (*built)()
	}
	t, err := x.buildPrivately(api)
	if err == nil {
		return t, nil
	}
	if app := x.host.Load(); app != nil {
		_, err = app.Build()
	}
	if err != nil {
		return nil, err
	}
	return (*x.mounted.Load())()
}

// buildPrivately uses an app of its own, so that the API stays open to declarations.
func (x *executor) buildPrivately(api *API) (*builtAPI, error) {
	x.mu.Lock()
	defer x.mu.Unlock()
	if version := api.shared().Version(); x.private == nil || version != x.version {
		plugin := &unmounted{api: api}
		app := framework.New()
		app.Install(plugin)
		_, x.err = app.Build()
		x.version, x.private = version, plugin.built
	}
	return x.private, x.err
}

type unmounted struct {
	api   *API
	built *builtAPI
}

func (u *unmounted) Install(b *framework.Builder) { u.built = u.api.build(b, false) }
