package framework

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"sync"

	"github.com/gibson/gibson/container"
	"github.com/gibson/gibson/internal/binding"
	"github.com/gibson/gibson/internal/validation"
)

// App is a set of components, middleware and routes. Register them in any
// order, then call Run, Serve, Build, Mount or Fallback. Apps share nothing.
type App struct {
	logger  *slog.Logger
	limits  Limits
	proxies proxies
	rules   validation.Config
	serving

	errorFormat *errorFormat // nil for RFC 9457

	container *container.Container
	binder    *binding.Binder
	warnings  warnings

	mu       sync.Mutex
	sealed   bool // Build has begun, so the four lists below are final
	uses     Sequence
	plugins  []Plugin
	groups   []*Group
	mapped   []mappedError
	mistakes []error
	router   *router // set by a Build that succeeded

	once    sync.Once
	builder *build
	built   error
}

type mappedError struct {
	target error
	status int
}

// New makes an empty App.
func New(opts ...Option) *App {
	a := &App{
		limits:    Limits{Body: 4 << 20, Multipart: 32 << 20, JSONDepth: 128, Params: 1000},
		container: container.New(),
	}
	a.init()
	for _, opt := range opts {
		if opt != nil {
			opt(a)
		}
	}
	a.binder = binding.New(binding.Config{MaxJSONDepth: a.limits.JSONDepth, MaxParams: a.limits.Params, Rules: a.rules})
	return a
}

// Container returns the app's components.
func (a *App) Container() *container.Container { return a.container }

// Use adds middleware that runs on every request, 404, 405 and OPTIONS
// included. Middleware runs in the order added, unless positions say otherwise.
func (a *App) Use(m Middleware, at ...Position) {
	a.register("Use", func() { a.uses.Use(m, at...) })
}

// Handle adds a route. A segment :name is a parameter, and a last segment
// *name takes the rest of the path. The method [AnyMethod] matches them all.
func (a *App) Handle(method, path string, h Handler, m ...Middleware) {
	(&Group{app: a}).handle(method, path, h, m)
}

// Install adds a plug-in, which Build runs.
func (a *App) Install(p Plugin) {
	a.register("Install", func() { a.plugins = append(a.plugins, p) })
}

// MapError gives every error that errors.Is target this status. Below 500 the
// client sees the text of target, and never that of the errors around it.
func (a *App) MapError(target error, status int) {
	a.register("MapError", func() {
		switch {
		case target == nil:
			a.mistake(errors.New("MapError: the error is nil; pass the error value to match"))
		case !isErrorStatus(status):
			a.mistake(fmt.Errorf("MapError(%q): %d is not an error status; use one from 400 to 599", target.Error(), status))
		default:
			a.mapped = append(a.mapped, mappedError{target, status})
		}
	})
}

// register refuses a late change loudly: a guard that was added too late must
// not look as if it ran.
func (a *App) register(method string, change func()) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if !a.sealed {
		change()
		return
	}
	err := fmt.Errorf("app.%s was called after Build and has no effect; register everything first", method)
	a.log().Error(err.Error())
	a.mistake(err)
}

func (a *App) mistake(err error) { a.mistakes = append(a.mistakes, err) }

func (a *App) log() *slog.Logger {
	if a.logger != nil {
		return a.logger
	}
	return slog.Default()
}

// Build reads all declarations, and returns the app's handler or every wiring
// mistake at once, one to a line. A second call gives the same result.
// Whoever serves the handler calls Start before and Stop after.
func (a *App) Build() (http.Handler, error) {
	r, err := a.build()
	if err != nil {
		return nil, err
	}
	return r.engine, nil
}

func (a *App) build() (*router, error) {
	a.once.Do(func() {
		a.mu.Lock()
		a.sealed = true
		a.mu.Unlock()

		a.builder = newBuild(a)
		r, err := a.builder.run()
		err = errors.Join(err, a.warnings.refusal())

		a.mu.Lock()
		a.built, a.mistakes = errors.Join(errors.Join(a.mistakes...), err), nil
		if err = a.built; err == nil {
			a.router = r
		}
		a.mu.Unlock()
		if err != nil {
			a.cleanUp()
		}
	})
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.built != nil {
		return nil, a.built
	}
	// The container has more to say if a component was registered late.
	return a.router, errors.Join(errors.Join(a.mistakes...), a.container.Build())
}

// cleanUp lets the constructors of an app that cannot be built release what they hold.
func (a *App) cleanUp() {
	if err := a.container.Stop(context.Background()); err != nil {
		a.log().Error("cleaning up after a failed Build", "error", err)
	}
}

// Route is one route or resource action, as [App.Routes] lists it.
type Route struct {
	Method     string
	Path       string
	Handler    string
	Middleware []string // in the order that they run
}

// Routes lists the routes in the order of their registration. It is empty
// until Build has succeeded.
func (a *App) Routes() []Route {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.router == nil {
		return nil
	}
	var routes []Route
	for _, t := range a.router.listed {
		e := &t.endpoint
		r := Route{Method: e.Method, Path: e.Path, Handler: e.Name}
		for _, l := range e.Layers {
			r.Middleware = append(r.Middleware, l.Name)
		}
		routes = append(routes, r)
	}
	return routes
}
