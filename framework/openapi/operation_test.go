package openapi_test

import (
	"bytes"
	"errors"
	"maps"
	"mime/multipart"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
)

type Paging struct {
	Limit int `query:"limit" default:"25" validate:"min=1,max=100" doc:"How many."`
}

type createPost struct {
	Paging
	Blog    uint32    `path:"blog" validate:"min=1"`
	IDs     []int16   `query:"ids"`
	Sort    *string   `query:"sort" validate:"omitempty,oneof=new old"`
	Since   time.Time `query:"since" time_format:"unix"`
	Token   string    `header:"X-Token" validate:"required"`
	Session string    `cookie:"session"`
	Title   string    `json:"title" validate:"required"`
}

type Posts struct {
	controller.Base `route:"/blogs/:blog/posts"`

	_ controller.Post   `route:"/" handler:"Create" status:"201" summary:"Write a post"`
	_ controller.Delete `route:"/:id" handler:"Remove"`
	_ controller.Get    `route:"/:id/raw" handler:"Raw"`
}

func (*Posts) Create(_ *framework.Request, in *createPost) (*Post, error) {
	if in.Title == "fail" {
		return nil, errors.New("broken")
	}
	return &Post{Title: in.Title}, nil
}

func (*Posts) Remove(*framework.Request) error { return nil }

func (*Posts) Raw(req *framework.Request) framework.Response {
	if req.Path("id") == "old" {
		return framework.Redirect(http.StatusFound, "/new")
	}
	return framework.Text(http.StatusOK, "text")
}

func statuses(d described, method, path string) []string {
	return slices.Sorted(maps.Keys(d.Paths.Value(path).GetOperation(method).Responses.Map()))
}

func TestAControllersOperations(t *testing.T) {
	app := newApp()
	controller.Register(app, &Posts{})
	d := describe(t, app)

	op := d.Paths.Value("/blogs/{blog}/posts").Post
	assert.Equal(t, []string{"postsCreate", "Write a post", "Posts"}, append([]string{op.OperationID, op.Summary}, op.Tags...))
	assert.JSONEq(t, `[
		{"name":"blog","in":"path","required":true,"schema":{"type":"integer","minimum":1,"maximum":4294967295}},
		{"name":"limit","in":"query","description":"How many.","schema":{"type":"integer","format":"int64","default":25,"minimum":1,"maximum":100}},
		{"name":"ids","in":"query","explode":false,"schema":{"type":"array","items":{"type":"integer","minimum":-32768,"maximum":32767}}},
		{"name":"sort","in":"query","schema":{"type":"string","enum":["new","old"]}},
		{"name":"since","in":"query","description":"A Unix time in seconds.","schema":{"type":"integer","format":"int64"}},
		{"name":"X-Token","in":"header","required":true,"schema":{"type":"string","minLength":1}},
		{"name":"session","in":"cookie","schema":{"type":"string"}}
	]`, d.at(t, "paths", "/blogs/{blog}/posts", "post", "parameters"))
	assert.JSONEq(t, `{"title":{"type":"string","minLength":1}}`, d.at(t, "components", "schemas", "CreatePost", "properties"))
	assert.Equal(t, []string{"201", "400", "413", "415", "422", "default"}, statuses(d, "POST", "/blogs/{blog}/posts"))
	assert.Equal(t, []string{"204", "default"}, statuses(d, "DELETE", "/blogs/{blog}/posts/{id}"))

	const posts, title = "/blogs/1/posts", `{"title":"t"}`
	for _, c := range []struct {
		request *http.Request
		status  int
		valid   bool
	}{
		{request("POST", posts+"?ids=1,2&sort=new&since=5", title, "X-Token", "t"), 201, true},
		{request("POST", posts+"?limit=x", title, "X-Token", "t"), 400, false},
		{request("POST", posts, `{"title":"`+strings.Repeat("x", 4<<20)+`"}`, "X-Token", "t"), 413, true},
		{request("POST", posts, title, "X-Token", "t", "Content-Type", "text/csv"), 415, false},
		{request("POST", posts, title), 422, false},
		{request("POST", "/blogs/0/posts", title, "X-Token", "t"), 422, false},
		{request("POST", posts, `{"title":"fail"}`, "X-Token", "t"), 500, true},
		{request("DELETE", posts+"/a", ""), 204, true},
		{request("GET", posts+"/a/raw", ""), 200, true},
		{request("GET", posts+"/old/raw", ""), 302, true},
	} {
		x := d.Send(t, c.request)
		assert.Equal(t, c.status, x.Code)
		assert.Equal(t, c.valid, x.RequestErr == nil, "for %d", c.status)
		assert.NoError(t, x.ResponseErr)
		if c.status >= 400 {
			assert.Equal(t, "application/problem+json", x.Header().Get("Content-Type"))
		}
	}
}

func TestFormsAndUploads(t *testing.T) {
	type (
		login struct {
			Name string `json:"name" form:"user" validate:"required"`
			Keep bool   `json:"keep" form:"keep"`
		}
		upload struct {
			Title string                  `json:"title" form:"title"`
			Cover *multipart.FileHeader   `form:"cover" validate:"required"`
			Pages []*multipart.FileHeader `form:"pages" validate:"max=2"`
		}
	)
	d := describe(t, newApp(takes[login]("POST", "/login"), takes[upload]("POST", "/upload")))
	assert.Len(t, d.Paths.Value("/login").Post.RequestBody.Value.Content, 3)
	assert.JSONEq(t, `{"required":true,"content":{"multipart/form-data":{"schema":{"type":"object","required":["cover"],"properties":{
		"title":{"type":"string"},
		"cover":{"format":"binary","contentMediaType":"application/octet-stream"},
		"pages":{"type":"array","maxItems":2,"items":{"format":"binary","contentMediaType":"application/octet-stream"}}
	}}}}}`, d.at(t, "paths", "/upload", "post", "requestBody"), "no other type can carry the required file")

	files := func(names ...string) *http.Request {
		var body bytes.Buffer
		form := multipart.NewWriter(&body)
		for _, name := range names {
			part, err := form.CreateFormFile(name, name+".bin")
			require.NoError(t, err)
			_, err = part.Write([]byte("data"))
			require.NoError(t, err)
		}
		require.NoError(t, form.Close())
		return request("POST", "/upload", body.String(), "Content-Type", form.FormDataContentType())
	}
	const urlencoded = "application/x-www-form-urlencoded"
	for r, ok := range map[*http.Request]bool{
		request("POST", "/login", "user=a&keep=true", "Content-Type", urlencoded): true,
		request("POST", "/login", "name=a", "Content-Type", urlencoded):           false,
		request("POST", "/login", `{"name":"a"}`):                                 true,
		files("cover", "pages", "pages"):                                          true,
		files("pages"):                                                            false,
	} {
		x := d.Send(t, r)
		assert.Equal(t, ok, x.Code == http.StatusNoContent, x.Body.String())
		assert.Equal(t, ok, x.RequestErr == nil, x.RequestErr)
	}
}

func TestPaths(t *testing.T) {
	route := func(method, path, action string) framework.Endpoint {
		return framework.Endpoint{Method: method, Path: path, Action: action, Doc: framework.Doc{Summary: method + " " + path}}
	}
	hidden := route("GET", "/secret", "")
	hidden.Doc.Hidden = true
	d := describe(t, newApp(
		route("GET", "/rooms/:id", "Show"), route("DELETE", "/rooms/:slug", "Remove"), route("GET", "/halls/:id", "Show"),
		route("*", "/hook", ""), route("PUT", "/hook", ""), route("PROPFIND", "/dav", ""), route("HEAD", "/", ""),
		route("GET", "/files/*rest", ""), route("POST", "/jobs:pause", ""), route("POST", "/jobs/pause", ""), route("GET", "/a{b}c", ""), hidden,
	))
	got := map[string]string{}
	for path, item := range d.Paths.Map() {
		for method, op := range item.Operations() {
			got[method+" "+path] = op.OperationID + " is " + op.Summary
		}
	}
	assert.Equal(t, map[string]string{
		"HEAD /":             "head is HEAD /",
		"GET /a%7Bb%7Dc":     "getABC is GET /a{b}c",
		"GET /files/{rest}":  "getFilesByRest is GET /files/*rest",
		"GET /halls/{id}":    "getHallsById is GET /halls/:id",
		"GET /rooms/{id}":    "getRoomsById is GET /rooms/:id",
		"DELETE /rooms/{id}": "remove is DELETE /rooms/:slug",
		"GET /hook":          "getHook is * /hook",
		"POST /hook":         "postHook is * /hook",
		"PUT /hook":          "putHook is PUT /hook",
		"PATCH /hook":        "patchHook is * /hook",
		"DELETE /hook":       "deleteHook is * /hook",
		"POST /jobs/pause":   "postJobsPause is POST /jobs/pause",
		"POST /jobs:pause":   "postJobsPause2 is POST /jobs:pause",
	}, got)
}

// declares is a middleware that does nothing but describe itself.
type declares framework.Info

func (d declares) Describe() framework.Info { return framework.Info(d) }

func (declares) Resolve(_ *framework.Request, next framework.Next) framework.Response { return next() }

func listThings(*framework.Request) framework.Response   { return framework.NoContent() }
func createThings(*framework.Request) framework.Response { return framework.NoContent() }

func TestWhatMiddlewareDeclare(t *testing.T) {
	bearer := declares{Security: &framework.Security{Name: "token", Type: "http", Scheme: "bearer", Format: "JWT"}, Responses: map[int]string{401: "No token."}}
	key := declares{Security: &framework.Security{Name: "token", Type: "apiKey", In: "header", Param: "X-Key"}, Responses: map[int]string{401: "No key"}}
	maybe := declares{Security: &framework.Security{Type: "http", Scheme: "Basic", Optional: true}}
	writes := middleware.New(bearer, middleware.Only("createThings"))

	app := newApp()
	app.Use(declares{Responses: map[int]string{429: "Too many", 304: "Unchanged"}})
	app.Handle("GET", "/a/open", listThings)
	app.Handle("GET", "/b/both", listThings, bearer, key)
	app.Handle("GET", "/c/maybe", listThings, maybe)
	app.Handle("GET", "/d/stack", listThings, writes)
	app.Handle("POST", "/d/stack", createThings, writes)
	app.Handle("GET", "/e/branch", listThings, middleware.Branch(map[string]framework.Middleware{"a": bearer, "b": key},
		func(req *framework.Request) string { return req.Query("by") }))
	d := describe(t, app)

	assert.JSONEq(t, `{
		"token":{"type":"http","scheme":"bearer","bearerFormat":"JWT"},
		"token2":{"type":"apiKey","in":"header","name":"X-Key"},
		"basic":{"type":"http","scheme":"basic"}
	}`, d.at(t, "components", "securitySchemes"))
	for _, c := range []struct{ method, path, security, unauthorized string }{
		{"get", "/a/open", `[]`, `null`},
		{"get", "/b/both", `[{"token":[],"token2":[]}]`, `"No token; No key"`},
		{"get", "/c/maybe", `[{"basic":[]},{}]`, `null`},
		{"get", "/d/stack", `[]`, `null`},
		{"post", "/d/stack", `[{"token":[]}]`, `"No token"`},
		{"get", "/e/branch", `[{"token":[]},{"token2":[]}]`, `"No token; No key"`},
	} {
		assert.JSONEq(t, c.security, d.at(t, "paths", c.path, c.method, "security"), c.path)
		assert.JSONEq(t, c.unauthorized, d.at(t, "paths", c.path, c.method, "responses", "401", "description"), c.path)
		assert.JSONEq(t, `{"description":"Unchanged"}`, d.at(t, "paths", c.path, c.method, "responses", "304"))
		assert.NotEqual(t, "null", d.at(t, "paths", c.path, c.method, "responses", "429", "content", "application/problem+json"))
	}
}

func TestDelegatedEndpoints(t *testing.T) {
	update := framework.Endpoint{Method: "*", Path: "/api/nodes:update", Action: "update", Reach: framework.Delegated, Doc: framework.Doc{
		Group: "nodes", Query: typ[Paging](), Body: typ[Node](), Output: typ[Node](), Alternative: typ[bool](), Envelope: "data", Partial: true,
		Responses: map[int]string{409: "The name is taken"},
		Forms:     []framework.Form{{Method: "PUT", Path: "/api/nodes/:key"}, {Method: "*", Path: "/api/nodes:update"}},
	}}
	d := describe(t, newApp(update, framework.Endpoint{Method: "DELETE", Path: "/api/nodes:update", Action: "Mine"}))

	assert.Equal(t, "apiNodesUpdate", d.Paths.Value("/api/nodes/{key}").Put.OperationID)
	assert.Equal(t, []string{"200", "400", "409", "413", "415", "422", "default"}, statuses(d, "PUT", "/api/nodes/{key}"))
	assert.JSONEq(t, `{"type":"object","required":["data"],"properties":{"data":{"anyOf":[{"$ref":"#/components/schemas/Node"},{"type":"boolean"}]}}}`,
		d.at(t, "paths", "/api/nodes/{key}", "put", "responses", "200", "content", "application/json", "schema"))
	assert.Empty(t, d.Components.Schemas["Node"].Value.Required)
	assert.Empty(t, d.Components.Schemas["NodeInput"].Value.Required)

	named := d.Paths.Value("/api/nodes:update")
	assert.NotNil(t, named.Post.Parameters.GetByInAndName("query", "limit"))
	assert.NotNil(t, named.Post.RequestBody)
	assert.Nil(t, named.Get.RequestBody)
	assert.Equal(t, "mine", named.Delete.OperationID, "a route wins over a resource")
}
