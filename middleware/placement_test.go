package middleware_test

import (
	"context"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
)

// keyGuard declares its credential, and its Configure returns a plain function.
type keyGuard struct{}

func (keyGuard) Describe() framework.Info {
	return framework.Info{Security: &framework.Security{Type: "apiKey", In: "header", Param: "X-Key"}, Responses: map[int]string{403: "No key"}}
}

func (keyGuard) Configure(...string) (framework.Middleware, error) {
	return rigFunc(func(*framework.Request, framework.Next) framework.Response { return framework.Unauthorized("no key") }), nil
}

func TestMiddlewareThatAsksForACredentialRunsAheadOfEveryAction(t *testing.T) {
	basic := middleware.BasicAuth(middleware.BasicAuthOptions{Users: map[string]string{"ann": "a"}})
	for name, guard := range map[string]framework.Middleware{
		"basic": basic, "configured": framework.Named("key(a)"), "stack": middleware.New(basic),
		"branch": middleware.Branch(map[string]framework.Middleware{"a": basic}, func(*framework.Request) string { return "a" }),
	} {
		app, ran := framework.New(), false
		app.Container().Register("key", keyGuard{})
		app.Use(guard)
		api := resource.New(resource.Options{Prefix: "/api", CORS: middleware.CORS(middleware.CORSOptions{Origins: []string{corsOrigin}})})
		api.Define(resource.Definition{Name: "notes", Actions: map[string]resource.Action{
			"list": {Resolve: func(_ *framework.Request, next framework.Next) framework.Response { ran = true; return next() }},
		}})
		api.Mount(app)
		r := &rig{App: app, t: t}
		got := r.get("/api/notes", "Origin", corsOrigin)
		assert.Equal(t, []any{401, false, corsOrigin}, []any{got.Code, ran, got.Header().Get("Access-Control-Allow-Origin")}, name)
		assert.Equal(t, 204, r.send(stockRequest(http.MethodOptions, "/api/notes", "Origin", corsOrigin, "Access-Control-Request-Method", "GET")).Code, name)
		assert.Empty(t, app.Warnings(), name)
	}
}

func TestAPlainFunctionKeepsWhatItsMakerDeclares(t *testing.T) {
	app := framework.New()
	app.Container().Register("key", keyGuard{})
	app.Handle("GET", "/", rigLeaf, framework.Named("key(a)"))
	_, err := app.Build()
	require.NoError(t, err)
	assert.Equal(t, keyGuard{}.Describe(), app.Endpoints()[0].Layers[0].Info())
}

type shelves struct {
	controller.Base `middleware:"writes"`

	_ controller.Get    `handler:"List"`
	_ controller.Delete `handler:"Delete"`
}

func (*shelves) List(context.Context) error   { return nil }
func (*shelves) Delete(context.Context) error { return nil }

func TestANearMissOfAnActionIsRefused(t *testing.T) {
	for want, option := range map[string]middleware.Option{
		`Only("Delte"): no action has that name; did you mean "Delete"?`:          middleware.Only("Delte"),
		`Except("lists"): no action has that name; did you mean "List"?`:          middleware.Except("lists"),
		`Only("create, delete"): no action has that name; did you mean "Delete"?`: middleware.Only("create, delete"),
		`Only("shelves:delete"): no action has that name; did you mean "Delete"?`: middleware.Only("shelves:delete"),
		"": middleware.Only("create", "DELETE", "deletes"),
	} {
		app := framework.New()
		app.Container().Register("writes", middleware.New(passOn, option))
		controller.Register(app, &shelves{})
		if _, err := app.Build(); want == "" {
			assert.NoError(t, err)
		} else {
			assert.EqualError(t, err, "middleware."+want)
		}
	}
}
