// Bare gives package books nothing that it needs.
package main

import (
	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/vet/testdata/modular/books" // want `books.go:22: the field Store is nil` `books.go:29: field Price: validate:"gt=0"`
)

func main() {
	app := framework.New()
	controller.Register(app, &books.Books{}) // want `path:"shop", but POST /books has no such parameter`

	v1 := app.Group("/v1")
	controller.RegisterIn(v1.Group("/:store"), &books.Books{}) // want `but POST /v1/:store/books has no such parameter`
}
