// want package:"open doubts: 0"

// Package inputs is one app, of which the analyzer and Build must say the same.
package inputs

import (
	"github.com/go-playground/validator/v10"

	"github.com/gibson/gibson/container"
	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/framework"
)

// New returns an app with the given parts.
func New(parts ...func(*framework.App)) *framework.App {
	app := framework.New(
		framework.WithValueOf(func(m Money) int64 { return m.Cents }),
		framework.WithRule("even", func(validator.FieldLevel) bool { return true }),
	)
	app.Container().Add(&Store{})
	app.Container().Provide("mailer", func() (*smtp, func(), error) { return &smtp{}, func() {}, nil })
	for _, add := range parts {
		add(app)
	}
	return app
}

type Store struct {
	container.Component `name:"store"`
}

type Mailer interface{ Send(to string) }

type smtp struct{}

func (*smtp) Send(string) {}

var currentUser = framework.NewKey[*User]("user")

type auth struct{}

func (auth) Describe() framework.Info {
	return framework.Info{Name: "auth", Provides: []framework.AnyKey{currentUser}}
}

func (auth) Resolve(_ *framework.Request, next framework.Next) framework.Response { return next() }

func addResource[T any](app *framework.App, r *T) {
	api := resource.New(resource.Options{})
	resource.Register(api, r)
	api.Mount(app)
}

// Right adds what looks wrong, and is not.
func Right(app *framework.App) {
	shops := app.Group("/shops/:shop", auth{})
	controller.RegisterIn(shops.Group("/v1"), &right{Given: &Store{}})
}

// Warned adds what Build warns of.
func Warned(app *framework.App) {
	controller.Register(app, &warned{})
	addResource(app, &warnedActions{})
}

// Refused adds what Build refuses.
func Refused(app *framework.App) {
	controller.RegisterIn(app.Group("/v2"), &refused{})
	controller.RegisterIn(app.Group("/v3", Loaded), &forgetful{})
	addResource(app, &refusedActions{})
}
