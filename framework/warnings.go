package framework

import (
	"errors"
	"sync"

	"github.com/gibson/gibson/internal/errs"
)

// WithStrict makes Build, and Start, return their warnings as errors. Use it in
// every new app: a warning is a declaration that will not do what it seems to.
func WithStrict() Option { return func(a *App) { a.warnings.strict = true } }

// Warnings returns what Build and Start have warned of. Each says where, what
// will happen and how to fix it, and has been logged once.
func (a *App) Warnings() []string {
	w := &a.warnings
	w.mu.Lock()
	defer w.mu.Unlock()
	var texts []string
	for _, err := range w.list {
		texts = append(texts, err.Error())
	}
	return texts
}

// Warn records the errors in err, if any, as warnings, each after "where: ". It
// is [Builder.Report] for a mistake that the app can run with.
func (b *Builder) Warn(where string, err error) { b.warn(where, err) }

func (b *Builder) warn(where string, err error, logged ...any) {
	a := b.build.app
	for _, e := range errs.Split(errs.Prefix(where, err)) {
		if a.warnings.add(e) {
			a.log().Warn(e.Error(), logged...)
		}
	}
}

type warnings struct {
	strict bool

	mu   sync.Mutex
	list []error
	seen map[string]bool
}

// add reports whether the warning is new.
func (w *warnings) add(err error) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	text := err.Error()
	if w.seen[text] {
		return false
	}
	if w.seen == nil {
		w.seen = map[string]bool{}
	}
	w.seen[text], w.list = true, append(w.list, err)
	return true
}

// refusal returns the warnings of a strict app as one error.
func (w *warnings) refusal() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if !w.strict {
		return nil
	}
	return errors.Join(w.list...)
}
