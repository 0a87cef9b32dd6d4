package wrong

import (
	"time"

	"github.com/gibson/gibson/container"
	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/framework"
)

// A model needs no source tags.
type author struct {
	ID    int
	Born  time.Time `validate:"email"` // want `rule email checks text`
	Peers []*author
}

func define(api *resource.API) { collection.Define[author](api, nil, "authors") }

type Shelf struct {
	container.Component `name:"shelf"`
}

// Forgetful is made in the call that registers it, so the report need not wait for main.
type Forgetful struct {
	controller.Base

	_ controller.Get `handler:"Ping"`

	Shelf *Shelf // want `the field Shelf is nil`
	Other *time.Timer
}

func (*Forgetful) Ping(*Request) error { return nil }

func registerForgetful(app *framework.App) {
	app.Container().Register("nothing", nil)
	controller.Register(app, &Forgetful{})
}
