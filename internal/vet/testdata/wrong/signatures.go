package wrong

import (
	"context"

	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/vet/testdata/shared"
)

type Signatures struct {
	controller.Base

	_ controller.Get `route:"/a" handler:"NoRequest"` // want `^the method NoRequest of Signatures has the wrong signature; take a \*framework.Request or`
	_ controller.Get `route:"/b" handler:"Context"`   // want `take a \*framework.Request or`
	_ controller.Get `route:"/c" handler:"Three"`     // want `take a \*framework.Request or`
	_ controller.Get `route:"/d" handler:"ByValue"`   // want `take the input by pointer`
	_ controller.Get `route:"/e" handler:"Scalar"`    // want `take the input as a pointer to a struct`
	_ controller.Get `route:"/f" handler:"Variadic"`  // want `take the input as a pointer to a struct`
	_ controller.Get `route:"/g" handler:"Nothing"`   // want `return framework.Response, \(Out, error\) or error$`
	_ controller.Get `route:"/h" handler:"NoError"`   // want `return framework.Response`
	_ controller.Get `route:"/i" handler:"Swapped"`   // want `return framework.Response`
	_ controller.Get `route:"/j" handler:"TwoErrors"` // want `return framework.Response`
	_ controller.Get `route:"/k" handler:"Pointer"`   // want `return framework.Response`
	_ controller.Get `route:"/l" handler:"OwnError"`  // want `return framework.Response`
}

func (*Signatures) NoRequest() error                              { return nil }
func (*Signatures) Context(*context.Context) error                { return nil }
func (*Signatures) Three(*Request, *struct{}, int) error          { return nil }
func (*Signatures) ByValue(*Request, struct{}) error              { return nil }
func (*Signatures) Scalar(*Request, *int) error                   { return nil }
func (*Signatures) Variadic(*Request, ...*struct{}) error         { return nil }
func (*Signatures) Nothing(*Request)                              {}
func (*Signatures) NoError(*Request) string                       { return "" }
func (*Signatures) Swapped(*Request) (error, string)              { return nil, "" }
func (*Signatures) TwoErrors(*Request) (error, error)             { return nil, nil }
func (*Signatures) Pointer(*Request) (*framework.Response, error) { return nil, nil }
func (*Signatures) OwnError(*Request) *framework.Problem          { return nil }

type Instantiated struct {
	shared.CRUD[int, string] // want `take the input as a pointer to a struct`
}
