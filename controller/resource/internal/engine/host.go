package engine

import (
	"fmt"
	"slices"
	"sync"

	"github.com/gibson/gibson/framework"
)

// Extension adds the collections to an API.
type Extension interface {
	// Extend runs each time that the API is built, which may be more than once.
	Extend(b *Build)
}

// Build is one build of an API, as its [Extension] sees it.
type Build struct {
	*framework.Builder
	// Catalog is filled once Extend has returned.
	Catalog *Catalog
	// Unguarded says that the API will answer HTTP requests with no ACL.
	Unguarded bool
	// Define adds a resource.
	Define func(*Collection)
}

// Host is the part of an API that its collections and its ACL share. It also guards the API's
// declarations, which are open until an app builds them.
type Host struct {
	mu       sync.RWMutex
	sealed   func(caller string) // reports a change that comes after Build
	version  int
	defined  map[string]bool
	declared Declared
}

// Declared is what they have added to a [Host].
type Declared struct {
	Extension Extension
	Guard     Guard
	Mistakes  []error
}

// Handle is embedded in an API. It has nothing exported to promote.
type Handle struct{ state Host }

func (h *Handle) host() *Host { return &h.state }

// Of returns the Host of an API.
func Of(api interface{ host() *Host }) *Host { return api.host() }

// Extension returns the API's, which create makes the first time.
func (h *Host) Extension(create func() Extension) Extension {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.declared.Extension == nil {
		h.declared.Extension = create()
	}
	return h.declared.Extension
}

// Change runs change under the API's lock, and notes that it defines the
// resource of that name, if one is given. After Build it refuses loudly: a
// guard that was added too late must not look as if it ran.
func (h *Host) Change(caller, defines string, change func()) {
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

func (h *Host) define(name string) {
	if h.defined == nil {
		h.defined = map[string]bool{}
	}
	h.defined[name] = name != ""
}

// Note records resources that a build has found, for Defined.
func (h *Host) Note(names ...string) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, name := range names {
		h.define(name)
	}
}

// Defined reports whether a resource of that name is known.
func (h *Host) Defined(name string) bool {
	h.mu.RLock()
	defer h.mu.RUnlock()
	return h.defined[name]
}

// SetGuard gives the API its permission steps.
func (h *Host) SetGuard(caller string, g Guard) {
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
func (h *Host) Seal(refuse func(caller string)) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.sealed = refuse
}

// Version counts the changes so far.
func (h *Host) Version() int {
	h.mu.RLock()
	defer h.mu.RUnlock()
	return h.version
}

// Read calls read with what has been declared, and holds off changes meanwhile.
func (h *Host) Read(read func(Declared)) {
	h.mu.RLock()
	defer h.mu.RUnlock()
	d := h.declared
	d.Mistakes = slices.Clip(d.Mistakes)
	read(d)
}
