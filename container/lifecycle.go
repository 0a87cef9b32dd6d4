package container

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gibson/gibson/internal/errs"
)

// undoTimeout is the deadline for stopping what a failed Start had started.
const undoTimeout = 30 * time.Second

type (
	starter interface{ Start(context.Context) error }
	stopper interface{ Stop(context.Context) error }
	worker  interface{ Work(context.Context) error }
)

// hooks are the methods by which a value takes part in the lifecycle.
var hooks = []reflect.Type{reflect.TypeFor[starter](), reflect.TypeFor[stopper](), reflect.TypeFor[worker]()}

// lifecycle has a lock of its own, so that a component's Start and Stop may call Get.
type lifecycle struct {
	mu      sync.Mutex
	running atomic.Bool
	started map[*entry]bool
	cleaned *entry // a component whose cleanup has run
}

// Start builds the container if need be, then calls Start(ctx) on the components that have it,
// in dependency order. If one fails or panics, those before it are stopped, with a fresh deadline
// of 30 seconds, as the end of ctx may be the very cause. Start does nothing while the container
// is started, and works again after Stop unless a constructor's cleanup has run.
func (c *Container) Start(ctx context.Context) error {
	if err := c.Build(); err != nil {
		return err
	}
	order, l := c.living(), &c.lifecycle
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.running.Load() {
		return nil
	}
	if l.cleaned != nil {
		return fmt.Errorf("cannot start again, as the cleanup of %s has run; make a new container, "+
			"or let the component open and close in its Start and Stop", l.cleaned)
	}
	for _, e := range order {
		if err := c.start(ctx, e); err != nil {
			undo, cancel := context.WithTimeout(context.WithoutCancel(ctx), undoTimeout)
			defer cancel()
			return errors.Join(err, l.stop(undo, c.all()))
		}
	}
	l.running.Store(true)
	return nil
}

// Stop goes through the components in the reverse order of Start. It calls Stop(ctx) on each that
// was started and has it, and then the cleanup that its constructor returned, started or not. It
// goes on past a failure or a panic and joins the errors.
func (c *Container) Stop(ctx context.Context) error {
	order := c.all()
	c.lifecycle.mu.Lock()
	defer c.lifecycle.mu.Unlock()
	return c.lifecycle.stop(ctx, order)
}

// Workers returns the method Work(ctx) error of each component that has it, for
// the caller to run once the container has started. A panic in one is its error.
func (c *Container) Workers() (all []func(context.Context) error) {
	for _, e := range c.living() {
		if w, ok := e.value.Interface().(worker); ok {
			all = append(all, func(ctx context.Context) error {
				if err := guard(func() error { return w.Work(ctx) }); err != nil {
					return fmt.Errorf("work of %s: %w", e, err)
				}
				return nil
			})
		}
	}
	return all
}

// all lists the components, each after its dependencies, and then the managed values.
func (c *Container) all() []*entry {
	defer c.lock()()
	return slices.Concat(c.order, c.managed)
}

func (c *Container) start(ctx context.Context, e *entry) error {
	if s, ok := e.value.Interface().(starter); ok {
		if err := guard(func() error { return s.Start(ctx) }); err != nil {
			return fmt.Errorf("start %s: %w", e, err)
		}
	}
	put(&c.lifecycle.started, e, true)
	return errs.Prefix(e.String(), errors.Join(c.forgotten(e, true)...))
}

func stop(ctx context.Context, e *entry) error {
	if s, ok := e.value.Interface().(stopper); ok {
		if err := guard(func() error { return s.Stop(ctx) }); err != nil {
			return fmt.Errorf("stop %s: %w", e, err)
		}
	}
	return nil
}

func (l *lifecycle) stop(ctx context.Context, order []*entry) error {
	var failures []error
	for _, e := range slices.Backward(order) {
		if l.started[e] {
			failures = append(failures, stop(ctx, e))
		}
		if cleanup := e.cleanup; cleanup != nil {
			e.cleanup, l.cleaned = nil, e
			if err := guard(func() error { cleanup(); return nil }); err != nil {
				failures = append(failures, fmt.Errorf("clean up %s: %w", e, err))
			}
		}
	}
	l.started = nil
	l.running.Store(false)
	return errors.Join(failures...)
}

// living keeps the first entry of each value that is registered under several names.
func (c *Container) living() []*entry {
	seen := map[any]bool{}
	return slices.DeleteFunc(c.all(), func(e *entry) bool {
		id, ok := identity(e.value)
		repeated := ok && seen[id]
		seen[id] = true
		return repeated || e.state != ready
	})
}

// hidesLifecycle reports whether *t has a hook that t lacks.
func hidesLifecycle(t reflect.Type) bool {
	hides := func(hook reflect.Type) bool { return !t.Implements(hook) && reflect.PointerTo(t).Implements(hook) }
	return t.Kind() != reflect.Pointer && slices.ContainsFunc(hooks, hides)
}
