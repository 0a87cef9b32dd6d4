package middleware_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
)

// printAnswer sends one request to app.
func printAnswer(app *framework.App, method, target string) {
	handler, err := app.Build()
	if err != nil {
		fmt.Println(err)
		return
	}
	w := httptest.NewRecorder()
	handler.ServeHTTP(w, httptest.NewRequest(method, target, nil))
	if w.Header().Get("Content-Type") == "application/problem+json" {
		w.Body.Reset()
	}
	fmt.Println(strings.TrimSpace(fmt.Sprint(w.Code, " ", w.Body)))
}

func listNotes(*framework.Request) framework.Response  { return framework.OK([]string{"milk"}) }
func createNote(*framework.Request) framework.Response { return framework.Created("eggs") }

func ExampleStack() {
	audit := framework.MiddlewareFunc(func(req *framework.Request, next framework.Next) framework.Response {
		fmt.Println("audit:", req.Action())
		return next()
	})
	writes := middleware.New(audit, middleware.Except("listNotes"))

	app := framework.New()
	app.Use(writes)
	app.Handle("GET", "/notes", listNotes)
	app.Handle("POST", "/notes", createNote)
	printAnswer(app, "POST", "/notes")

	freeze := writes.Use(framework.MiddlewareFunc(func(*framework.Request, framework.Next) framework.Response {
		return framework.Forbidden("notes are read-only for now")
	}))
	printAnswer(app, "POST", "/notes")
	printAnswer(app, "GET", "/notes")

	writes.Disuse(freeze)
	printAnswer(app, "POST", "/notes")
	// Output:
	// audit: createNote
	// 201 "eggs"
	// audit: createNote
	// 403
	// 200 ["milk"]
	// audit: createNote
	// 201 "eggs"
}

// Sign in by password or by SMS, as ?authenticator= says, and by password if it
// says nothing.
func ExampleBranch() {
	method := framework.NewKey[string]("sign-in method")
	signInBy := func(name string) framework.Middleware {
		return framework.MiddlewareFunc(func(req *framework.Request, next framework.Next) framework.Response {
			method.Set(req, name) // once the credentials have been checked
			return next()
		})
	}
	password, sms := signInBy("password"), signInBy("SMS code")

	authenticate := middleware.Branch(
		map[string]framework.Middleware{"password": password, "sms": sms},
		func(req *framework.Request) string { return req.Query("authenticator") },
		middleware.KeyNotFound(password),
	)

	app := framework.New()
	app.Handle("POST", "/sign-in", func(req *framework.Request) framework.Response {
		used, _ := method.Get(req)
		return framework.Text(200, "signed in by "+used)
	}, authenticate)

	printAnswer(app, "POST", "/sign-in")
	printAnswer(app, "POST", "/sign-in?authenticator=sms")
	printAnswer(app, "POST", "/sign-in?authenticator=pigeon")
	// Output:
	// 200 signed in by password
	// 200 signed in by SMS code
	// 404
}

func ExampleFromGin() {
	app := framework.New()
	app.Use(middleware.FromGin(func(c *gin.Context) {
		if c.Param("team") != "red" {
			c.AbortWithStatusJSON(403, gin.H{"error": "not your team"})
			return
		}
		c.Set("user", "ann")
	}))
	app.Handle("GET", "/teams/:team", func(req *framework.Request) framework.Response {
		user, _ := middleware.GinValue[string](req, "user")
		return framework.Text(200, "hello, "+user)
	})

	printAnswer(app, "GET", "/teams/red")
	printAnswer(app, "GET", "/teams/blue")
	// Output:
	// 200 hello, ann
	// 403 {"error":"not your team"}
}

func ExampleHTTPHandler() {
	legacy := http.NewServeMux()
	legacy.HandleFunc("GET /status", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "up") })

	app := framework.New()
	app.Handle(framework.AnyMethod, "/legacy/*rest", middleware.HTTPHandler(legacy),
		middleware.FromHTTP(func(h http.Handler) http.Handler { return http.StripPrefix("/legacy", h) }))

	printAnswer(app, "GET", "/legacy/status")
	printAnswer(app, "GET", "/legacy/other")
	// Output:
	// 200 up
	// 404 404 page not found
}
