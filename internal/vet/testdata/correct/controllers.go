// Package correct resembles the mistakes in package wrong, and must get no report.
package correct

import (
	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/vet/testdata/shared"
)

type (
	Request = framework.Request
	Reply   = framework.Response
	Get     = controller.Get
	failure = error
)

type Signatures struct {
	controller.Base `route:"/signatures" middleware:" pass , pass('a, (b)', c) "`

	_     controller.Get     `route:"/" handler:"Plain" skip:"pass" summary:"Has handler:\"Other\" in it"`
	_     controller.Post    `route:"/:id" handler:"Typed" status:"201"`
	_     controller.Put     `route:"/:id" handler:" Either "`
	_     controller.Patch   "route:\"/:id\" handler:\"ByValue\""
	Named controller.Delete  `route:"/:id" handler:"Done"`
	_     controller.Head    `handler:"Plain" middleware:""`
	_     controller.Options `handler:"Plain"`
	_     Get                `route:"/alias" handler:"Aliased"`

	Pass framework.Middleware `inject:"pass" json:"-" insert:"x"`
}

func (*Signatures) Plain(*Request) framework.Response                { return framework.NoContent() }
func (*Signatures) Typed(*Request, *shared.ByID) ([]string, error)   { return nil, nil }
func (*Signatures) Either(*Request) (framework.Response, error)      { return framework.NoContent(), nil }
func (Signatures) ByValue(*Request, *struct{}) (any, error)          { return nil, nil }
func (*Signatures) Done(*Request, *shared.ByID) error                { return nil }
func (*Signatures) Aliased(*Request) (Reply, failure)                { return framework.NoContent(), nil }
func (*Signatures) NotAHandler(a, b, c int) (string, string, string) { return "", "", "" }

type lister struct{}

func (*lister) List(*Request) error { return nil }

type Shower interface{ Show(*Request) error }

type Promoted struct {
	controller.Base `route:"/promoted"`
	lister
	Shower

	_ controller.Get `route:"/" handler:"List"`
	_ controller.Get `route:"/one" handler:"Show"`
}

// Abstract leaves Show, a fit Save and the parameter shop to Concrete.
type Abstract struct {
	controller.Base `route:"/abstract"`

	_ controller.Get    `route:"/:id" handler:"Show"`
	_ controller.Put    `route:"/:id" handler:"Save"`
	_ controller.Delete `route:"/:id" handler:"Remove"`
}

type inShop struct {
	shared.ByID
	Shop string `path:"shop"`
}

func (*Abstract) Save()                          {}
func (*Abstract) Remove(*Request, *inShop) error { return nil }

type Middle struct{ *Abstract }

type Concrete struct {
	controller.Base `route:"/:shop"`
	Middle
}

func (*Concrete) Show(*Request, *inShop) error { return nil }
func (*Concrete) Save(*Request) error          { return nil }

type Inherited struct {
	controller.Base `route:"/inherited"`
	shared.Tenant
	shared.Routes
}

func (*Inherited) List(*Request, *shared.Scoped) error { return nil }

type Generic struct {
	controller.Base `route:"/generic"`
	shared.CRUD[shared.ByID, *string]
}

type template[T any] struct {
	controller.Base

	_ controller.Get `route:"/template" handler:"Find"`
}

type Instance struct{ template[int] }

func (*Instance) Find(*Request) error { return nil }

type shape struct {
	controller.Base

	_ controller.Get `route:"/derived" handler:"Find"`
}

type Derived shape

func (*Derived) Find(*Request) error { return nil }

// view has the fields of a controller and none of its methods, and fixture has Find twice.
type (
	view    Signatures
	fixture struct {
		*Instance
		*Derived
	}
)

type Inputs struct {
	controller.Base `route:"/inputs/:Name"`

	_ controller.Post `route:"/:id/*rest" handler:"Save"`
}

type input struct {
	*shared.ByID
	Name    string `path:""`
	Rest    string `uri:"rest,omitempty" binding:"required"`
	Unbound string `path:"-" query:"q"`
	Title   string `json:"title" bson:"title" gorm:"size:20" yaml:"title" url:"title"`
	Tree    *tree  `json:"tree"`
	Custom  custom `json:"custom"`
}

type tree struct {
	Children []tree `json:"children"`
}

type custom struct {
	Source string `from:"here"`
}

func (*custom) UnmarshalJSON([]byte) error { return nil }

func (*Inputs) Save(*Request, *input) error { return nil }

// unrelated belongs to another library, whose tags happen to look like Gibson's.
type unrelated struct {
	Base    struct{} `route:"/:x" midleware:"a,,b"`
	Get     int      `handler:"Missing"`
	ID      string   `path:"id" qeury:"id"`
	Service string   `injct:"x"`
}

func register[T any](app *framework.App, c *T) { controller.Register(app, c) }
