package controller_test

import (
	"encoding/json"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/gin-gonic/gin"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/openapi"
	"github.com/gibson/gibson/internal/test/openapitest"
)

func init() { gin.SetMode(gin.TestMode) }

type notes struct {
	controller.Base `route:"/notes" middleware:"log" tag:"Notes"`

	_ controller.Get  `handler:"List" skip:"auth" deprecated:"true"`
	_ controller.Post `handler:"Save" middleware:"own" status:"201" errors:"403, 409"`
}

type note struct {
	Status int    `query:"status" json:"-"`
	Tenant string `path:"tenant" json:"-"`
}

type savedNote struct {
	Tenant string `json:"tenant"`
}

func (*notes) List(*framework.Request) (framework.Reply[[]savedNote], error) {
	return framework.Reply[[]savedNote]{}, nil
}

func (*notes) Save(_ *framework.Request, in *note) (framework.Reply[*savedNote], error) {
	reply := framework.Reply[*savedNote]{Body: &savedNote{in.Tenant}, Status: in.Status, Header: http.Header{"link": {"a", "b"}}}
	if in.Status == 409 {
		return reply, framework.Errorf(409, "taken")
	}
	return reply, nil
}

func notesApp() *framework.App {
	app := framework.New(framework.WithLogger(slog.New(slog.DiscardHandler)))
	for _, name := range []string{"auth", "log", "own"} {
		app.Container().Register(name, mark(name))
	}
	app.Use(mark("app"))
	tenant, c := app.Group("/:tenant/", mark("outer")), &notes{}
	controller.RegisterIn(tenant.Group("v1", framework.Named("auth")), c)
	controller.RegisterIn(tenant.Group("/v2", framework.Named("log")), c)
	tenant.Handle("GET", "", func(req *framework.Request) framework.Response { return framework.Text(200, req.Pattern()) }, mark("route"))
	return app
}

func TestGroupsRunFromTheOutsideIn(t *testing.T) {
	app, host := notesApp(), gin.New()
	require.NoError(t, app.Mount(host.Group("/host")))
	for request, out := range map[string][]string{
		"POST /a/v1/notes": {"own", "log", "auth", "outer", "app"},
		"GET /a/v1/notes":  {"log", "outer", "app"},
		"POST /a/v2/notes": {"own", "log", "outer", "app"},
		"GET /a":           {"route", "outer", "app"},
		"GET /a/v1/other":  {"app"},
	} {
		assert.Equal(t, out, send(t, app, request).Header().Values("X-Out"), request)
	}
	assert.Equal(t, "/:tenant", send(t, app, "GET /a").Body.String())

	w := httptest.NewRecorder()
	host.ServeHTTP(w, httptest.NewRequest("POST", "/host/acme/v2/notes", nil))
	assert.JSONEq(t, `{"tenant":"acme"}`, w.Body.String())
}

type namedLog struct{ mark }

func (namedLog) Describe() framework.Info { return framework.Info{Name: "own"} }

func TestGroupValueDoesNotStandInForAReferenceOfItsName(t *testing.T) {
	app := framework.New()
	for _, name := range []string{"auth", "log", "own"} {
		app.Container().Register(name, mark(name))
	}
	controller.RegisterIn(app.Group("/:tenant", namedLog{"value"}, framework.Named("auth")), &notes{})
	assert.Equal(t, []string{"own", "log", "auth", "value"}, send(t, app, "POST /a/notes").Header().Values("X-Out"))
}

func TestGroupMistakes(t *testing.T) {
	app := appWith(&struct{ notes }{})
	controller.RegisterIn(app.Group("/:tenant", framework.Named("auht")), &notes{})
	app.Group("/{x}")
	app.Group("/api", framework.Named("auth"))
	_, err := app.Build()
	require.ErrorContains(t, err, `group "/:tenant": unknown middleware "auht"; did you mean "auth"?`)
	require.ErrorContains(t, err, `controller_test.notes: GET /:tenant/notes: cannot skip "auth", which is not inherited`)
	require.ErrorContains(t, err, `group "/{x}": {x} is not a parameter`)
	require.ErrorContains(t, err, `group "/api": it has no routes, so its middleware never runs`)

	app = notesApp()
	late := app.Group("/late")
	send(t, app, "GET /")
	late.Handle("GET", "/", nil)
	_, err = app.Build()
	assert.ErrorContains(t, err, "after Build")
}

func TestReply(t *testing.T) {
	app := notesApp()
	for query, status := range map[string]int{"": 201, "?status=200": 200, "?status=204": 204, "?status=409": 409, "?status=7": 500} {
		w := send(t, app, "POST /a/v1/notes"+query)
		assert.Equal(t, status, w.Code)
		assert.Equal(t, status < 300, assert.ObjectsAreEqual([]string{"a", "b"}, w.Header().Values("Link")), query)
		assert.Equal(t, status < 204, w.Body.String() == `{"tenant":"a"}`, query)
	}
	assert.Equal(t, "[]", send(t, app, "GET /a/v1/notes").Body.String())
}

type drafts struct {
	resource.Base `tag:"Writing"`

	_ resource.Do `handler:"Create" status:"201" errors:"409" deprecated:"true"`
}

func (*drafts) Create(*framework.Request) (framework.Reply[savedNote], error) {
	return framework.Reply[savedNote]{Body: savedNote{"x"}, Header: http.Header{"Location": {"/drafts/1"}}}, nil
}

type operation struct {
	OperationID string
	Tags        []string
	Deprecated  bool
	Responses   map[string]struct{ Content map[string]json.RawMessage }
}

func documented(t *testing.T, app *framework.App) (paths map[string]map[string]operation, contract *openapitest.Contract) {
	raw, err := openapi.Document(app, openapi.Options{})
	require.NoError(t, err)
	var doc struct {
		Paths map[string]map[string]operation
	}
	require.NoError(t, json.Unmarshal(raw, &doc))
	h, _ := app.Build()
	return doc.Paths, openapitest.New(t, raw, h)
}

func TestGroupsRepliesAndTagsInOpenAPI(t *testing.T) {
	app := notesApp()
	api := resource.New(resource.Options{Prefix: "/api"})
	resource.Register(api, &drafts{})
	api.Mount(app)
	paths, contract := documented(t, app)

	list, save, create := paths["/{tenant}/v1/notes"]["get"], paths["/{tenant}/v2/notes"]["post"], paths["/api/drafts:create"]["post"]
	assert.Equal(t, []string{"v1NotesList", "v2NotesSave", "apiDraftsCreate"}, []string{list.OperationID, save.OperationID, create.OperationID})
	assert.Equal(t, []bool{true, false, true}, []bool{list.Deprecated, save.Deprecated, create.Deprecated})
	assert.Equal(t, [][]string{{"Notes"}, {"Writing"}}, [][]string{save.Tags, create.Tags})
	assert.Contains(t, save.Responses, "403")
	assert.Contains(t, create.Responses, "409")
	assert.Contains(t, string(save.Responses["201"].Content["application/json"]), "schemas/SavedNote")
	for _, target := range []string{"/a/v1/notes", "/a/v1/notes?status=200", "/a/v1/notes?status=409", "/api/drafts:create"} {
		contract.Send(t, httptest.NewRequest("POST", target, nil))
	}
	w := send(t, app, "POST /api/drafts")
	assert.Equal(t, []any{201, "/drafts/1", `{"data":{"tenant":"x"}}`}, []any{w.Code, w.Header().Get("Location"), w.Body.String()})
}

type Controller struct {
	_ controller.Get `route:"/ping" handler:"Ping" errors:"404"`
}

func (*Controller) Ping(*framework.Request) error { return framework.Errorf(404, "no") }

func TestOperationKeepsItsIDWhenItsControllerJoinsAGroup(t *testing.T) {
	type apiError struct{ Message string }
	app := framework.New(framework.WithErrorBody("application/json; charset=utf-8", func(_ *framework.Request, p *framework.Problem, _ error) apiError {
		return apiError{p.Detail}
	}))
	controller.RegisterIn(app.Group("/v2"), &Controller{})
	controller.Register(app, &Controller{})
	paths, contract := documented(t, app)
	ping := paths["/ping"]["get"]
	assert.Equal(t, "controllerPing", ping.OperationID)
	assert.Equal(t, "v2ControllerPing", paths["/v2/ping"]["get"].OperationID)
	assert.Equal(t, []string{"controller_test"}, ping.Tags)
	for _, status := range []string{"404", "default"} {
		assert.Len(t, ping.Responses[status].Content, 1)
		assert.Contains(t, string(ping.Responses[status].Content["application/json"]), "schemas/ApiError")
	}
	contract.Send(t, httptest.NewRequest("GET", "/ping", nil))
}

//gibsonvet:ignore the test needs each of these mistakes
type wrongNews struct {
	controller.Base `tag:" "`

	_ controller.Get `route:"/a" handler:"Pointer" errors:"404,200"`
	_ controller.Get `route:"/b" handler:"Embedded" errors:"" deprecated:"yes"`
}

func (*wrongNews) Pointer(*framework.Request) (*framework.Reply[int], error) { return nil, io.EOF }

func (*wrongNews) Embedded(*framework.Request) (r struct{ framework.Reply[int] }, err error) {
	return r, nil
}

func TestMistakesInRepliesAndTheirTags(t *testing.T) {
	_, err := appWith(&wrongNews{}).Build()
	for _, want := range []string{
		`the name is empty; write one, as in tag:"Users" (field Base`,
		`GET /a: "200" is not an error status`, `GET /b: "" is not an error status`, `GET /b: "yes" is neither true nor false`,
		`return the framework.Reply itself, by value (field _ controller.Get, tag handler:"Pointer")`,
		`return the framework.Reply itself, by value (field _ controller.Get, tag handler:"Embedded")`,
	} {
		assert.ErrorContains(t, err, want)
	}
}
