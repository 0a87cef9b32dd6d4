// Package openapitest holds real exchanges against an OpenAPI document, with kin-openapi as the judge. Only tests import it.
package openapitest

import (
	"bytes"
	"context"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/getkin/kin-openapi/routers/gorillamux"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/internal/test/testenv"
)

// Contract is a valid document and the handler that it describes.
type Contract struct {
	*openapi3.T
	handler http.Handler
	router  routers.Router
}

// New fails the test unless kin-openapi accepts the document.
func New(t testing.TB, document []byte, handler http.Handler) *Contract {
	t.Helper()
	doc, err := openapi3.NewLoader().LoadFromData(document)
	require.NoError(t, err)
	require.NoError(t, doc.Validate(t.Context()), "%s", document)
	router, err := gorillamux.NewRouter(doc)
	require.NoError(t, err)
	return &Contract{doc, handler, router}
}

// Exchange is the handler's answer to a request, and what the document makes of the two.
type Exchange struct {
	*httptest.ResponseRecorder
	Operation               *openapi3.Operation
	RequestErr, ResponseErr error
}

// Send fails the test if the document has no operation for r.
func (c *Contract) Send(t require.TestingT, r *http.Request) Exchange {
	body, err := io.ReadAll(r.Body)
	require.NoError(t, err)
	copyOf := func() *http.Request {
		clone := r.Clone(r.Context())
		clone.Body = io.NopCloser(bytes.NewReader(body))
		return clone
	}
	route, params, err := c.router.FindRoute(r)
	require.NoError(t, err, "%s %s is not in the document", r.Method, r.URL)

	x := Exchange{ResponseRecorder: httptest.NewRecorder(), Operation: route.Operation}
	c.handler.ServeHTTP(x.ResponseRecorder, copyOf())

	options := &openapi3filter.Options{IncludeResponseStatus: true, SkipSettingDefaults: true, AuthenticationFunc: hasCredential}
	in := &openapi3filter.RequestValidationInput{Request: copyOf(), PathParams: params, Route: route, Options: options}
	x.RequestErr = openapi3filter.ValidateRequest(r.Context(), in)
	out := &openapi3filter.ResponseValidationInput{RequestValidationInput: in, Status: x.Code, Header: x.Header(), Options: options}
	x.ResponseErr = openapi3filter.ValidateResponse(r.Context(), out.SetBodyBytes(x.Body.Bytes()))
	return x
}

func hasCredential(_ context.Context, in *openapi3filter.AuthenticationInput) error {
	header := "Authorization"
	if in.SecurityScheme.In == "header" {
		header = in.SecurityScheme.Name
	}
	if in.RequestValidationInput.Request.Header.Get(header) == "" {
		return in.NewError(nil)
	}
	return nil
}

// CompileTypeScript generates api.ts from the document with openapi-typescript, and has tsc check it along with usage.
func CompileTypeScript(t testing.TB, document []byte, usage string) {
	t.Helper()
	dir := t.TempDir()
	at := func(name string) string { return filepath.Join(dir, name) }
	require.NoError(t, os.WriteFile(at("openapi.json"), document, 0o600))
	require.NoError(t, os.WriteFile(at("usage.ts"), []byte(usage), 0o600))
	for _, args := range [][]string{
		{"node_modules/openapi-typescript/bin/cli.js", at("openapi.json"), "--default-non-nullable=false", "-o", at("api.ts")},
		{"node_modules/typescript/bin/tsc", "--strict", "--noEmit", "--lib", "es2020,dom", "--typeRoots", dir, at("api.ts"), at("usage.ts")},
	} {
		out, err := testenv.Node(t, args...).CombinedOutput()
		require.NoError(t, err, "%s", out)
	}
}

// Lint fails the test if Redocly's default rules find an error in the document.
func Lint(t testing.TB, document []byte) {
	t.Helper()
	file := filepath.Join(t.TempDir(), "openapi.json")
	require.NoError(t, os.WriteFile(file, document, 0o600))
	cmd := testenv.Node(t, "node_modules/@redocly/cli/bin/cli.js", "lint", "--format=stylish", file)
	cmd.Env = append(os.Environ(), "REDOCLY_TELEMETRY=off", "REDOCLY_SUPPRESS_UPDATE_NOTICE=true", "CI=true")
	out, err := cmd.CombinedOutput()
	require.NoError(t, err, "%s", out)
	t.Logf("%s", out)
}
