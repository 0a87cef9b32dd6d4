package container

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync"
	"time"
)

// undoTimeout is the deadline for stopping what a failed Start had started.
const undoTimeout = 30 * time.Second

type (
	starter interface{ Start(context.Context) error }
	stopper interface{ Stop(context.Context) error }
)

// lifecycle has a lock of its own, so that a component's Start and Stop may call Get.
type lifecycle struct {
	mu      sync.Mutex
	running bool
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
	l := &c.lifecycle
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.running {
		return nil
	}
	if l.cleaned != nil {
		return fmt.Errorf("cannot start again, as the cleanup of %s has run; make a new container, "+
			"or let the component open and close in its Start and Stop", l.cleaned)
	}
	for _, e := range distinct(c.order) {
		if err := start(ctx, e); err != nil {
			undo, cancel := context.WithTimeout(context.WithoutCancel(ctx), undoTimeout)
			defer cancel()
			return errors.Join(err, l.stop(undo, c.order))
		}
		put(&l.started, e, true)
	}
	l.running = true
	return nil
}

// Stop goes through the components in the reverse order of Start. It calls Stop(ctx) on each that
// was started and has it, and then the cleanup that its constructor returned, started or not. It
// goes on past a failure or a panic and joins the errors.
func (c *Container) Stop(ctx context.Context) error {
	unlock := c.lock()
	order := c.order
	unlock()

	c.lifecycle.mu.Lock()
	defer c.lifecycle.mu.Unlock()
	return c.lifecycle.stop(ctx, order)
}

func start(ctx context.Context, e *entry) error {
	if s, ok := e.value.Interface().(starter); ok {
		if err := guard(func() error { return s.Start(ctx) }); err != nil {
			return fmt.Errorf("start %s: %w", e, err)
		}
	}
	return nil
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
	var errs []error
	for _, e := range slices.Backward(order) {
		if l.started[e] {
			errs = append(errs, stop(ctx, e))
		}
		if cleanup := e.cleanup; cleanup != nil {
			e.cleanup, l.cleaned = nil, e
			if err := guard(func() error { cleanup(); return nil }); err != nil {
				errs = append(errs, fmt.Errorf("clean up %s: %w", e, err))
			}
		}
	}
	l.started, l.running = nil, false
	return errors.Join(errs...)
}

// distinct keeps the first entry of each value that is registered under several names.
func distinct(entries []*entry) []*entry {
	seen := map[any]bool{}
	return slices.DeleteFunc(slices.Clone(entries), func(e *entry) bool {
		id, ok := identity(e.value)
		repeated := ok && seen[id]
		seen[id] = true
		return repeated
	})
}

// hidesLifecycle reports whether *t has a Start or a Stop that t lacks.
func hidesLifecycle(t reflect.Type) bool {
	hides := func(hook reflect.Type) bool { return !t.Implements(hook) && reflect.PointerTo(t).Implements(hook) }
	return t.Kind() != reflect.Pointer && (hides(reflect.TypeFor[starter]()) || hides(reflect.TypeFor[stopper]()))
}
