package telemetry_test

import (
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/assert"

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
