package controller_test

import (
	"errors"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/framework"
)

// mark adds its name, with any arguments, to X-Out on the way out.
type mark string

func (m mark) Configure(args ...string) (framework.Middleware, error) {
	return m + mark(strings.Join(args, "|")), nil
}

func (m mark) Resolve(_ *framework.Request, next framework.Next) framework.Response {
	return next().AddHeader("X-Out", string(m))
}

func appWith[T any](c *T) *framework.App {
	app := framework.New(framework.WithLogger(slog.New(slog.DiscardHandler)))
	for _, name := range []string{"app", "auth", "log", "own", "role"} {
		app.Container().Register(name, mark(name))
	}
	controller.Register(app, c)
	return app
}

func send(t *testing.T, app *framework.App, request string) *httptest.ResponseRecorder {
	t.Helper()
	h, err := app.Build()
	require.NoError(t, err)
	method, target, _ := strings.Cut(request, " ")
	w := httptest.NewRecorder()
	h.ServeHTTP(w, httptest.NewRequest(method, target, nil))
	return w
}

type actions struct{}

func (actions) Name(req *framework.Request) framework.Response {
	return framework.NoContent().WithHeader("X-Action", req.Method()+" "+req.Action())
}

func (actions) Bound(*framework.Request, *ShowInput) error { return nil }

type layered struct {
	actions
	controller.Base `route:"things/" middleware:"auth, role(a), role(b), log"`

	_ controller.Get `handler:"Name"`
	_ controller.Get `route:"/own"      handler:"Name"  middleware:"own, auth, role( a ), role('x, (y)',z), app"`
	_ controller.Get `route:"/open"     handler:"Name"  skip:"auth, role"`
	_ controller.Get `route:"/one"      handler:"Name"  skip:"role(a)"`
	_ controller.Get `route:"/moved"    handler:"Name"  skip:"auth" middleware:"auth"`
	_ controller.Get `route:"/byID/:id" handler:"Bound" middleware:"own"`
}

func TestMiddlewareLayers(t *testing.T) {
	app := appWith(&layered{})
	app.Use(framework.Named("app"))
	for request, want := range map[string]string{
		"GET /things":        "log roleb rolea auth app",
		"GET /things/own":    "rolex, (y)|z own log roleb rolea auth app",
		"GET /things/open":   "log app",
		"GET /things/one":    "log roleb auth app",
		"GET /things/moved":  "auth log roleb rolea app",
		"GET /things/byID/0": "own log roleb rolea auth app", // a failed binding passes them all
		"POST /things":       "app",
	} {
		assert.Equal(t, want, strings.Join(send(t, app, request).Header()["X-Out"], " "), request)
	}
	assert.Equal(t, 422, send(t, app, "GET /things/byID/0").Code)
	assert.Equal(t, framework.Route{
		Method: "GET", Path: "/things/open", Handler: "controller_test.layered.Name", Middleware: []string{"app", "log"},
	}, app.Routes()[2])
}

func TestEveryVerb(t *testing.T) {
	app := appWith(&struct {
		actions
		_ controller.Get     `handler:"Name"`
		_ controller.Post    `handler:"Name"`
		_ controller.Put     `handler:"Name"`
		_ controller.Patch   `handler:"Name"`
		_ controller.Delete  `handler:"Name"`
		_ controller.Head    `handler:"Name"`
		_ controller.Options `handler:"Name"`
	}{})
	for i, method := range []string{"GET", "POST", "PUT", "PATCH", "DELETE", "HEAD", "OPTIONS"} {
		assert.Equal(t, method+" Name", send(t, app, method+" /").Header().Get("X-Action"))
		assert.Equal(t, method, app.Routes()[i].Method)
	}
}

type Versioned struct {
	controller.Base `route:"/v2" middleware:"log"`
}

type Admin struct {
	controller.Base `route:"/admin" middleware:"auth"`
	Versioned

	_ controller.Get `route:"/ping" handler:"Ping"`

	Own framework.Middleware `inject:"own"`
}

func (a *Admin) Ping(*framework.Request) (any, error) { return a.Own, nil }

type users struct {
	controller.Base `route:"/users" middleware:"role(x), log"`
	*Admin
	actions

	_ controller.Get `handler:"Name" skip:"auth"`
}

func TestInheritance(t *testing.T) {
	app := appWith(&users{})
	assert.Equal(t, []string{"rolex", "log"}, send(t, app, "GET /v2/admin/users").Header()["X-Out"])

	inherited := send(t, app, "GET /v2/admin/users/ping")
	assert.Equal(t, []string{"rolex", "auth", "log"}, inherited.Header()["X-Out"])
	assert.JSONEq(t, `"own"`, inherited.Body.String())
}

type results struct {
	_ controller.Get `route:"/response/:id" handler:"Response" status:"201"`
	_ controller.Get `route:"/pair/:id"     handler:"Pair"`
	_ controller.Get `route:"/error/:id"    handler:"Error"`
	_ controller.Get `route:"/accepted/:id" handler:"Error"    status:"202"`
	_ controller.Get `route:"/pointer/:id"  handler:"Pointer"  status:"201"`
	_ controller.Get `route:"/slice"        handler:"Slice"`
	_ controller.Get `route:"/value"        handler:"Value"`
	_ controller.Get `route:"/dynamic"      handler:"Dynamic"`
}

func failOn2(in *ShowInput) error {
	if in.ID == 2 {
		return errors.New("private")
	}
	return nil
}

func (results) Response(_ *framework.Request, in *ShowInput) framework.Response {
	return framework.JSON(203, in.ID)
}

func (results) Pair(_ *framework.Request, in *ShowInput) (framework.Response, error) {
	return framework.Text(202, "text"), failOn2(in)
}

func (results) Pointer(_ *framework.Request, in *ShowInput) (*Book, error) {
	return &Book{ID: in.ID}, failOn2(in)
}

func (results) Error(_ *framework.Request, in *ShowInput) error { return failOn2(in) }
func (results) Slice(*framework.Request) ([]Book, error)        { return nil, nil }
func (results) Value(*framework.Request) (Book, error)          { return Book{3, "c"}, nil }
func (results) Dynamic(*framework.Request) (any, error)         { return framework.Text(200, "as is"), nil }

func TestHandlerResults(t *testing.T) {
	app := appWith(&results{})
	for target, want := range map[string]struct {
		status int
		body   string
	}{
		"/response/1": {203, "1"},
		"/pair/1":     {202, "text"},
		"/error/1":    {204, ""},
		"/accepted/1": {202, ""},
		"/pointer/1":  {201, `{"id":1,"title":""}`},
		"/slice":      {200, `[]`},
		"/value":      {200, `{"id":3,"title":"c"}`},
		"/dynamic":    {200, "as is"},
	} {
		w := send(t, app, "GET "+target)
		assert.Equal(t, want.status, w.Code, target)
		assert.Equal(t, want.body, w.Body.String(), target)
	}
	for _, target := range []string{"/pair/2", "/error/2", "/pointer/2"} {
		w := send(t, app, "GET "+target)
		assert.Equal(t, http.StatusInternalServerError, w.Code, target)
		assert.NotContains(t, w.Body.String(), "private")
	}
}
