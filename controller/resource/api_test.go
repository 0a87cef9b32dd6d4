package resource_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"

	"github.com/gin-gonic/gin"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/framework"
)

func TestTheMostSpecificActionWins(t *testing.T) {
	s := newSite(t)
	s.api.RegisterActions(actions{
		"list": answer("general"), "posts:list": answer("posts"), "tags:list": answer("unused"), "posts.tags:list": answer("association"),
	})
	s.api.Define(resource.Definition{Name: "posts"})
	s.api.Define(resource.Definition{Name: "users"})
	s.api.Define(resource.Definition{Name: "tags", Actions: actions{"list": answer("own")}})
	s.api.Define(resource.Definition{Name: "posts.tags", Type: resource.HasMany})
	s.api.Define(resource.Definition{Name: "users.posts", Type: resource.HasMany})
	for path, want := range map[string]string{
		"posts": "posts", "users": "general", "tags": "own", "posts/1/tags": "association", "users/1/posts": "general",
	} {
		assert.Equal(t, `{"data":"`+want+`"}`, s.get("/api/"+path))
	}
	assert.True(t, s.api.IsDefined("posts.tags"))
	assert.False(t, s.api.IsDefined("comments"))
	assert.False(t, s.api.IsDefined(""))
}

func TestAnActionWithNoFunctionAddsToTheRegisteredOne(t *testing.T) {
	s := newSite(t)
	s.api.RegisterAction("list", resource.Action{
		Defaults: resource.Params{Filter: object{"live": true}, PerPage: 20}, Methods: []string{"GET"}, Middleware: uses{mark("general")}, Handler: echo,
	})
	s.api.Define(resource.Definition{Name: "posts", Actions: actions{
		"list": {Defaults: resource.Params{Filter: object{"mine": true}, PerPage: 5}, Middleware: uses{mark("own")}},
	}})
	w := s.send("GET /api/posts", "")
	assert.Contains(t, w.Body.String(), `"filter":{"$and":[{"live":true},{"mine":true}]},"perPage":5`)
	assert.Equal(t, "own general", w.Header().Get("X-Trace"))
	assert.Equal(t, http.StatusMethodNotAllowed, s.send("POST /api/posts:list", "").Code)
}

func TestBuildReportsEveryMistake(t *testing.T) {
	s := newSite(t)
	pass := func(_ *framework.Request, next framework.Next) framework.Response { return next() }
	s.api.Mount(s.app)
	s.api.Define(resource.Definition{Name: "posts", Middleware: uses{framework.Named("auht")}, Actions: actions{
		"list":    {Handler: echo, Methods: []string{"GTE", "OPTIONS"}},
		"lsit":    {},
		"both":    {Handler: echo, Resolve: pass, Middleware: uses{nil}},
		"a b":     {Handler: echo},
		"destroy": {Handler: echo, Methods: []string{"GET"}, Defaults: resource.Params{ActionName: "list", Page: -1}},
	}})
	s.api.Define(resource.Definition{Name: "posts"})
	s.api.Define(resource.Definition{Name: "a.b.c"})
	s.api.Define(resource.Definition{Name: "tags", Type: resource.HasMany})
	s.api.Define(resource.Definition{Name: "a.b", Type: 9})
	s.api.RegisterAction("psots:get", answer(1))
	s.api.RegisterAction("get", answer(1))
	s.api.RegisterAction("get", answer(2))
	s.api.RegisterResourceMiddleware("users", mark("x"))
	s.api.RegisterActionMiddleware("posts:lits", mark("x"))
	s.api.RegisterActionMiddleware("publish", mark("x"))
	s.api.Use(mark("x"), framework.After("checkRoles"))
	s.app.Container().Register("auth", mark("auth"))

	mistakes := s.mistakes()
	for _, want := range []string{
		`API.Mount: the API is already mounted on this app`,
		`resource "posts": unknown middleware "auht"; did you mean "auth"?`,
		`resource "posts": action "list": unknown method "GTE"; did you mean "GET"?`,
		`resource "posts": action "list": an action cannot take OPTIONS`,
		`action "lsit": the action "lsit" has no Handler or Resolve, and none is registered under that name; did you mean "list"?`,
		`action "both": it has both Handler and Resolve`,
		`action "both": the middleware is nil`,
		`"a b" is not an action name`,
		`action "destroy": an action named "destroy" never takes GET or HEAD`,
		`action "destroy": its Defaults name an action or a resource`,
		`action "destroy": its Defaults have a negative Page`,
		`"posts" is defined twice`,
		`"a.b.c" is not a resource name`,
		`resource "tags": a hasMany resource is an association; name it like "owners.tags"`,
		`Type(9) is not a resource type`,
		`RegisterAction("psots:get"): unknown resource "psots"; did you mean "posts"?`,
		`RegisterAction("get"): the action "get" is declared twice`,
		`RegisterResourceMiddleware("users"): unknown resource "users"; add it with Define`,
		`RegisterActionMiddleware("posts:lits"): unknown action "lits"; did you mean "list"?`,
		`RegisterActionMiddleware("publish"): unknown action "publish"`,
		`unknown tag "checkRoles"; did you mean "checkRole"?`,
	} {
		assert.Contains(t, mistakes, want)
	}
	assert.NotContains(t, mistakes, "panic")
}

func TestAChangeAfterBuildIsRefused(t *testing.T) {
	s := newSite(t)
	s.get("/")
	s.api.Define(resource.Definition{Name: "late"})
	assert.False(t, s.api.IsDefined("late"))
	assert.Contains(t, s.log.String(), "API.Define was called after Build and has no effect")
	assert.ErrorContains(t, s.app.Start(t.Context()), "after Build")
}

func TestOneAPIInOtherHosts(t *testing.T) {
	api := resource.New(resource.Options{Prefix: "v1"})
	api.Define(resource.Definition{Name: "posts", Actions: actions{"get": {Handler: echo}}})
	for _, host := range []func(*framework.App, *gin.Engine){
		func(app *framework.App, engine *gin.Engine) { require.NoError(t, app.Mount(engine)) },
		func(app *framework.App, engine *gin.Engine) { engine.NoRoute(app.Fallback()) },
	} {
		app, engine, w := framework.New(), gin.New(), httptest.NewRecorder()
		api.Mount(app)
		host(app, engine)
		engine.ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/v1/posts:get/a%3Ab", nil))
		assert.JSONEq(t, `{"data":{"actionName":"get","resourceName":"posts","resourceKey":"a:b"}}`, w.Body.String())
	}
}

func TestExecute(t *testing.T) {
	type userKey struct{}
	ctx := context.WithValue(t.Context(), userKey{}, "ines")
	for _, state := range []string{"unmounted", "mounted", "built"} {
		t.Run(state, func(t *testing.T) {
			app, api := framework.New(), resource.New(resource.Options{})
			app.Use(mark("app"), framework.After("restApi"))
			api.Use(mark("api"), framework.Before("checkRole"))
			acl.New(api).Use(mark("acl"))
			api.Define(resource.Definition{Name: "posts.tags", Type: resource.BelongsToMany, Middleware: uses{mark("resource")}, Actions: actions{
				"add": {Defaults: resource.Params{Values: object{"a": 1}}, Middleware: uses{mark("action")}, Handler: func(req *framework.Request) framework.Response {
					assert.Equal(t, "ines", req.Context().Value(userKey{}))
					assert.Equal(t, "add", req.Action())
					assert.Equal(t, acl.Scope{}, acl.ScopeOf(req))
					resource.ParamsOf(req).Values.(object)["b"] = 3
					return echo(req)
				}},
			}})
			if state != "unmounted" {
				api.Mount(app)
			}
			if state == "built" {
				_, err := app.Build()
				require.NoError(t, err)
			}

			in := resource.Params{ActionName: "destroy", AssociatedKey: "1", Values: object{"b": 2}}
			resp := api.Execute(ctx, "posts.tags", "add", in)
			assert.Equal(t, "api resource action", resp.Header("X-Trace"))
			assert.Equal(t, &resource.Params{
				ActionName: "add", ResourceName: "tags", AssociatedName: "posts", AssociatedKey: "1", Values: object{"a": 1, "b": 3},
			}, resp.Body())
			assert.Equal(t, object{"b": 2}, in.Values)
			assert.Equal(t, http.StatusOK, api.Execute(ctx, "tags", "add", resource.Params{AssociatedName: "posts"}).Status())
			assert.Equal(t, http.StatusNotFound, api.Execute(ctx, "tags", "add", resource.Params{}).Status())
			assert.Equal(t, http.StatusNotFound, api.Execute(ctx, "posts.tags", "set", resource.Params{}).Status())

			if state != "built" {
				api.RegisterAction("set", answer("later"))
				assert.Equal(t, "later", api.Execute(ctx, "posts.tags", "set", resource.Params{}).Body())
			}
		})
	}
}

func TestExecuteAndTheApp(t *testing.T) {
	errGone := errors.New("gone")
	definition := resource.Definition{Name: "posts", Middleware: uses{framework.Named("audit")}, Actions: actions{
		"get": {Handler: func(*framework.Request) framework.Response { return framework.Error(errGone) }},
	}}

	s := newSite(t)
	s.app.Container().Register("audit", mark("audit"))
	s.app.MapError(errGone, http.StatusGone)
	s.api.Define(definition)
	var callers sync.WaitGroup
	for range 4 {
		callers.Go(func() {
			resp := s.api.Execute(t.Context(), "posts", "get", resource.Params{})
			assert.Equal(t, http.StatusGone, resp.Status())
			assert.Equal(t, "audit", resp.Header("X-Trace"))
		})
	}
	callers.Wait()

	for _, api := range []*resource.API{resource.New(resource.Options{}), newSite(t).api} {
		api.Define(definition)
		for range 2 {
			resp := api.Execute(t.Context(), "posts", "get", resource.Params{})
			assert.Equal(t, http.StatusInternalServerError, resp.Status())
			assert.ErrorContains(t, resp.Err(), `unknown middleware "audit"`)
		}
	}
}

// manyActions declares n actions over n/10 resources, each with a grant and a middleware of its own.
func manyActions(t testing.TB, n int) *site {
	s := newSite(t)
	a := acl.New(s.api)
	for i := range n {
		name := fmt.Sprintf("r%d:a%d", i/10, i%10)
		if i%10 == 0 {
			s.api.Define(resource.Definition{Name: fmt.Sprint("r", i/10)})
		}
		s.api.RegisterAction(name, answer(i))
		s.api.RegisterActionMiddleware(name, mark(name))
		a.Allow(name, acl.Public)
	}
	return s
}

func TestTenThousandActions(t *testing.T) {
	s := manyActions(t, 10_000)
	assert.Equal(t, `{"data":9999}`, s.get("/api/r999:a9"))
	assert.Len(t, s.app.Routes(), 10_000)
}
