package ignored

import (
	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/framework"
)

type lines struct {
	_ controller.Get `handler:"A"` //gibsonvet:ignore this line
	_ controller.Get `handler:"B"` // want `no method "B"`
	//gibsonvet:ignore the field below
	_ controller.Get `handler:"C"`
	_ controller.Get `handler:"D"` // want `no method "D"`

	//gibsonvet:ignore // want `needs a reason`
	_ controller.Get `handler:"E"` // want `no method "E"`
}

// declaration takes the reports on its input with it.
//
//gibsonvet:ignore the whole type
type declaration struct {
	controller.Base `midleware:"a"`

	_ controller.Get `handler:"Show"`
}

type input struct {
	ID int `path:"id"`
}

func (*declaration) Show(*framework.Request, *input) error { return nil }

//gibsonvet:ignore the whole function
func function(_ *framework.Request, next framework.Next) framework.Response {
	next()
	return next()
}

var table = []framework.MiddlewareFunc{
	//gibsonvet:ignore one entry
	func(_ *framework.Request, next framework.Next) framework.Response {
		next()
		return framework.NoContent()
	},
	func(_ *framework.Request, next framework.Next) framework.Response {
		next() // want `is dropped`
		return framework.NoContent()
	},
}
