// Whole gives package books all that it needs.
package main

import (
	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/vet/testdata/modular/books"
	"github.com/gibson/gibson/internal/vet/testdata/modular/dto"
)

type Saved struct {
	controller.Base

	_ controller.Post `route:"/searches/:id" handler:"Save"`
	_ controller.Get  `route:"/searches/:id" handler:"Show"`
}

type inShop struct {
	Shop string `path:"shop"`
}

func (*Saved) Save(*framework.Request, *dto.Search) error { return nil }
func (*Saved) Show(*framework.Request, *inShop) error     { return nil }

func main() {
	app := framework.New(framework.WithValueOf(func(m *books.Money) int { return m.Cents }))
	addTo(app.Group("/shops/:shop"))
}

func addTo(g *framework.Group) {
	controller.RegisterIn(g, &books.Books{Store: &books.Store{}})
	controller.RegisterIn(g, &Saved{})
}
