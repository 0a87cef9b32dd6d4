package resource

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/wire"
)

// Execute runs an action with no HTTP: p is merged into its defaults, and the
// middleware of API.Use, of the resource and of the action runs around it. The
// call is trusted, so no permission is checked. It returns the action's own
// Response, unwrapped; an unknown action is a 404, and a mistake in the
// declarations a 500 whose Err lists it.
//
// It works on an API that is mounted or not. Before the app's Build it uses
// what has been declared so far, without the app's options; if that needs the
// app's components, it builds the app, so call it from a component's Start and
// not from a constructor.
//
// Of an association's parent only the defaults are asked, and the filter and the
// answer of a write are not held to the reads.
func (api *API) Execute(ctx context.Context, resource, action string, p Params) framework.Response {
	if ctx == nil {
		ctx = context.Background()
	}
	return api.execute(ctx, nil, engine.AsServer, resource, action, p)
}

// ExecuteAs is [API.Execute] for the caller of req: with its user and its grants,
// and within its transaction. All of p counts as the client's own, so it may come
// straight from one. req may be that of a controller or of an action.
func (api *API) ExecuteAs(req *framework.Request, resource, action string, p Params) framework.Response {
	way := engine.AsCaller
	if c := engine.CallOf(req); c != nil && c.Trusted {
		way = engine.AsServer
	}
	return api.execute(req.Context(), req, way, resource, action, p)
}

func (api *API) execute(ctx context.Context, outer *framework.Request, way engine.Way, resource, action string, p Params) framework.Response {
	t, err := api.executor.built(api)
	if err != nil {
		return framework.Error(fmt.Errorf("executing %s:%s: the API does not build: %s", resource, action, err.Error()))
	}
	if way == engine.AsCaller && t.unguarded {
		return framework.Error(fmt.Errorf("executing %s:%s: the API's ACL comes into force only in an app; call Mount, and build that", resource, action))
	}
	if p.AssociatedName != "" && !strings.Contains(resource, ".") {
		resource = p.AssociatedName + "." + resource
	}
	r := t.resources[idOf(resource)]
	switch {
	case r == nil || r.name != resource:
		return framework.NotFound(fmt.Sprintf("there is no resource %q", resource))
	case r.actions[action] == nil && r.refuses(action):
		return refusedAsReadOnly(resource + ":" + action)
	case r.actions[action] == nil:
		return framework.NotFound(fmt.Sprintf("the resource %q has no action %q", resource, action))
	}

	var sent Params
	sent.Merge(p)
	c := t.newCall()
	c.action = r.actions[action]
	c.public.Trusted = way == engine.AsServer
	c.public.Escaped = engine.Escaped{ResourceKey: escapeKey(sent.ResourceKey), AssociatedKey: escapeKey(sent.AssociatedKey)}
	if !c.public.Trusted {
		if sent.Values, err = asSent(sent.Values); err != nil {
			return framework.Error(fmt.Errorf("executing %s:%s: %w", resource, action, err))
		}
	}
	c.start(sent)
	return c.run(ctx, outer, &engine.Sub{Way: way, Values: sent.Values})
}

// escapeKey leaves the commas between the parts of a key.
func escapeKey(key string) string {
	_, escaped := spellKey(strings.Split(key, ","))
	return escaped
}

// asSent returns values as a client would send them, so that a struct is held to the caller's rights as a body is.
func asSent(values any) (any, error) {
	if values == nil {
		return nil, nil
	}
	data, err := json.Marshal(values)
	if err != nil {
		return nil, fmt.Errorf("the values have no JSON form: %w", err)
	}
	sent, _ := wire.Generic(data, wire.Options{})
	return sent, nil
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
