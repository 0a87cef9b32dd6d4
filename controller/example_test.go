package controller_test

import (
	"fmt"
	"log"
	"net/http/httptest"

	"github.com/gibson/gibson/container"
	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/framework"
)

type VersionSupported struct {
	container.Component `name:"version-supported"`
}

func (*VersionSupported) Resolve(req *framework.Request, next framework.Next) framework.Response {
	if req.Param("version") == "v1" {
		return framework.BadRequest("Does not support v1")
	}
	return next()
}

type Book struct {
	ID    int    `json:"id"`
	Title string `json:"title"`
}

type Books struct {
	controller.Base `route:"/books" middleware:"version-supported"`

	_ controller.Get `route:"/:id" handler:"Show"`

	Titles map[int]string `inject:"titles"`
}

type ShowInput struct {
	ID int `path:"id" validate:"min=1"`
}

func (b *Books) Show(_ *framework.Request, in *ShowInput) (*Book, error) {
	title, ok := b.Titles[in.ID]
	if !ok {
		return nil, framework.Errorf(404, "there is no book %d", in.ID)
	}
	return &Book{in.ID, title}, nil
}

func Example() {
	app := framework.New()
	app.Container().Add(&VersionSupported{})
	app.Container().Register("titles", map[int]string{1: "Emma"})
	controller.Register(app, &Books{})
	h, err := app.Build()
	if err != nil {
		log.Fatal(err)
	}

	for _, target := range []string{"/books/1", "/books/2", "/books/1?version=v1"} {
		w := httptest.NewRecorder()
		h.ServeHTTP(w, httptest.NewRequest("GET", target, nil))
		fmt.Println(w.Body)
	}
	// Output:
	// {"id":1,"title":"Emma"}
	// {"title":"Not Found","status":404,"detail":"there is no book 2","errors":[{"message":"there is no book 2"}]}
	// {"title":"Bad Request","status":400,"detail":"Does not support v1","errors":[{"message":"Does not support v1"}]}
}

func ExampleRegister_mistakes() {
	type Typo struct {
		Books
		controller.Base `middleware:"verison-supported"`
	}
	app := framework.New()
	app.Container().Add(&VersionSupported{})
	app.Container().Register("titles", map[int]string{})
	controller.Register(app, &Typo{})

	_, err := app.Build()
	fmt.Println(err)
	// Output: controller_test.Typo: GET /books/:id: unknown middleware "verison-supported"; did you mean "version-supported"? (field Base, tag middleware:"verison-supported")
}
