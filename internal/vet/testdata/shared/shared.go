// Package shared holds what controllers in other packages embed.
package shared

import (
	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/framework"
)

type Tenant struct {
	controller.Base `route:"/tenants/:tenant"`
}

type ByID struct {
	ID int `path:"id"`
}

type Scoped struct {
	Tenant string `path:"tenant"`
}

// Routes has no Base, and leaves List and the prefix to those who embed it.
type Routes struct {
	_ controller.Get `route:"/" handler:"List"`
	_ controller.Get `route:"/count" handler:"Count"`
}

func (*Routes) Count(*framework.Request, *Scoped) (int, error) { return 0, nil }

type CRUD[In, Out any] struct {
	controller.Base

	_ controller.Get `route:"/:id" handler:"Show"`
}

func (*CRUD[In, Out]) Show(*framework.Request, *In) (out Out, err error) { return out, nil }
