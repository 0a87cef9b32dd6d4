package framework

import (
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"

	"github.com/gibson/gibson/container"
	"github.com/gibson/gibson/internal/errs"
)

// Plugin extends an App. Controllers, resources, the OpenAPI document and the
// inspector are all plug-ins. Build calls Install once, after the container is
// built, in the order of [App.Install].
type Plugin interface {
	Install(b *Builder)
}

// Checker is a component with options to check. Build calls Check ahead of the
// plug-ins, and reports its error.
type Checker interface {
	Check(b *Builder) error
}

// Builder is what a [Plugin] or [Preparer] can do in Build. Add, Delegate, Group,
// Pin and Wrap may not be called afterwards, and Report only from [Builder.OnStart].
type Builder struct {
	build   *build
	holders []holder
}

// build is the state of one App.Build.
type build struct {
	app      *App
	uses     Sequence
	router   *router
	targets  []*Target
	wrappers []func(Layer) Middleware
	finally  []func([]Endpoint) // guarded by App.mu
	shared   sync.Map
	groups   map[*Group][]Layer
	resolved resolvedLayers
	mistakes []error
}

func newBuild(a *App) *build { return &build{app: a, uses: a.uses, groups: map[*Group][]Layer{}} }

// Report records the mistakes in err, if any, each after "where: ". Build goes
// on, and returns them all.
func (b *Builder) Report(where string, err error) {
	for _, e := range errs.Split(err) {
		// The container has reported why a component is missing.
		if !errors.Is(e, container.ErrNotBuilt) {
			b.build.mistakes = append(b.build.mistakes, fmt.Errorf("%s: %w", where, e))
		}
	}
}

// Container returns the app's components, already built.
func (b *Builder) Container() *container.Container { return b.build.app.container }

// Logger returns the app's logger.
func (b *Builder) Logger() *slog.Logger { return b.build.app.log() }

// Limits returns the app's limits.
func (b *Builder) Limits() Limits { return b.build.app.limits }

// Shared returns the value that this app keeps under key, which is value unless
// another came first. By it the parts of an extension find each other.
func (b *Builder) Shared(key, value any) any {
	kept, _ := b.build.shared.LoadOrStore(key, value)
	return kept
}

// Chain joins layers into one middleware, under the rules of any chain.
func (b *Builder) Chain(layers ...Layer) Middleware {
	layers = distinct(layers)
	return &chain{steps: checkingNeeds(stepsOf(layers), layers), handlerName: "next"}
}

// Pin adds a fixed step at the front of the app's middleware, as
// [Sequence.Pin] does.
func (b *Builder) Pin(tag string, m Middleware) { b.build.uses.Pin(tag, m) }

// Wrap replaces every layer of every endpoint with what wrap returns for it,
// to observe them. The handler comes as a last layer, of origin "handler".
func (b *Builder) Wrap(wrap func(Layer) Middleware) {
	b.build.wrappers = append(b.build.wrappers, wrap)
}

// Finally calls f once all plug-ins have run, with the endpoints that
// [App.Routes] lists. Their Layers are then whole chains, the app's middleware
// included. f may still Report. After Build, f is never called.
func (b *Builder) Finally(f func([]Endpoint)) {
	s := b.build
	s.app.mu.Lock()
	defer s.app.mu.Unlock()
	if s.app.router == nil {
		s.finally = append(s.finally, f)
	}
}

func (s *build) run() (*router, error) {
	b := &Builder{build: s}
	s.router = newRouter(b)
	for _, info := range s.app.container.Components() {
		if c, err := container.Get[Checker](s.app.container, info.Name); err == nil {
			where := fmt.Sprintf("component %q", info.Name)
			b.guard(where, func() { b.Report(where, c.Check(b)) })
		}
	}
	for _, p := range s.app.plugins {
		b.guard(fmt.Sprintf("%T", p), func() { p.Install(b) })
	}
	b.guard("app", func() {
		b.checkEmptyGroups()
		layers := b.appLayers()
		for i := 0; i < len(s.targets); i++ { // a Prepare may have added to them
			s.targets[i].compile(b, layers)
		}
		b.checkProvided(s.resolved.close())
		s.router.fillEngine()
	})
	for _, f := range s.finally {
		endpoints := make([]Endpoint, len(s.router.listed))
		for i, t := range s.router.listed {
			endpoints[i] = t.endpoint
			endpoints[i].Layers = slices.Clone(t.endpoint.Layers)
		}
		b.guard("app", func() { f(endpoints) })
	}
	if s.mistakes = append(errs.Split(s.app.container.Build()), s.mistakes...); len(s.mistakes) > 0 {
		return nil, errors.Join(withoutRepeats(s.mistakes)...)
	}
	return s.router, nil
}

func (b *Builder) guard(where string, f func()) {
	defer func() {
		if p := recover(); p != nil {
			b.Report(where, fmt.Errorf("panic in Build: %v", p))
		}
	}()
	f()
}

func withoutRepeats(mistakes []error) []error {
	seen := map[string]bool{}
	return slices.DeleteFunc(mistakes, func(err error) bool {
		text := err.Error()
		repeated := seen[text]
		seen[text] = true
		return repeated
	})
}
