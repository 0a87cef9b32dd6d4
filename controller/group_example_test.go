package controller_test

import (
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"

	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/framework"
)

var CurrentUser = framework.NewKey[string]("user")

type SignIn struct{}

func (SignIn) Describe() framework.Info {
	return framework.Info{Name: "sign-in", Provides: []framework.AnyKey{CurrentUser}}
}

func (SignIn) Resolve(req *framework.Request, next framework.Next) framework.Response {
	CurrentUser.Set(req, "ann")
	return next()
}

type Reviews struct {
	controller.Base `route:"/reviews" tag:"Reviews"`

	_ controller.Post `handler:"Create" status:"201" errors:"409"`
}

type NewReview struct {
	Author string `provided:"user"`
}

func (*Reviews) Create(_ *framework.Request, in *NewReview) (framework.Reply[string], error) {
	return framework.Reply[string]{Body: "by " + in.Author, Header: http.Header{"Location": {"/reviews/1"}}}, nil
}

// The group's middleware provides the author, and the handler's Reply adds a header.
func ExampleRegisterIn() {
	app := framework.New(framework.WithStrict())
	controller.RegisterIn(app.Group("/v1", SignIn{}), &Reviews{})
	h, err := app.Build()
	if err != nil {
		log.Fatal(err)
	}

	w := httptest.NewRecorder()
	h.ServeHTTP(w, httptest.NewRequest("POST", "/v1/reviews", nil))
	fmt.Println(w.Code, w.Header().Get("Location"), w.Body)
	// Output: 201 /reviews/1 "by ann"
}

// Build finds the route that would run without its author.
func Example_missingProvider() {
	app := framework.New(framework.WithStrict())
	controller.RegisterIn(app.Group("/v1", SignIn{}), &Reviews{})
	controller.RegisterIn(app.Group("/v2"), &Reviews{})

	_, err := app.Build()
	fmt.Println(err)
	// Output: controller_test.Reviews: POST /v2/reviews: the field Author needs "user", but no middleware of this route provides it; add sign-in
}
