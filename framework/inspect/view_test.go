package inspect_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/inspect"
	"github.com/gibson/gibson/middleware"
)

var tenant = framework.NewKey[string]("tenant")

type tenants struct{}

func (tenants) Resolve(_ *framework.Request, next framework.Next) framework.Response { return next() }

func (tenants) Describe() framework.Info {
	return framework.Info{Name: "tenants", Needs: []framework.AnyKey{middleware.RequestIDKey}, Provides: []framework.AnyKey{tenant}}
}

type Orders struct {
	controller.Base `route:"/orders"`

	_ controller.Get `route:"/" handler:"List"`
}

type ofTenant struct {
	Tenant string `provided:"tenant"`
}

func (*Orders) List(*framework.Request, *ofTenant) error { return nil }

func TestProvidesAndNeedsAreShown(t *testing.T) {
	app := newApp()
	app.Use(middleware.RequestID())
	app.Use(tenants{})
	controller.Register(app, &Orders{})
	inspect.Serve(app, "/_gibson")

	assert.Contains(t, texts(t, build(t, app).call("GET", "/_gibson").Body.String(), "article")[0],
		"request-id provides requestID app tenants needs requestID provides tenant handler inspect_test.Orders.List needs tenant")
	var out strings.Builder
	require.NoError(t, inspect.Print(&out, app))
	assert.Contains(t, out.String(), "tenants (needs requestID) (provides tenant)\n  handler   inspect_test.Orders.List (needs tenant)\n")
}

func TestOnlyTheResourceLayersThatDoNothingAreFolded(t *testing.T) {
	app := newApp()
	api := resource.New(resource.Options{CORS: middleware.CORS(middleware.CORSOptions{Origins: []string{"*"}})})
	api.Mount(app)
	api.Define(resource.Definition{Name: "posts"})
	api.RegisterAction("posts:list", resource.Action{Handler: pong})
	app.Use(named(app, "between", pass), framework.After("i18n"), framework.Before("dataWrapping"))
	app.Handle("GET", "/ping", pong)
	inspect.Serve(app, "/_gibson")

	articles := texts(t, build(t, app).call("GET", "/_gibson").Body.String(), "article")
	assert.NotContains(t, articles[0], "nothing for this route", "it is the action's")
	assert.Contains(t, articles[1], "GET /ping app cors 2 resource layers do nothing for this route app bodyParser app i18n "+
		"app between 3 resource layers do nothing for this route app dataWrapping")
}
