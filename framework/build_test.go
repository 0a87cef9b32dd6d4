package framework_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
)

func listBooks(*framework.Request) framework.Response { return framework.OK([]string{}) }

func passOn(_ *framework.Request, next framework.Next) framework.Response { return next() }

type configureFunc func(args ...string) (framework.Middleware, error)

func (f configureFunc) Configure(args ...string) (framework.Middleware, error) { return f(args...) }

func TestBuildNamesEachMistakeAndItsFix(t *testing.T) {
	with := func(m framework.Middleware) func(*framework.App) {
		return func(app *framework.App) { app.Handle("GET", "/a", listBooks, m) }
	}
	at := func(method, path string) func(*framework.App) {
		return func(app *framework.App) { app.Handle(method, path, listBooks) }
	}
	for want, wire := range map[string]func(*framework.App){
		`GET /a: unknown middleware "auht"; did you mean "auth"?`:                   with(framework.Named("auht")),
		`GET /a: unknown middleware "zebra"; register it with`:                      with(framework.Named("zebra")),
		`GET /a: middleware "auth" takes no arguments; remove them`:                 with(framework.Named("auth(x)")),
		`GET /a: component "number" is a int, which is not a middleware; give it`:   with(framework.Named("number")),
		`GET /a: middleware "role": name a role`:                                    with(framework.Named("role")),
		`GET /a: middleware role(a,b) panicked while being set up: two`:             with(framework.Named("role(a, b)")),
		`GET /a: middleware "loop": middleware cycle: loop -> loop`:                 with(framework.Named("loop")),
		`GET /a: the middleware is nil; pass a value`:                               with(nil),
		`get /a: "get" is not an HTTP method; write it in capitals`:                 at("get", "/a"),
		`GET a: the path must start with a slash; write "/a"`:                       at("GET", "a"),
		`GET /{id}: {id} is not a parameter; write :id`:                             at("GET", "/{id}"),
		`GET /*a/b: *a takes the rest of the path; make it the last segment`:        at("GET", "/*a/b"),
		`GET /:a/:a: the parameter "a" appears twice; rename one`:                   at("GET", "/:a/:a"),
		`duplicate route: framework_test.listBooks already handles GET /books/:id;`: at("GET", "/books/:other/"),
		`GET /a: the handler is nil`:                                                func(app *framework.App) { app.Handle("GET", "/a", nil) },
		`MapError("x"): 200 is not an error status`:                                 func(app *framework.App) { app.MapError(errors.New("x"), 200) },
		`WithBodyLimit: 0 is not positive`:                                          framework.WithBodyLimit(0),
		`WithTrustedProxies: "proxy" is not an address or a range`:                  framework.WithTrustedProxies("proxy"),
		`app.Use: auth: Before("lgo"): unknown tag "lgo"; did you mean "log"?`: func(app *framework.App) {
			app.Use(framework.Named("auth"), framework.Before("lgo"))
		},
		`ordering cycle: auth -> log -> auth; remove one`: func(app *framework.App) {
			app.Use(framework.Named("auth"), framework.Before("log"), framework.After("log"))
		},
	} {
		app, _ := newApp()
		app.Container().Register("auth", around(passOn))
		app.Container().Register("number", 1)
		app.Container().Register("loop", framework.Named("loop"))
		app.Container().Register("role", configureFunc(func(args ...string) (framework.Middleware, error) {
			if len(args) == 2 {
				panic("two")
			}
			return nil, errors.New("name a role")
		}))
		app.Use(around(passOn), framework.Tag("log"))
		app.Handle("GET", "/books/:id", listBooks)
		wire(app)

		h, err := app.Build()
		assert.Nil(t, h)
		if assert.ErrorContains(t, err, want) {
			assert.NotContains(t, err.Error(), "\n", "one mistake is one line")
		}
		assert.Empty(t, app.Routes())
	}
}

func TestBuildReportsAllMistakesAtOnceAndAgain(t *testing.T) {
	app, _ := newApp(framework.WithParamLimit(-1))
	app.Container().Provide("store", func() (int, error) { return 0, errors.New("no disk") })
	app.Use(around(passOn), framework.After("nothing"))
	app.Handle("GET", "/a", listBooks, framework.Named("one"), framework.Named("two"), framework.Named("store"))

	_, first := app.Build()
	require.Error(t, first)
	assert.Len(t, strings.Split(first.Error(), "\n"), 5, first)
	_, second := app.Build()
	assert.EqualError(t, second, first.Error())
}

func TestConfigureRunsOncePerUse(t *testing.T) {
	var uses [][]string
	app, _ := newApp()
	app.Container().Register("role", configureFunc(func(args ...string) (framework.Middleware, error) {
		uses = append(uses, args)
		return around(passOn), nil
	}))
	app.Handle("GET", "/a", listBooks, framework.Named("role"), framework.Named("role( editor , 'a, (b)' )"))

	h := mustBuild(t, app)
	assert.Same(t, h, mustBuild(t, app))
	call(h, "GET", "/a", "")
	assert.Equal(t, [][]string{nil, {"editor", "a, (b)"}}, uses)
}

func TestRoutesListsChainsInRunOrder(t *testing.T) {
	app, _ := newApp()
	app.Container().Register("auth", around(passOn))
	app.Handle("GET", "/books/", listBooks, framework.Named("auth"))
	app.Use(around(passOn))

	mustBuild(t, app)
	assert.Equal(t, []framework.Route{{
		Method: "GET", Path: "/books", Handler: "framework_test.listBooks", Middleware: []string{"framework_test.passOn", "auth"},
	}}, app.Routes())
}

func TestRegisteringAfterBuildIsLoud(t *testing.T) {
	app, log := newApp()
	mustBuild(t, app)
	app.Use(around(passOn))

	assert.Contains(t, log.String(), "app.Use was called after Build")
	_, err := app.Build()
	assert.ErrorContains(t, err, "app.Use was called after Build")
}

func TestANilOptionIsSkipped(t *testing.T) {
	app := framework.New(nil, framework.WithBodyLimit(1))
	app.Handle("POST", "/", answer(framework.NoContent()))
	requireProblem(t, call(mustBuild(t, app), "POST", "/", "{}"), 413)
}
