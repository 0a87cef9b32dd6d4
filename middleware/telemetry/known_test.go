package telemetry_test

import (
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/apptest"
	"github.com/gibson/gibson/middleware/middlewaretest"
	"github.com/gibson/gibson/middleware/telemetry"
)

func TestAVariableReplacesTheKnownMethods(t *testing.T) {
	t.Setenv("OTEL_INSTRUMENTATION_HTTP_KNOWN_METHODS", "GET, PROPFIND,put")
	for method, want := range map[string]string{"GET": "GET", "PROPFIND": "PROPFIND", "POST": "_OTHER", "PUT": "_OTHER"} {
		s := newSDK()
		middlewaretest.Run(t, telemetry.New(s.opts), httptest.NewRequest(method, "/", nil))
		assert.Equal(t, want, values(s.span(t).Attributes)["http.request.method"])
	}
}

func TestAKeyThatIsTheCredentialIsNotRecorded(t *testing.T) {
	for path, want := range map[string]string{
		"/api/shares/5f3a9c": "/api/shares/REDACTED", "/api/shares:get/5f3a9c/": "/api/shares:get/REDACTED/",
		"/api/%73hares/5f3a9c/none": "/api/%73hares/REDACTED/none", "/api/shares:get?filterByTk=5f3a9c": "/api/shares:get", "/api/posts/7": "/api/posts/7",
	} {
		s, app, api := newSDK(), framework.New(), resource.New(resource.Options{})
		app.Use(telemetry.New(s.opts))
		api.Define(resource.Definition{Name: "shares"})
		api.Define(resource.Definition{Name: "posts"})
		api.RegisterAction("get", resource.Action{Handler: func(*framework.Request) framework.Response { return framework.NoContent() }})
		rights := acl.New(api)
		rights.Grant("shares:get", acl.Public, acl.Limits{KeyOnly: true})
		rights.Allow("posts:get", acl.Public)
		api.Mount(app)
		apptest.New(t, app).Do("GET", path, nil)
		assert.Equal(t, want, values(s.span(t).Attributes)["url.path"])
	}
}
