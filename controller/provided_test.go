package controller_test

import (
	"fmt"
	"log/slog"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/test/testkit"
	"github.com/gibson/gibson/middleware"
)

type account struct{ Name string }

func (a *account) String() string { return a.Name }

var accountKey = framework.NewKey[*account]("user")

// keyed is a middleware that declares keys, and runs set if it has one.
type keyed struct {
	info framework.Info
	set  func(*framework.Request)
}

func (k *keyed) Describe() framework.Info { return k.info }

func (k *keyed) Resolve(req *framework.Request, next framework.Next) framework.Response {
	if k.set != nil {
		k.set(req)
	}
	return next()
}

func provides[T any](name string, key *framework.Key[T], v T) *keyed {
	return &keyed{framework.Info{Name: name, Provides: []framework.AnyKey{key}}, func(req *framework.Request) { key.Set(req, v) }}
}

func signIn(name string) *keyed { return provides(name, accountKey, &account{name}) }

// needsAccount declares its need on the component, and Configure returns a plain middleware.
type needsAccount struct{ mark }

func (needsAccount) Describe() framework.Info {
	return framework.Info{Name: "role", Needs: []framework.AnyKey{accountKey}}
}

type newArticle struct {
	Author *account `provided:"user"`
}

type articles struct {
	_ controller.Post `route:"/articles" handler:"Create"`
	_ controller.Get  `route:"/articles" handler:"List"`
}

func (*articles) Create(_ *framework.Request, in *newArticle) (string, error) {
	return in.Author.Name, nil
}

func (*articles) List(_ *framework.Request, in *struct {
	Reader fmt.Stringer `provided:"user,optional"`
}) (string, error) {
	return fmt.Sprint(in.Reader), nil
}

func loggedApp() (*framework.App, *testkit.Log) {
	log := &testkit.Log{}
	app := framework.New(framework.WithLogger(slog.New(slog.NewTextHandler(log, nil))))
	app.Container().Register("auth", signIn("auth"))
	app.Container().Register("role", needsAccount{})
	return app, log
}

func branch(a, b framework.Middleware, opts ...middleware.BranchOption) framework.Middleware {
	return middleware.Branch(map[string]framework.Middleware{"a": a, "b": b}, func(req *framework.Request) string { return req.Query("by") }, opts...)
}

func stack(first framework.Middleware, rest ...framework.Middleware) framework.Middleware {
	s := middleware.New(first)
	for _, m := range rest {
		s.Use(m)
	}
	return s
}

func TestBuildFollowsAValueAlongTheChain(t *testing.T) {
	type chain = []framework.Middleware
	auth, role, namesake := framework.Named("auth"), framework.Named("role(editor)"), framework.NewKey[*account]("user")
	const field, needer = `the field Author needs "user", `, `the middleware role(editor) needs "user", `
	for name, c := range map[string]struct {
		chain           chain
		author, mistake string
	}{
		"provided":               {chain: chain{auth, role}, author: "auth"},
		"nested stacks":          {chain: chain{stack(stack(middleware.New(auth, middleware.Only("create")), mark("")), middleware.New(role, middleware.Except("list")))}, author: "auth"},
		"every arm":              {chain: chain{branch(auth, stack(signIn("sms"), role)), role}, author: "sms"},
		"a key an arm":           {chain: chain{branch(auth, provides("sms", namesake, &account{"sms"}))}, author: "sms"},
		"an undeclared namesake": {chain: chain{auth, &keyed{set: func(req *framework.Request) { namesake.Set(req, &account{"other"}) }}}, author: "auth"},

		"absent":              {mistake: field + "but no middleware of this route provides it; add auth"},
		"too late":            {chain: chain{role, auth}, mistake: needer + "which auth provides, but that runs too late"},
		"too late in a stack": {chain: chain{stack(role, auth)}, mistake: needer + "which auth provides, but that runs too late"},
		"Except":              {chain: chain{stack(middleware.New(auth, middleware.Except("create")))}, mistake: field + `which auth provides, but stack does not run for the action "Create"`},
		"one arm":             {chain: chain{branch(auth, mark(""))}, mistake: field + `which auth provides, but only in some arms of branch, and not in "b"`},
		"a fallback":          {chain: chain{branch(auth, auth, middleware.KeyNotFound(mark("")))}, mistake: `and not in "KeyNotFound"`},
		"another arm":         {chain: chain{branch(auth, role)}, mistake: needer + "which auth provides, but in another arm"},
		"another type":        {chain: chain{provides("name", framework.NewKey[string]("user"), "")}, mistake: field + "which name provides, but as a string, and the field is a *controller_test.account"},
		"another key":         {chain: chain{provides("sms", namesake, nil), role}, mistake: needer + "but sms provides another key of that name"},
		"two keys":            {chain: chain{auth, provides("sms", namesake, nil)}, mistake: field + "but auth and sms provide two different keys of that name"},
	} {
		t.Run(name, func(t *testing.T) {
			app, _ := loggedApp()
			controller.RegisterIn(app.Group("", c.chain...), &articles{})
			if _, err := app.Build(); c.mistake != "" {
				require.ErrorContains(t, err, c.mistake)
				assert.ErrorContains(t, err, "controller_test.articles: POST /articles: the ")
				return
			}
			assert.Equal(t, `"`+c.author+`"`, send(t, app, "POST /articles?by=b&Author=x&user=x").Body.String())
		})
	}
}

type skipping struct {
	_ controller.Post `route:"/articles" handler:"Create" skip:"auth"`
}

func (*skipping) Create(*framework.Request, *newArticle) error { return nil }

func TestProvidedValueMistakes(t *testing.T) {
	for want, declare := range map[string]func(*framework.App){
		`controller_test.skipping: POST /articles: the field Author needs "user", which auth provides, but this route skips auth`: func(app *framework.App) {
			controller.RegisterIn(app.Group("", framework.Named("auth")), &skipping{})
		},
		`controller_test.articles: POST /articles: the field Author needs "user", but no middleware of this route provides it; ` +
			"if the replacement of auth sets it, list the key in the Provides of its Describe": func(app *framework.App) {
			app.Container().Replace("auth", mark("fake"))
			controller.RegisterIn(app.Group("", framework.Named("auth")), &articles{})
		},
		`requests that match no route: the middleware role needs "user", which auth provides, ` +
			"but stack does not run for a request with no action; change its Only or Except": func(app *framework.App) {
			app.Use(middleware.New(framework.Named("auth"), middleware.Only("create", "list")))
			app.Use(needsAccount{})
			controller.Register(app, &articles{})
		},
		`GET /a: the middleware role needs "user", but no middleware of this route provides it; add auth`: func(app *framework.App) {
			app.Use(needsAccount{})
			app.Handle("GET", "/a", bindArticle)
			app.Handle("GET", "/b", bindArticle)
		},
		`group "/": unknown middleware "auht"; did you mean "auth"?`: func(app *framework.App) {
			controller.RegisterIn(app.Group("", framework.Named("auht")), &articles{})
		},
		`app.Use: middleware "early" lists a nil key in its Provides or Needs; make the key with framework.NewKey`: func(app *framework.App) {
			app.Use(provides[int]("early", nil, 0))
		},
	} {
		app, _ := loggedApp()
		declare(app)
		_, err := app.Build()
		assert.EqualError(t, err, want)
	}
}

func bindArticle(req *framework.Request) framework.Response {
	var in newArticle
	if err := req.Bind(&in); err != nil {
		return framework.Error(err)
	}
	return framework.Text(200, in.Author.Name)
}

func TestValueThatWasPromisedAndNotSet(t *testing.T) {
	app, log := loggedApp()
	lazy := signIn("lazy")
	lazy.set = nil
	g := app.Group("", lazy)
	controller.RegisterIn(g, &articles{})
	g.Handle("GET", "/guarded", bindArticle, stack(needsAccount{}))
	app.Handle("GET", "/bound", bindArticle, framework.Named("auth"))
	app.Handle("GET", "/unprovided", bindArticle)

	assert.JSONEq(t, `"<nil>"`, send(t, app, "GET /articles").Body.String())
	assert.Equal(t, "auth", send(t, app, "GET /bound").Body.String())
	assert.Empty(t, log.String())
	for request, want := range map[string]string{
		"POST /articles":  `the field Author needs \"user\", which lazy provides but has not set`,
		"GET /guarded":    `the middleware role needs \"user\", which lazy provides but has not set`,
		"GET /unprovided": `the field Author needs \"user\", but no middleware of this route provides it`,
	} {
		assert.Equal(t, 500, send(t, app, request).Code)
		assert.Contains(t, log.String(), want)
	}
}

type optionalOnly struct {
	_ controller.Get `handler:"Show"`
}

func (*optionalOnly) Show(_ *framework.Request, in *struct {
	Reader *account `provided:"usr,optional"`
}) (*account, error) {
	return in.Reader, nil
}

func TestOptionalValue(t *testing.T) {
	app, _ := loggedApp()
	undeclared := framework.NewKey[*account]("usr")
	controller.RegisterIn(app.Group("/none"), &optionalOnly{})
	controller.RegisterIn(app.Group("/set", &keyed{set: func(req *framework.Request) { undeclared.Set(req, &account{"ann"}) }}), &optionalOnly{})
	assert.Equal(t, "null", send(t, app, "GET /none").Body.String())
	assert.JSONEq(t, `{"Name":"ann"}`, send(t, app, "GET /set").Body.String())

	app, _ = loggedApp()
	controller.RegisterIn(app.Group("/typo", framework.Named("auth")), &optionalOnly{})
	_, err := app.Build()
	assert.EqualError(t, err, `controller_test.optionalOnly: GET /typo: the field Reader would stay empty, as no middleware provides "usr"; did you mean "user"?`)
}

type posts struct {
	resource.Base

	_ resource.Do `handler:"Create"`
}

func (*posts) Create(_ *framework.Request, in *newArticle) (string, error) {
	return in.Author.Name, nil
}

func TestProvidedValueInAResource(t *testing.T) {
	mounted := func(use func(*framework.App, *resource.API)) (*framework.App, *resource.API) {
		app, _ := loggedApp()
		api := resource.New(resource.Options{Prefix: "/api"})
		resource.Register(api, &posts{})
		use(app, api)
		api.Mount(app)
		return app, api
	}

	app, _ := mounted(func(*framework.App, *resource.API) {})
	_, err := app.Build()
	require.EqualError(t, err, `controller_test.posts: posts:create: the field Author needs "user", but no middleware of this route provides it; add auth`)

	app, api := mounted(func(_ *framework.App, api *resource.API) { api.Use(framework.Named("auth")) })
	assert.JSONEq(t, `{"data":"auth"}`, send(t, app, "POST /api/posts").Body.String())
	assert.Equal(t, "auth", api.Execute(t.Context(), "posts", "create", resource.Params{}).Body())

	app, api = mounted(func(app *framework.App, _ *resource.API) {
		app.Use(framework.Named("auth"), framework.Before("restApi"))
	})
	assert.JSONEq(t, `{"data":"auth"}`, send(t, app, "POST /api/posts").Body.String())
	assert.ErrorContains(t, api.Execute(t.Context(), "posts", "create", resource.Params{}).Err(), "a call without HTTP")
}
