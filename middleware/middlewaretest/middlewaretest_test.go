package middlewaretest_test

import (
	"fmt"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware/middlewaretest"
)

var user = framework.NewKey[string]("user")

type owner struct {
	Name string `inject:"owner"`
}

func (o *owner) Resolve(req *framework.Request, next framework.Next) framework.Response {
	if req.Path("user") != o.Name {
		return framework.Forbidden("only the owner may " + req.Action())
	}
	user.Set(req, o.Name)
	return next().WithHeader("X-Route", req.Pattern())
}

// printer stands in for a *testing.T.
type printer struct{}

func (printer) Helper()                           {}
func (printer) Logf(format string, args ...any)   { fmt.Printf(format+"\n", args...) }
func (printer) Fatalf(format string, args ...any) { fmt.Printf("FAIL "+format+"\n", args...) }

func ExampleRun() {
	var t printer
	got := middlewaretest.Run(t, &owner{}, httptest.NewRequest("DELETE", "/", nil),
		middlewaretest.Component("owner", "admin"), middlewaretest.PathParam("user", "guest"), middlewaretest.Action("destroy"))
	fmt.Println(got.Status, got.NextCalled, got.Response.Err())
	// Output: 403 false only the owner may destroy
}

func ExampleRun_mistake() {
	var t printer
	middlewaretest.Run(t, framework.Named("onwer"), httptest.NewRequest("GET", "/", nil),
		middlewaretest.Component("owner", "admin"))
	// Output: FAIL middlewaretest: Build: unknown middleware "onwer"; did you mean "owner"?
}

// greeter reads the value that another middleware sets.
type greeter struct{}

func (greeter) Describe() framework.Info { return framework.Info{Needs: []framework.AnyKey{user}} }

func (greeter) Resolve(req *framework.Request, next framework.Next) framework.Response {
	name, _ := user.Get(req)
	return next().WithHeader("X-Greeting", "hello, "+name)
}

func ExampleValue() {
	var t printer
	got := middlewaretest.Run(t, greeter{}, httptest.NewRequest("GET", "/", nil), middlewaretest.Value(user, "admin"))
	fmt.Println(got.Header.Get("X-Greeting"))
	// Output: hello, admin
}

func TestEachValueIsSet(t *testing.T) {
	tenant := framework.NewKey[string]("tenant")
	got := middlewaretest.Run(t, greeter{}, httptest.NewRequest("GET", "/", nil),
		middlewaretest.Value(user, "guest"), middlewaretest.Value(tenant, "shop"), middlewaretest.Value(user, "admin"))
	assert.Equal(t, "hello, admin", got.Header.Get("X-Greeting"))
	name, _ := tenant.Get(got.Request)
	assert.Equal(t, "shop", name)
}

func TestNextAnswers(t *testing.T) {
	run := func(opts ...middlewaretest.Option) middlewaretest.Result {
		return middlewaretest.Run(t, &owner{}, httptest.NewRequest("POST", "/any//path/", nil), append(opts,
			middlewaretest.Component("owner", "admin"), middlewaretest.PathParam("user", "admin"), middlewaretest.Pattern("/:user"))...)
	}

	got := run()
	assert.Equal(t, 200, got.Status)
	assert.True(t, got.NextCalled)
	assert.Equal(t, "/:user", got.Header.Get("X-Route"))
	name, _ := user.Get(got.Request)
	assert.Equal(t, "admin", name)

	got = run(middlewaretest.Next(framework.Created([]int{1})))
	assert.Equal(t, 201, got.Status)
	assert.Equal(t, "[1]", got.Body)
	assert.Equal(t, []int{1}, got.Response.Body())
}

func TestTheRealChainAndEncoderRun(t *testing.T) {
	for _, m := range []framework.MiddlewareFunc{
		func(*framework.Request, framework.Next) framework.Response { panic("boom") },
		func(*framework.Request, framework.Next) framework.Response { return framework.Response{} },
		func(*framework.Request, framework.Next) framework.Response { return framework.OK(func() {}) },
	} {
		got := middlewaretest.Run(t, m, httptest.NewRequest("GET", "/", nil))
		assert.Equal(t, 500, got.Status)
		assert.Equal(t, "application/problem+json", got.Header.Get("Content-Type"))
	}
}
