package openapi_test

import (
	"compress/gzip"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"testing"

	"github.com/gin-gonic/gin"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/openapi"
	"github.com/gibson/gibson/internal/test/openapitest"
	"github.com/gibson/gibson/middleware"
)

func get(h http.Handler, target string, headers ...string) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	h.ServeHTTP(w, request("GET", target, "", headers...))
	return w
}

func served(t *testing.T, app *framework.App, opts openapi.Options) http.Handler {
	t.Helper()
	openapi.Serve(app, opts)
	app.Handle("GET", "/things", listThings)
	h, err := app.Build()
	require.NoError(t, err)
	return h
}

func TestServeGivesWhatDocumentDoes(t *testing.T) {
	app, opts := newApp(), openapi.Options{Title: "Things", Version: "1.2.3", Description: "All of them."}
	h := served(t, app, opts)
	want, err := openapi.Document(app, opts)
	require.NoError(t, err)

	got := get(h, "/openapi.json")
	assert.Equal(t, "application/json", got.Header().Get("Content-Type"))
	assert.Equal(t, string(want), got.Body.String())
	doc := openapitest.New(t, want, h)
	assert.Equal(t, []string{"3.1.0", "Things", "1.2.3", "All of them."}, []string{doc.OpenAPI, doc.Info.Title, doc.Info.Version, doc.Info.Description})
	assert.Equal(t, []string{"/things"}, doc.Paths.InMatchingOrder(), "added after Serve, whose own routes are left out")
}

func TestAnAppWithNoRoutes(t *testing.T) {
	assert.JSONEq(t, `{}`, describe(t, newApp()).at(t, "paths"))
}

var links = regexp.MustCompile(`(?:src|href|data-document)="([^"]+)"`)

func TestEveryLinkOfThePageLeadsBackToTheApp(t *testing.T) {
	for _, c := range []struct {
		group, page string
		opts        openapi.Options
	}{
		{"", "/docs", openapi.Options{}},
		{"", "/docs/", openapi.Options{}},
		{"", "/", openapi.Options{PagePath: "/"}},
		{"", "/a/b/c", openapi.Options{PagePath: "/a/b/c", DocumentPath: "/spec/v1.json"}},
		{"/v2/shop", "/v2/shop/docs", openapi.Options{}},
	} {
		app := newApp()
		h := served(t, app, c.opts)
		if c.group != "" {
			host := gin.New()
			require.NoError(t, app.Mount(host.Group(c.group)))
			h = host
			doc := openapitest.New(t, get(h, c.group+"/openapi.json").Body.Bytes(), h)
			assert.NoError(t, doc.Send(t, request("GET", c.group+"/things", "")).ResponseErr, "the group is the document's server")
		}
		found := links.FindAllStringSubmatch(get(h, c.page).Body.String(), -1)
		require.Len(t, found, 5)
		for _, link := range found[1:] { // after the empty icon
			target, err := (&url.URL{Path: c.page}).Parse(link[1])
			require.NoError(t, err)
			assert.Empty(t, target.Host)
			assert.Equal(t, http.StatusOK, get(h, target.String(), "Accept-Encoding", "gzip").Code, "%s from %s", link[1], c.page)
		}
	}
}

func TestAssetsAreCompressedOnceAndOnlyIfWanted(t *testing.T) {
	app := newApp()
	app.Use(middleware.Compress())
	h := served(t, app, openapi.Options{})

	plain := get(h, "/docs/swagger-ui.css", "Accept-Encoding", "gzip;q=0")
	assert.Empty(t, plain.Header().Get("Content-Encoding"))
	assert.Contains(t, plain.Body.String(), ".swagger-ui")

	packed := get(h, "/docs/swagger-ui.css", "Accept-Encoding", "br, gzip;q=0.5")
	assert.Equal(t, "gzip", packed.Header().Get("Content-Encoding"))
	reader, err := gzip.NewReader(packed.Body)
	require.NoError(t, err)
	unpacked, err := io.ReadAll(reader)
	require.NoError(t, err)
	assert.Equal(t, plain.Body.Bytes(), unpacked)
}

func TestTheTitleStaysText(t *testing.T) {
	page := get(served(t, newApp(), openapi.Options{Title: `</title><script>alert(1)</script>`}), "/docs")
	assert.NotContains(t, page.Body.String(), "<script>alert")
	assert.Contains(t, page.Header().Get("Content-Security-Policy"), "default-src 'none'")
}

func TestMiddlewareGuardsEveryRoute(t *testing.T) {
	app := newApp()
	app.Container().Register("deny", func(*framework.Request, framework.Next) framework.Response { return framework.Forbidden("no") })
	h := served(t, app, openapi.Options{Middleware: []framework.Middleware{framework.Named("deny")}})
	require.Len(t, app.Routes(), 5)
	for _, r := range app.Routes() {
		assert.Equal(t, r.Path != "/things", get(h, r.Path).Code == http.StatusForbidden, r.Path)
	}
}

type badSchema struct{}

func (badSchema) OpenAPISchema() string { return "string" }

func TestMistakesAreBuildErrors(t *testing.T) {
	type badExample struct {
		Year int `query:"year" example:"soon"`
	}
	type badPromise struct {
		Tags []string `openapi:"often"`
	}
	for want, c := range map[string]struct {
		opts     openapi.Options
		endpoint framework.Endpoint
	}{
		`the option PagePath is "docs": the path must start with a slash`: {opts: openapi.Options{PagePath: "docs"}},
		`the option DocumentPath is "/:v": it cannot have parameters`:     {opts: openapi.Options{DocumentPath: "/:v"}},
		`openapi.Serve: unknown middleware "auth"`:                        {opts: openapi.Options{Middleware: []framework.Middleware{framework.Named("auth")}}},
		`already handles GET /docs; remove one`:                           {endpoint: framework.Endpoint{Method: "GET", Path: "/docs"}},
		`openapi_test.badSchema: OpenAPISchema returns "string"`:          {endpoint: gives("/x", &badSchema{})},
		`GET /x: field Year: example:"soon" is not of type integer`:       {endpoint: takes[badExample]("GET", "/x")},
		`field Tags: openapi:"often" is not known`:                        {endpoint: gives("/x", &badPromise{})},
		`the path "x" of its Doc`:                                         {endpoint: framework.Endpoint{Method: "GET", Path: "x", Reach: framework.Delegated}},
		`middleware "half": its Security is incomplete`: {endpoint: framework.Endpoint{Method: "GET", Path: "/x",
			Layers: []framework.Layer{{Name: "half", Middleware: declares{Security: &framework.Security{Type: "apiKey"}}}}}},
		`the path must start with a slash; write "/x"`: {endpoint: framework.Endpoint{Method: "GET", Path: "x"}},
	} {
		app := newApp()
		if c.endpoint.Path != "" {
			app = newApp(c.endpoint)
		}
		openapi.Serve(app, c.opts)
		_, err := openapi.Document(app, c.opts)
		require.ErrorContains(t, err, want)
		assert.NotContains(t, err.Error(), "panic")
	}
}
