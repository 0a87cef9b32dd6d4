package resource

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/errs"
)

// Options configures an [API].
type Options struct {
	// Prefix is the path that resources live under: "/api" by default, and "/" for the root.
	Prefix string
	// CORS runs as the step cors, for the whole app. There is no policy by default.
	CORS framework.Middleware
}

// API is a set of resources under one prefix. Declare them in any order: the
// Build of the app that it is mounted on puts them together, and reports every
// mistake. Its methods are safe for concurrent use.
type API struct {
	handle //nolint:unused // engine.Of reaches it through a promoted method

	opts     Options
	declared declarations // guarded by the host
	apps     sync.Map     // those that it is mounted on
	executor executor
}

// handle lets the packages acl and collection in, through [engine.Of].
type handle = engine.Handle //nolint:unused // as above

// declarations only ever grow, so a copy is a snapshot.
type declarations struct {
	uses         framework.Sequence
	resources    []resourceDecl
	actions      []actionDecl
	resourceUses []targetedUse
	actionUses   []targetedUse
	mistakes     []error
}

// New makes an API with no resources.
func New(opts Options) *API {
	opts.Prefix = cmp.Or(opts.Prefix, "/api")
	return &API{opts: opts}
}

func (api *API) shared() *engine.Host { return engine.Of(api) }

func (api *API) change(caller, defines string, change func(*declarations)) {
	api.shared().Change(caller, defines, func() { change(&api.declared) })
}

func (d *declarations) report(where string, err error) {
	if err != nil {
		d.mistakes = append(d.mistakes, errs.Prefix(where, err))
	}
}

// Mount serves the API in app. It puts the steps cors, bodyParser, i18n,
// dataWrapping, db2resource and restApi at the front of the app's middleware,
// whenever it is called; their tags are targets for App.Use.
func (api *API) Mount(app *framework.App) {
	if app == nil {
		api.change("API.Mount", "", func(d *declarations) {
			d.report("API.Mount", errors.New("the app is nil; pass the result of framework.New"))
		})
		return
	}
	api.executor.host.CompareAndSwap(nil, app)
	_, repeated := api.apps.LoadOrStore(app, nil)
	app.Install(&mount{api: api, app: app, repeated: repeated})
}

// Use adds middleware around every action, after the permission check. The
// tags parseToken, checkRole and acl are targets for positions, with or without
// an ACL.
func (api *API) Use(m framework.Middleware, at ...framework.Position) {
	api.change("API.Use", "", func(d *declarations) { d.uses.Use(m, at...) })
}

// Define adds a resource. Beside its own actions it has those that are
// registered for it or for all. A collection of the same name is extended.
func (api *API) Define(d Definition) {
	api.define("API.Define", declareResource(fmt.Sprintf("resource %q", d.Name), d))
}

func (api *API) define(caller string, r resourceDecl) {
	api.change(caller, r.name, func(d *declarations) { d.resources = append(d.resources, r) })
}

// IsDefined reports whether there is a resource of that name, such as "posts"
// or "posts.comments". The associations of collections count from Build on.
func (api *API) IsDefined(name string) bool { return api.shared().Defined(name) }

// RegisterAction gives an action to every resource ("list") or to one
// ("posts:list", "posts.comments:list"). The most specific wins: that of the
// definition, then "posts:list", then "list", then a collection's stock action.
func (api *API) RegisterAction(name string, a Action) {
	decl := declareAction(fmt.Sprintf("RegisterAction(%q)", name), name, a)
	api.change("API.RegisterAction", "", func(d *declarations) { d.actions = append(d.actions, decl) })
}

// RegisterActions calls [API.RegisterAction] for each entry.
func (api *API) RegisterActions(actions map[string]Action) {
	for _, name := range slices.Sorted(maps.Keys(actions)) {
		api.RegisterAction(name, actions[name])
	}
}

// RegisterResourceMiddleware adds middleware around each action of a resource,
// inside that of its definition.
func (api *API) RegisterResourceMiddleware(resource string, m framework.Middleware) {
	u := targetedUse{resource, use{fmt.Sprintf("RegisterResourceMiddleware(%q)", resource), m}}
	api.change("API.RegisterResourceMiddleware", "", func(d *declarations) { d.resourceUses = append(d.resourceUses, u) })
}

// RegisterActionMiddleware adds middleware around the actions named as in
// [API.RegisterAction]. It runs inside the action's own, that for "list" before
// that for "posts:list".
func (api *API) RegisterActionMiddleware(action string, m framework.Middleware) {
	u := targetedUse{action, use{fmt.Sprintf("RegisterActionMiddleware(%q)", action), m}}
	api.change("API.RegisterActionMiddleware", "", func(d *declarations) { d.actionUses = append(d.actionUses, u) })
}
