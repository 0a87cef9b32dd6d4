package inspect_test

import (
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"os"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/inspect"
)

func ExampleServe() {
	app := framework.New()
	inspect.Serve(app, "/_gibson", framework.MiddlewareFunc(func(req *framework.Request, next framework.Next) framework.Response {
		if req.ClientIP() != "127.0.0.1" {
			return framework.NotFound("no route matches this path")
		}
		return next()
	}))
	handler, err := app.Build()
	if err != nil {
		log.Fatal(err)
	}

	for _, from := range []string{"127.0.0.1:5000", "192.0.2.1:5000"} {
		r, w := httptest.NewRequest(http.MethodGet, "/_gibson", nil), httptest.NewRecorder()
		r.RemoteAddr = from
		handler.ServeHTTP(w, r)
		fmt.Println(from, w.Code)
	}
	// Output:
	// 127.0.0.1:5000 200
	// 192.0.2.1:5000 404
}

func ExamplePrint() {
	app := framework.New()
	app.Container().Register("log", pass)
	app.Container().Register("auth", pass)
	app.Use(framework.Named("log"))
	app.Handle("GET", "/ping", pong, framework.Named("auth"))

	if err := inspect.Print(os.Stdout, app); err != nil {
		log.Fatal(err)
	}
	// Output:
	// GET /ping
	//   app       log
	//   route     auth
	//   handler   inspect_test.pong
}
