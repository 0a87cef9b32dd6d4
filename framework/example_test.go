package framework_test

import (
	"errors"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"

	"github.com/gibson/gibson/framework"
)

func show(app *framework.App, method, target string) {
	h, err := app.Build()
	if err != nil {
		log.Fatal(err)
	}
	w := httptest.NewRecorder()
	h.ServeHTTP(w, httptest.NewRequest(method, target, nil))
	fmt.Println(w.Code, w.Body)
}

func Example() {
	app := framework.New()
	app.Use(framework.MiddlewareFunc(func(req *framework.Request, next framework.Next) framework.Response {
		resp := next()
		fmt.Println("saw", resp.Status(), "for", req.HTTP().URL.Path)
		return resp
	}))
	app.Handle("GET", "/hello/:name", func(req *framework.Request) framework.Response {
		return framework.OK(map[string]string{"hello": req.Path("name")})
	})

	show(app, "GET", "/hello/world")
	show(app, "GET", "/missing")
	// Output:
	// saw 200 for /hello/world
	// 200 {"hello":"world"}
	// saw 404 for /missing
	// 404 {"title":"Not Found","status":404,"detail":"no route matches this path","errors":[{"message":"no route matches this path"}]}
}

func ExampleApp_Use() {
	pass := framework.MiddlewareFunc(func(_ *framework.Request, next framework.Next) framework.Response { return next() })
	app := framework.New()
	app.Use(pass, framework.Tag("audit"), framework.After("auth"))
	app.Use(pass, framework.Tag("auth"))
	app.Use(pass, framework.Tag("log"), framework.Before("auth"))
	app.Handle("GET", "/", func(*framework.Request) framework.Response { return framework.NoContent() })

	if _, err := app.Build(); err != nil {
		log.Fatal(err)
	}
	fmt.Println(app.Routes()[0].Middleware)
	// Output: [log auth audit]
}

func ExampleApp_MapError() {
	errSoldOut := errors.New("sold out")
	app := framework.New()
	app.MapError(errSoldOut, http.StatusConflict)
	app.Handle("POST", "/orders", func(*framework.Request) framework.Response {
		return framework.Error(fmt.Errorf("warehouse 7: %w", errSoldOut))
	})

	show(app, "POST", "/orders")
	// Output: 409 {"title":"Conflict","status":409,"detail":"sold out","errors":[{"message":"sold out"}]}
}

func ExampleNewKey() {
	user := framework.NewKey[string]("user")
	signIn := framework.MiddlewareFunc(func(req *framework.Request, next framework.Next) framework.Response {
		user.Set(req, "guest")
		return next()
	})
	app := framework.New()
	app.Handle("GET", "/me", func(req *framework.Request) framework.Response {
		name, _ := user.Get(req)
		return framework.Text(http.StatusOK, name)
	}, signIn)

	show(app, "GET", "/me")
	// Output: 200 guest
}

// health is a plug-in that adds a route, and checks the finished app.
type health struct{}

func (health) Install(b *framework.Builder) {
	b.Add(framework.Endpoint{Method: "GET", Path: "/healthz", Name: "health", Handler: func(*framework.Request) framework.Response {
		return framework.NoContent()
	}})
	b.Finally(func(endpoints []framework.Endpoint) {
		for _, e := range endpoints {
			if e.Method == http.MethodDelete && len(e.Layers) == 0 {
				b.Report(e.Method+" "+e.Path, errors.New("nothing guards it; add a middleware"))
			}
		}
	})
}

func ExamplePlugin() {
	app := framework.New()
	app.Install(health{})
	app.Handle("DELETE", "/books/:id", func(*framework.Request) framework.Response { return framework.NoContent() })

	_, err := app.Build()
	fmt.Println(err)
	// Output: DELETE /books/:id: nothing guards it; add a middleware
}
