package container

import (
	"cmp"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/gibson/gibson/internal/suggest"
)

// These limits keep a Build with thousands of mistakes linear.
const (
	maxHints  = 100 // unknown names that get a suggestion
	maxListed = 8   // candidates that an ambiguity names
)

func (c *Container) named(name string) (*entry, error) {
	if e, ok := c.byName[name]; ok {
		return e, nil
	}
	if c.late[name] {
		return nil, fmt.Errorf("%w %q: %w", ErrUnknown, name, errLate)
	}
	return nil, fmt.Errorf("%w %q%s", ErrUnknown, name, c.hint(name, "; register it with Add, Register or Provide"))
}

// hint suggests a registered name that is near name, or else gives the fallback.
func (c *Container) hint(name, fallback string) string {
	inBuild := c.builder.Load() != 0
	hint, known := c.hints[name]
	if !known && (!inBuild || len(c.hints) < maxHints) {
		hint = suggest.Hint(name, slices.Collect(maps.Keys(c.byName)))
		if inBuild {
			put(&c.hints, name, hint)
		}
	}
	return cmp.Or(hint, fallback)
}

// fitting finds the one component that can be used as want. If there are several, the error ends in fix.
func (c *Container) fitting(want reflect.Type, fix string) (*entry, error) {
	fits := c.types.fitting(want)
	// A decorator has the very type that it asks for, and means the other one.
	if len(fits) == 2 {
		if self := slices.Index(fits, c.current()); self >= 0 {
			return fits[1-self], nil
		}
	}
	switch len(fits) {
	case 0:
		return c.misregistered(want)
	case 1:
		return fits[0], nil
	}
	return nil, fmt.Errorf("ambiguous type %s: it fits %s; %s", want, listNames(fits), fix)
}

// misregistered finds a component that would fit but for a mistake that is already reported.
func (c *Container) misregistered(want reflect.Type) (*entry, error) {
	for _, e := range slices.Concat(c.rejected, c.types.faulty) {
		if e.typ != nil && (e.typ.AssignableTo(want) || e.fault != nil && reflect.PointerTo(e.typ).AssignableTo(want)) {
			return e, nil
		}
	}
	return nil, fmt.Errorf("%w of type %s; register one with Add, Register or Provide", ErrUnknown, want)
}

func listNames(entries []*entry) string {
	var names []string
	for _, e := range entries[:min(len(entries), maxListed)] {
		names = append(names, strconv.Quote(e.name))
	}
	if more := len(entries) - len(names); more > 0 {
		names = append(names, fmt.Sprintf("and %d more", more))
	}
	return strings.Join(names, ", ")
}

// typeIndex finds components by the type that they were registered with, which for a
// constructor is its declared result. So the answer does not depend on what has run so far.
type typeIndex struct {
	types  []reflect.Type // distinct, in order of registration
	exact  map[reflect.Type][]*entry
	found  map[reflect.Type][]*entry
	faulty []*entry
}

func indexTypes(entries []*entry) typeIndex {
	var index typeIndex
	for _, e := range entries {
		if e.fault != nil {
			index.faulty = append(index.faulty, e)
			continue
		}
		if index.exact[e.typ] == nil {
			index.types = append(index.types, e.typ)
		}
		put(&index.exact, e.typ, append(index.exact[e.typ], e))
	}
	return index
}

func (x *typeIndex) fitting(want reflect.Type) []*entry {
	if fits := x.exact[want]; fits != nil && want.Kind() != reflect.Interface {
		return fits
	}
	fits, known := x.found[want]
	if !known {
		for _, t := range x.types {
			if t.AssignableTo(want) {
				fits = append(fits, x.exact[t]...)
			}
		}
		put(&x.found, want, fits)
	}
	return fits
}
