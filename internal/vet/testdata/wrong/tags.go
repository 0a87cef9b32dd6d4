package wrong

import (
	"github.com/gibson/gibson/container"
	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/vet/testdata/shared"
)

type Keys struct {
	controller.Base `route:"/keys" midleware:"auth"` // want `^unknown tag key "midleware"; did you mean "middleware"\?$`

	_ controller.Get `route:"/a" handlr:"Show"`                 // want `did you mean "handler"`
	_ controller.Get `rout:"/:id" handler:"Show"`               // want `did you mean "route"`
	_ controller.Get `route:"/b/:id" rotue:"/c" handler:"Show"` // want `did you mean "route"`
	_ controller.Get `route:"/d/:id" handler:"Show" cache:"1m"` // want `unknown tag key "cache"; the known keys are route, handler,`

	Store any `injct:"store"` // want `did you mean "inject"`
}

type keysInput struct {
	ID    int                        `path:"id" validat:"min=1"` // want `did you mean "validate"`
	Sort  string                     `qeury:"sort"`              // want `did you mean "query"`
	Lines framework.Optional[[]line] `json:"lines"`
}

type line struct {
	SKU string `jsno:"sku"` // want `did you mean "json"`
}

func (*Keys) Show(*Request, *keysInput) error { return nil }

// A misspelt key hides no other mistake.
type Both struct {
	controller.Base `midleware:"auth"` // want `did you mean "middleware"`

	_ controller.Get `route:"/" handler:"Show"` // want `but GET / has no such parameter`
}

func (*Both) Show(*Request, *shared.ByID) error { return nil }

func registerBoth(app *framework.App) { controller.Register(app, &Both{}) }

func bind(req *Request) error {
	var in struct {
		Page int `query:"page" defualt:"1"` // want `did you mean "default"`
	}
	return req.Bind(&in)
}

type Component struct {
	container.Component `nmae:"component"` // want `did you mean "name"`

	Store any `Inject:"store"` // want `did you mean "inject"`
}

type Syntax struct {
	controller.Base `middleware:"auth,,log"` // want `^malformed middleware list "auth,,log": a name is empty`

	_ controller.Get `route:"/a" handler:"Show" middleware:"role(editor"` // want `is never closed`
	_ controller.Get `route:"/b" handler:"Show" middleware:"auth log"`    // want `put commas between names`
	_ controller.Get `route:"/c" handler:"Show" skip:"auth)"`             // want `closes nothing`
	_ controller.Get `route:"/d", handler:"Show"`                         // want `malformed tag`
	_ controller.Get `route:"/e" handler:"Show" route:"/f"`               // want `tag key "route" is repeated`
	_ controller.Get `route:"/{id}" handler:"Show"`                       // want `^GET /{id}: {id} is not a parameter; write :id$`

	_ *controller.Get `handler:"Show"` // want `the tag handler has no effect on a field of type \*controller.Get; put it on controller.Base or a field such as _ controller.Get`
}

func (*Syntax) Show(*Request) error { return nil }
