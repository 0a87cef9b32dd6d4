package engine

import (
	"fmt"
	"slices"
	"sync"
)

// Host is the part of an API that extensions share. It also guards the API's
// declarations, which are open until an app builds them.
type Host[D any] struct {
	mu       sync.RWMutex
	sealed   func(caller string) // reports a change that comes after Build
	version  int
	defined  map[string]bool
	byKey    map[any]Extension[D]
	declared Declared[D]
}

// Declared is what extensions have added to a [Host].
type Declared[D any] struct {
	Extensions []Extension[D]
	Guard      Guard
	Mistakes   []error
}

// Handle is embedded in an API. It has nothing exported to promote.
type Handle[D any] struct{ state Host[D] }

func (h *Handle[D]) host() *Host[D] { return &h.state }

// Of returns the Host of an API.
func Of[D any](api interface{ host() *Host[D] }) *Host[D] { return api.host() }

// Extension returns the extension kept under key, which create makes the first time.
func (h *Host[D]) Extension(key any, create func() Extension[D]) Extension[D] {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.byKey[key] == nil {
		if h.byKey == nil {
			h.byKey = map[any]Extension[D]{}
		}
		h.byKey[key] = create()
		h.declared.Extensions = append(h.declared.Extensions, h.byKey[key])
	}
	return h.byKey[key]
}

// Change runs change under the API's lock, and notes that it defines the
// resource of that name, if one is given. After Build it refuses loudly: a
// guard that was added too late must not look as if it ran.
func (h *Host[D]) Change(caller, defines string, change func()) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.sealed != nil {
		h.sealed(caller)
		return
	}
	h.version++
	h.define(defines)
	change()
}

func (h *Host[D]) define(name string) {
	if h.defined == nil {
		h.defined = map[string]bool{}
	}
	h.defined[name] = name != ""
}

// Note records resources that a build has found, for Defined.
func (h *Host[D]) Note(names ...string) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, name := range names {
		h.define(name)
	}
}

// Defined reports whether a resource of that name is known.
func (h *Host[D]) Defined(name string) bool {
	h.mu.RLock()
	defer h.mu.RUnlock()
	return h.defined[name]
}

// SetGuard gives the API its permission steps.
func (h *Host[D]) SetGuard(caller string, g Guard) {
	h.Change(caller, "", func() {
		if h.declared.Guard != nil {
			h.declared.Mistakes = append(h.declared.Mistakes,
				fmt.Errorf("%s: the API already has an ACL; call it once and share the result", caller))
			return
		}
		h.declared.Guard = g
	})
}

// Seal refuses further changes, and has refuse report each.
func (h *Host[D]) Seal(refuse func(caller string)) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.sealed = refuse
}

// Version counts the changes so far.
func (h *Host[D]) Version() int {
	h.mu.RLock()
	defer h.mu.RUnlock()
	return h.version
}

// Read calls read with what has been declared, and holds off changes meanwhile.
func (h *Host[D]) Read(read func(Declared[D])) {
	h.mu.RLock()
	defer h.mu.RUnlock()
	d := h.declared
	d.Extensions, d.Mistakes = slices.Clip(d.Extensions), slices.Clip(d.Mistakes)
	read(d)
}
