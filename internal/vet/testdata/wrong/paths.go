package wrong

import (
	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/vet/testdata/shared"
)

type Paths struct {
	controller.Base `route:"/books"`
	shared.Tenant

	_ controller.Get    `route:"/:bookId" handler:"Show"`
	_ controller.Put    `route:"/:id" handler:"Save"`
	_ controller.Post   `route:"/" handler:"Save"`
	_ controller.Delete `route:"/:key" handler:"Remove"` // want `field ID has the tag path:"id", but DELETE /tenants/:tenant/books/:key has no such parameter`
}

type showInput struct {
	shared.Scoped
	ID int `path:"bookID"` // want `^field ID has the tag path:"bookID", but GET /tenants/:tenant/books/:bookId has no such parameter; did you mean "bookId"\?$`
}

type key struct {
	ID int `uri:"id"` // want `uri:"id", but POST /tenants/:tenant/books has no such parameter; it has only tenant$`
}

type saveInput struct{ key }

func (*Paths) Show(*Request, *showInput) error     { return nil }
func (*Paths) Save(*Request, *saveInput) error     { return nil }
func (*Paths) Remove(*Request, *shared.ByID) error { return nil }

type Literal struct {
	controller.Base

	_ controller.Post `route:"/users:login" handler:"Login"`
}

func (*Literal) Login(_ *Request, in *struct {
	Login string `path:"login"` // want `add :login to the route`
}) error {
	return nil
}

type Unscoped struct {
	controller.Base `route:"/unscoped"`
	shared.Routes   // want `field Tenant has the tag path:"tenant", but GET /unscoped/count has`
}

func (*Unscoped) List(*Request) error { return nil }

func registerUnscoped(app *framework.App) { controller.Register(app, &Unscoped{}) }

type BySlug struct {
	Slug string `path:"slug"` // want `but GET /:id has no such parameter`
}

func registerGeneric(app *framework.App) { controller.Register(app, &shared.CRUD[BySlug, string]{}) }
