package wrong

import (
	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/framework"
)

type Replies struct {
	controller.Base

	_ controller.Get `route:"/a" handler:"Pointer"`  // want `return the framework.Reply itself, by value`
	_ controller.Get `route:"/b" handler:"Embedded"` // want `return the framework.Reply itself, by value`
	_ controller.Get `route:"/c" handler:"Twice"`    // want `return the Response itself`
	_ controller.Get `route:"/d" handler:"Alone"`    // want `wrong signature`
}

type page struct{ framework.Reply[int] }

func (*Replies) Pointer(*Request) (r *framework.Reply[int], err error)             { return }
func (*Replies) Embedded(*Request) (r page, err error)                             { return }
func (*Replies) Twice(*Request) (r framework.Reply[framework.Response], err error) { return }
func (*Replies) Alone(*Request) (r framework.Reply[int])                           { return }

func encoded(r framework.Reply[int]) framework.Response {
	return framework.OK(r) // want `the Reply would be sent as JSON`
}
