package container

import (
	"errors"
	"fmt"
	"strings"
)

var (
	// ErrUnknown matches the error for a name or a type that no component has.
	ErrUnknown = errors.New("unknown component")

	// ErrNotBuilt matches the error for a component that is registered but broken.
	// Build has the cause, so a caller that shows Build's error can leave this one out.
	ErrNotBuilt = errors.New("not built")

	errLate = errors.New("registered after the container was built; register it before the first Build, Get or Start")
)

// mistake is one line of Build's error.
type mistake struct {
	subject string
	cause   error
}

func (m *mistake) Error() string {
	return m.subject + ": " + strings.ReplaceAll(m.cause.Error(), "\n", "; ")
}

func (m *mistake) Unwrap() error { return m.cause }

func (c *Container) report(e *entry, err error) {
	c.errs = append(c.errs, &mistake{e.String(), err})
}

func notBuilt(e *entry) error {
	return fmt.Errorf("%s was %w; Build reports the cause", e, ErrNotBuilt)
}

// guard runs the user's code, and turns a panic into an error.
func guard(run func() error) (err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case error:
			err = fmt.Errorf("panic: %w", cause)
		default:
			err = fmt.Errorf("panic: %v", cause)
		}
	}()
	return run()
}
