// Package wrong has one small mistake for each report.
package wrong

import (
	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/vet/testdata/shared"
)

type Request = framework.Request

type Misspelt struct {
	controller.Base

	_ controller.Get `route:"/a" handler:"Shwo"`                      // want `^Misspelt has no method "Shwo"; did you mean "Show"\?$`
	_ controller.Get `route:"/b" handler:"show"`                      // want `did you mean "Show"`
	_ controller.Get `summary:" handler:" route:"/c" handler:"Shows"` // want `did you mean "Show"`
	_ controller.Get "route:\"/d\" handler:\"Sow\""                   // want `did you mean "Show"`
}

func (*Misspelt) Show(*Request) error { return nil }

type Missing struct {
	controller.Base

	_ controller.Get `route:"/a" handler:"Find"`   // want `^Missing has no method "Find"; write it as an exported method$`
	_ controller.Get `route:"/b" handler:"hidden"` // want `the method hidden of Missing is unexported; export it`
	_ controller.Get `route:"/c" handler:"Field"`  // want `has no method "Field"`
	_ controller.Get `route:"/d"`                  // want `no method is named`
	_ controller.Get // want `no method is named`

	Field framework.Handler
}

func (*Missing) hidden(*Request) error { return nil }

type (
	left  struct{}
	right struct{}
)

func (left) Show(*Request) error  { return nil }
func (right) Show(*Request) error { return nil }

type Ambiguous struct {
	controller.Base
	left
	right

	_ controller.Get `handler:"Show"` // want `several embedded fields have that name`
}

// The tag is right for Complete, so Incomplete gets no fix.
type template struct {
	_ controller.Get `handler:"List"` // want `^Incomplete has no method "List"; did you mean "Lists"\?$`
}

type (
	Complete   struct{ template }
	Incomplete struct {
		controller.Base
		template
	}
)

func (*Complete) List(*Request) error    { return nil }
func (*Incomplete) Lists(*Request) error { return nil }

type Foreign struct {
	shared.Tenant
	shared.Routes // want `Foreign has no method "List"`
}

// Another package may add Find, but Shwo can hardly be meant.
type Mixin struct {
	_ controller.Get `route:"/a" handler:"Find"`
	_ controller.Get `route:"/b" handler:"Shwo"` // want `did you mean "Show"`
}

func (*Mixin) Show(*Request) error { return nil }

// Parent is registered by itself, so it cannot leave Find to Child.
type (
	Parent struct {
		_ controller.Get `handler:"Find"` // want `Parent has no method "Find"`
	}
	Child struct{ Parent }
)

func (*Child) Find(*Request) error { return nil }

type Generic[T any] struct {
	controller.Base

	_ controller.Get `handler:"Find"` // want `Generic has no method "Find"`
}

func register(app *framework.App) {
	controller.Register(app, &Parent{})
	controller.Register(app, &Generic[int]{})
	controller.Register(app, &struct {
		left
		_ controller.Get `handler:"Find"` // want `the struct has no method "Find"`
	}{})
}
