package container

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"strings"
)

// Build constructs and injects every component, once. It returns all mistakes joined, one line
// each, and builds whatever they do not touch. Later calls give the same result, plus an error
// for anything that was registered or replaced since. Unless an earlier call has succeeded, a
// failure runs the cleanup functions that constructors have returned.
func (c *Container) Build() error {
	abandoned, err := c.outcome()
	if abandoned {
		err = errors.Join(err, c.Stop(context.Background()))
	}
	return err
}

// outcome builds the container. It is abandoned if it has never been without a mistake.
func (c *Container) outcome() (abandoned bool, err error) {
	defer c.lock()()
	if len(c.path) > 0 {
		return false, errors.New("the container is still being built; a constructor cannot call Build or Start")
	}
	c.build()
	c.usable = c.usable || len(c.errs) == 0
	return !c.usable, errors.Join(c.errs...)
}

func (c *Container) build() {
	if c.sealed {
		return
	}
	c.sealed = true
	c.builder.Store(goroutineID())
	defer c.builder.Store(0)

	c.applyReplacements()
	c.types = indexTypes(c.entries)
	for _, e := range c.rejected {
		e.state = broken
		if e.fault != nil {
			c.report(e, e.fault)
		}
	}
	for _, e := range c.entries {
		c.visit(e)
	}
}

func (c *Container) applyReplacements() {
	for _, replacement := range c.replacements {
		if original, ok := c.byName[replacement.name]; ok {
			*original = *replacement
			continue
		}
		c.report(replacement, fmt.Errorf("nothing is registered under that name%s", c.hint(replacement.name, "; use Register")))
	}
}

// visit builds e after its dependencies, which it finds on the way: the fields of a
// constructor's result are known only once it has run.
func (c *Container) visit(e *entry) {
	if e.state != pending {
		return
	}
	e.state, e.depth = building, len(c.path)
	c.path = append(c.path, e)
	errs := c.assemble(e)
	c.path = c.path[:e.depth]
	c.order = append(c.order, e)

	e.state = ready
	for _, err := range errs {
		e.state = broken
		if !e.starved || !errors.Is(err, ErrNotBuilt) {
			c.report(e, err)
		}
	}
}

func (c *Container) assemble(e *entry) []error {
	var errs []error
	switch {
	case e.fault != nil:
		return []error{e.fault}
	case e.constructor.IsValid():
		errs = c.construct(e)
	}
	errs = append(errs, c.fill(e.typ, e.value)...)
	return append(errs, c.forgotten(e, false)...)
}

func (c *Container) construct(e *entry) []error {
	var errs []error
	var args []reflect.Value
	for i := range e.constructor.Type().NumIn() {
		want := e.constructor.Type().In(i)
		dependency, err := c.fitting(want, "call Get with a name in the constructor")
		if err == nil {
			err = c.require(dependency, want)
		}
		if err != nil {
			errs = append(errs, fmt.Errorf("constructor parameter %d: %w", i+1, err))
			continue
		}
		args = append(args, dependency.value)
	}
	if len(errs) > 0 {
		return errs
	}
	err := guard(func() error {
		results := e.constructor.Call(args)
		if last := results[len(results)-1]; len(results) > 1 && !last.IsNil() {
			return last.Interface().(error)
		}
		if len(results) == 3 {
			e.cleanup = results[1].Convert(reflect.TypeFor[func()]()).Interface().(func())
		}
		return e.hold(results[0])
	})
	if err != nil {
		return []error{fmt.Errorf("constructor failed: %w", err)}
	}
	return nil
}

// require builds e if need be, and checks that its value can be used as want. During Build it
// also records e as a dependency of the component being built.
func (c *Container) require(e *entry, want reflect.Type) error {
	if user := c.current(); user != nil {
		if user.addDependency(e) && e.state == building {
			c.report(e, c.cycle(e))
		}
		c.visit(e)
		user.starved = user.starved || e.state != ready
	}
	// A constructor that declares an interface and has not run may yet give a value that fits.
	typeKnown := e.fault == nil && e.typ.Kind() != reflect.Interface
	if typeKnown && !e.typ.AssignableTo(want) {
		return mismatch(e, want)
	}
	if e.state != ready {
		return notBuilt(e)
	}
	return nil
}

// current returns the component being built, or nil outside Build.
func (c *Container) current() *entry {
	if len(c.path) == 0 {
		return nil
	}
	return c.path[len(c.path)-1]
}

func (c *Container) cycle(start *entry) error {
	var names []string
	for _, e := range c.path[start.depth:] {
		names = append(names, e.name)
	}
	return fmt.Errorf("dependency cycle: %s -> %s; remove one of these dependencies", strings.Join(names, " -> "), start.name)
}

func mismatch(e *entry, want reflect.Type) error {
	fix := "change the type or the name"
	if reflect.PointerTo(e.typ).AssignableTo(want) {
		fix = "register a pointer to it"
	}
	return fmt.Errorf("wrong type: %s cannot be used as %s; %s", e, want, fix)
}
