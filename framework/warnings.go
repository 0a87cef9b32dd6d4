package framework

import (
	"errors"
	"slices"
	"sync"

	"github.com/gibson/gibson/internal/errs"
)

// WithStrict makes Build, and Start, return their warnings as errors. A warning
// is a declaration that is idle and harmless.
func WithStrict() Option { return func(a *App) { a.warnings.strict = true } }

// Warnings returns what Build and the latest Start have warned of. Each says
// where, what will happen and how to fix it, and has been logged once.
func (a *App) Warnings() []string {
	w := &a.warnings
	w.mu.Lock()
	defer w.mu.Unlock()
	var texts []string
	for _, known := range w.list {
		texts = append(texts, known.Error())
	}
	return texts
}

// Warn records the errors in err, if any, as warnings, each after "where: ". It
// is [Builder.Report] for a declaration that is idle and harmless.
func (b *Builder) Warn(where string, err error) {
	a := b.build.app
	for _, e := range errs.Split(errs.Prefix(where, err)) {
		if a.warnings.add(e) {
			a.log().Warn(e.Error())
		}
	}
}

type warnings struct {
	strict bool

	mu       sync.Mutex
	list     []warning
	logged   map[string]bool
	starting bool
}

type warning struct {
	error
	ofStart bool
}

// add reports whether the warning has yet to be logged.
func (w *warnings) add(err error) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	text := err.Error()
	if !slices.ContainsFunc(w.list, func(known warning) bool { return known.Error() == text }) {
		w.list = append(w.list, warning{err, w.starting})
	}
	if w.logged == nil {
		w.logged = map[string]bool{}
	}
	isNew := !w.logged[text]
	w.logged[text] = true
	return isNew
}

// beginStart drops what the last Start found, as its cause may be gone and this Start will look again.
func (w *warnings) beginStart() (end func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.list = slices.DeleteFunc(w.list, func(known warning) bool { return known.ofStart })
	w.starting = true
	return func() {
		w.mu.Lock()
		defer w.mu.Unlock()
		w.starting = false
	}
}

// refusal returns the warnings of a strict app as one error.
func (w *warnings) refusal() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if !w.strict {
		return nil
	}
	var all []error
	for _, known := range w.list {
		all = append(all, known.error)
	}
	return errors.Join(all...)
}
