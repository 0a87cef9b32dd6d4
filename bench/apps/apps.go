// Package apps holds the same small service written once for each framework, as a careful user would write
// it: no logging, no optional feature that the work does not need, and typed answers in place of maps.
package apps

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/gibson/gibson/bench/work"
)

// App is the service on one framework.
type App struct {
	Name, Title string

	build func(context.Context, *work.Store) (http.Handler, error)
}

// All returns the apps. The first is hand-written Gin, which the others are measured against.
func All() []App {
	return []App{
		{"gin", "Gin, by hand", newGin},
		{"gibson", "Gibson", newGibson},
		{"nethttp", "net/http, by hand", newNetHTTP},
		{"echo", "Echo, by hand", newEcho},
		{"huma", "Huma", newHuma},
		{"fuego", "Fuego", newFuego},
		{"iris", "Iris MVC", newIris},
		{"goframe", "GoFrame", newGoFrame},
	}
}

// Handler builds the app, which lives until ctx ends. It fails unless every row and probe is answered rightly.
func (a App) Handler(ctx context.Context) (http.Handler, error) {
	store := work.NewStore()
	h, err := a.build(ctx, store)
	if err == nil {
		err = verify(h, store)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", a.Name, err)
	}
	return h, nil
}

func verify(h http.Handler, store *work.Store) error {
	var errs []error
	for _, row := range append(work.Rows(), work.Probes()...) {
		e := work.NewExchange(h, row)
		e.Run(2) // the second answer is the one from reused state
		errs = append(errs, e.Check())
	}
	if entered, left := store.Entered.Load(), store.Left.Load(); entered != 4 || left != 4 {
		errs = append(errs, fmt.Errorf("the fifth middleware counted %d in and %d out, not 4 and 4", entered, left))
	}
	return errors.Join(errs...)
}
