package framework_test

import (
	"fmt"

	"github.com/gibson/gibson/framework"
)

func ExampleWithErrorBody() {
	type apiError struct {
		Code    int    `json:"code"`
		Message string `json:"message"`
	}
	app := framework.New(framework.WithErrorBody("application/json", func(_ *framework.Request, p *framework.Problem, _ error) apiError {
		return apiError{p.Status, p.Detail}
	}))

	show(app, "GET", "/missing")
	// Output: 404 {"code":404,"message":"no route matches this path"}
}

func ExampleApp_Group() {
	audit := framework.MiddlewareFunc(func(req *framework.Request, next framework.Next) framework.Response {
		fmt.Println("audit", req.Pattern())
		return next()
	})
	app := framework.New()
	shop := app.Group("/shops/:shop", audit)
	shop.Handle("GET", "/name", func(req *framework.Request) framework.Response { return framework.OK(req.Path("shop")) })

	show(app, "GET", "/shops/corner/name")
	// Output:
	// audit /shops/:shop/name
	// 200 "corner"
}
