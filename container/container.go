package container

import (
	"errors"
	"fmt"
	"reflect"
	"sync"
	"sync/atomic"
)

// Container is a set of named components. It is safe for concurrent use.
type Container struct {
	mu      sync.Mutex
	builder atomic.Uint64 // the goroutine that is running Build, or 0

	entries      []*entry // in order of registration
	byName       map[string]*entry
	rejected     []*entry // registered without a name, or under a taken one
	replacements []*entry
	late         map[string]bool

	sealed  bool // Build has begun
	usable  bool // Build has succeeded
	types   typeIndex
	path    []*entry // the components being built, outermost first
	order   []*entry // dependencies first
	managed []*entry // see Manage
	errs    []error
	hints   map[string]string
	written map[any]bool // see Container.set

	lifecycle lifecycle
}

// New returns an empty container.
func New() *Container { return &Container{} }

// Add registers pointers to structs, each under the name tag of its embedded [Component].
func (c *Container) Add(components ...any) {
	defer c.lock()()
	for _, v := range components {
		c.register(namedEntry(v))
	}
}

// Register adds any value that is not nil under name. A struct with inject tags must be
// passed by pointer.
func (c *Container) Register(name string, v any) {
	defer c.lock()()
	c.register(valueEntry(name, v))
}

// Provide adds the result of constructor under name. Build calls it once, with the components that
// fit its parameters' types. To take a component by name, tag a field of T or call [Get] in the
// constructor. It has one of these forms:
//
//	func(deps...) T
//	func(deps...) (T, error)
//	func(deps...) (T, func(), error)
//
// The func() cleans up. It runs once, when the component stops or when Build or Start fails, and
// not if the constructor itself returned an error.
func (c *Container) Provide(name string, constructor any) {
	defer c.lock()()
	c.register(constructorEntry(name, constructor))
}

// Replace puts v in the place of the component that is registered as name, before or after
// this call. The original is never constructed, injected or started. Of several replacements
// for one name, the last holds.
func (c *Container) Replace(name string, v any) {
	defer c.lock()()
	e := valueEntry(name, v)
	e.replaced = true
	if c.sealed {
		c.report(e, errors.New("replaced after the container was built; call Replace before the first Build, Get or Start"))
		return
	}
	c.replacements = append(c.replacements, e)
}

func (c *Container) register(e *entry) {
	first, taken := c.byName[e.name]
	switch {
	case c.sealed:
		put(&c.late, e.name, true)
		c.report(e, errLate)
	case e.name == "":
		if e.fault == nil {
			e.fault = errors.New("the name is empty; give it one")
		}
		c.rejected = append(c.rejected, e)
	case taken:
		c.report(e, fmt.Errorf("duplicate name, already taken by %s; rename one of them, or use Replace", first.typeName()))
		c.rejected = append(c.rejected, e)
	default:
		put(&c.byName, e.name, e)
		c.entries = append(c.entries, e)
	}
}

// put makes the map on first use, so that the zero Container works.
func put[K comparable, V any](m *map[K]V, key K, value V) {
	if *m == nil {
		*m = map[K]V{}
	}
	(*m)[key] = value
}

// Get returns the component called name, and builds the container first if need be. The error
// matches [ErrUnknown] if there is no such name, and [ErrNotBuilt] if the component is broken.
func Get[T any](c *Container, name string) (T, error) {
	defer c.lock()()
	c.build()
	var result T
	target := reflect.ValueOf(&result).Elem()
	e, err := c.named(name)
	if err != nil {
		return result, err
	}
	if err := c.require(e, target.Type()); err != nil {
		return result, err
	}
	target.Set(e.value)
	return result, nil
}

// Info describes a component.
type Info struct {
	Name string
	// Type is the value's type or, failing a value, what its constructor declares.
	// It is nil if the registration gave neither.
	Type reflect.Type
	// Dependencies names the components that it takes directly.
	Dependencies []string
	// Replaced tells whether the value came from Replace.
	Replaced bool
}

// Components lists every component, broken ones included, each after its dependencies.
// It builds the container first if need be.
func (c *Container) Components() []Info {
	defer c.lock()()
	c.build()
	infos := make([]Info, len(c.order))
	for i, e := range c.order {
		infos[i] = Info{Name: e.name, Type: e.typ, Dependencies: e.dependencyNames(), Replaced: e.replaced}
	}
	return infos
}
