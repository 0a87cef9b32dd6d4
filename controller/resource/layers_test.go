package resource_test

import (
	"log/slog"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
)

var recordKey = framework.NewKey[[]int]("record")

//gibsonvet:ignore the record replaces the answer
func record(in, out int) framework.MiddlewareFunc {
	note := func(req *framework.Request, n int) []int {
		notes, _ := recordKey.Get(req)
		notes = append(notes, n)
		recordKey.Set(req, notes)
		return notes
	}
	return func(req *framework.Request, next framework.Next) framework.Response {
		note(req, in)
		next()
		return framework.OK(note(req, out))
	}
}

// inEveryOrder makes each permutation of the registrations on a site that is not yet mounted.
func inEveryOrder(t *testing.T, done, left []func(*site), check func(*site)) {
	for i := range left {
		inEveryOrder(t, append(slices.Clone(done), left[i]), slices.Delete(slices.Clone(left), i, i+1), check)
	}
	if len(left) == 0 {
		s := &site{t: t, api: resource.New(resource.Options{}), app: framework.New(framework.WithLogger(slog.New(slog.DiscardHandler)))}
		for _, register := range done {
			register(s)
		}
		check(s)
	}
}

func TestTracesHoldInEveryOrder(t *testing.T) {
	mount := func(s *site) { s.api.Mount(s.app) }
	inEveryOrder(t, nil, []func(*site){
		mount,
		func(s *site) { s.app.Use(record(1, 2)) },
		func(s *site) { s.api.Use(record(3, 4)) },
		func(s *site) {
			a := acl.New(s.api)
			a.Use(record(5, 6))
			a.Allow("test:list", acl.Public)
		},
		func(s *site) { s.api.Define(resource.Definition{Name: "test"}) },
		func(s *site) { s.api.RegisterAction("test:list", resource.Action{Resolve: record(7, 8)}) },
	}, func(s *site) {
		require.JSONEq(t, `{"data":[5,3,7,1,2,8,4,6]}`, s.get("/api/test:list"))
		require.JSONEq(t, `{"data":[1,2]}`, s.get("/api/hello"))
	})
	inEveryOrder(t, nil, []func(*site){mount, func(s *site) { s.app.Use(record(1, 2)); s.app.Use(record(3, 4)) }}, func(s *site) {
		require.JSONEq(t, `{"data":[1,3,4,2]}`, s.get("/api/hello"))
		require.JSONEq(t, `[1,3,4,2]`, s.get("/hello"))
	})
}

func TestRoutesListTheWholeChain(t *testing.T) {
	s := newSite(t)
	named := func(name string) framework.Middleware {
		s.app.Container().Register(name, mark(name))
		return framework.Named(name)
	}
	s.api.RegisterActionMiddleware("posts.tags:list", named("specific"))
	s.api.RegisterActionMiddleware("list", named("general"))
	s.api.RegisterResourceMiddleware("posts.tags", named("registered"))
	s.app.Use(named("inner"))
	s.app.Use(named("outer"), framework.After("i18n"), framework.Before("dataWrapping"))
	s.api.Use(named("api"))
	s.api.Use(named("between"), framework.After("parseToken"), framework.Before("checkRole"))
	a := acl.New(s.api)
	a.Allow("*", acl.Public)
	a.Use(named("second"), framework.Tag("2"))
	a.Use(named("first"), framework.Before("2"))
	s.api.Define(resource.Definition{Name: "posts.tags", Type: resource.BelongsToMany, Middleware: uses{named("resource")}, Actions: actions{
		"list": {Middleware: uses{named("action"), framework.Named("resource")}, Handler: echo},
	}})

	assert.Equal(t, "outer between first second api resource registered action general specific inner",
		s.send("GET /api/posts/1/tags", "").Header().Get("X-Trace"))
	assert.Equal(t, []framework.Route{{
		Method: "*", Path: "/api/posts/:associatedKey/tags:list", Handler: "posts.tags:list",
		Middleware: strings.Fields("cors bodyParser i18n outer dataWrapping db2resource restApi parseToken between checkRole " +
			"first second acl api resource registered action general specific inner"),
	}}, s.app.Routes())
	assert.Contains(t, s.log.String(), "middleware inner has no position")
}

func TestACLUseTakesThePermissionTags(t *testing.T) {
	s := newSite(t)
	s.api.Define(resource.Definition{Name: "posts", Actions: actions{"list": answer(1)}})
	a := acl.New(s.api)
	a.Use(mark(""), framework.Tag("free"))
	a.Use(mark(""), framework.Tag("last"), framework.After("checkRole"), framework.Before("acl"))
	a.Use(mark(""), framework.Tag("between"), framework.After("parseToken"), framework.Before("checkRole"))
	a.Use(mark(""), framework.Tag("first"), framework.Before("parseToken"))
	assert.Equal(t, http.StatusUnauthorized, s.send("GET /api/posts", "").Code)
	assert.Equal(t, strings.Fields("restApi first parseToken between checkRole free last acl"), s.app.Routes()[0].Middleware[5:])

	s = newSite(t)
	acl.New(s.api).Use(mark(""), framework.Tag("late"), framework.After("acl"))
	assert.Equal(t, "ACL.Use: late: its position is after the permission check; add it with API.Use", s.mistakes())
}

func TestPermissionTagsExistWithoutAnACL(t *testing.T) {
	s := newSite(t)
	s.api.Use(mark("c"))
	s.api.Use(mark("b"), framework.After("checkRole"), framework.Before("acl"))
	s.api.Use(mark("a"), framework.Before("parseToken"))
	s.api.Define(resource.Definition{Name: "posts", Actions: actions{"list": answer(1)}})
	assert.Equal(t, "a b c", s.send("GET /api/posts", "").Header().Get("X-Trace"))
}

func TestTheAppLayerAroundBothKindsOfAction(t *testing.T) {
	s := newSite(t)
	s.app.Use(middleware.New(framework.MiddlewareFunc(func(*framework.Request, framework.Next) framework.Response {
		return framework.Forbidden("closed")
	}), middleware.Only("list")), framework.After("restApi"))
	s.api.Define(resource.Definition{Name: "posts", Actions: actions{
		"list": answer(1),
		"get":  answer(2),
		"pass": {Resolve: func(_ *framework.Request, next framework.Next) framework.Response { return next() }},
	}})
	assert.Equal(t, http.StatusForbidden, s.send("GET /api/posts", "").Code)
	assert.JSONEq(t, `{"data":2}`, s.get("/api/posts/1"))
	assert.Equal(t, http.StatusNoContent, s.send("GET /api/posts:pass", "").Code)
}

func TestParamsAheadOfRestAPI(t *testing.T) {
	s := newSite(t)
	var early, outside resource.Params
	s.app.Use(change(func(p *resource.Params) {
		early = *p
		p.Merge(resource.Params{Filter: object{"tenant": 1}, Values: object{"early": true}})
	}), framework.Before("bodyParser"))
	s.api.Define(resource.Definition{Name: "posts", Actions: actions{"update": {Handler: echo}}})
	assert.JSONEq(t, `{"data":{"actionName":"update","resourceName":"posts","resourceKey":"5","filter":{"tenant":1},"values":{"a":1,"early":true}}}`,
		s.send("POST /api/posts:update?filterByTk=5", `{"a":1}`).Body.String())
	assert.Equal(t, resource.Params{ActionName: "update", ResourceName: "posts", ResourceKey: "5"}, early)
	s.get("/elsewhere?page=2")
	assert.Equal(t, outside, early)
}

func TestDataWrapping(t *testing.T) {
	type counted struct {
		resource.Page[int]
		Took int `json:"took"`
	}
	const meta = `"meta":{"count":0,"page":0,"pageSize":0,"totalPage":0}`
	cases := map[string]struct {
		resp framework.Response
		want string
	}{
		"created":   {framework.Created(object{"data": 1}), `{"data":{"data":1}}`},
		"null":      {framework.OK(nil), `{"data":null}`},
		"nilSlice":  {framework.OK([]int(nil)), `{"data":[]}`},
		"page":      {framework.OK(resource.Page[int]{Data: []int{1}, Meta: resource.NewMeta(41, 3, 20)}), `{"data":[1],"meta":{"count":41,"page":3,"pageSize":20,"totalPage":3}}`},
		"emptyPage": {framework.OK(&resource.Page[int]{}), `{"data":[],` + meta + `}`},
		"nilPage":   {framework.OK((*resource.Page[int])(nil)), `{"data":null}`},
		"embedded":  {framework.OK(counted{Page: resource.Page[int]{Data: []int{}}}), `{"data":[],` + meta + `,"took":0}`},
		"text":      {framework.Text(http.StatusOK, "hi"), `hi`},
		"failure":   {framework.JSON(http.StatusConflict, 1), `1`},
		"none":      {framework.NoContent(), ``},
	}
	s := newSite(t)
	s.api.Define(resource.Definition{Name: "r"})
	for name, c := range cases {
		s.api.RegisterAction(name, resource.Action{Handler: func(*framework.Request) framework.Response { return c.resp }})
	}
	for name, c := range cases {
		w := s.send("GET /api/r:"+name, "")
		assert.Equal(t, c.want, w.Body.String(), name)
		assert.Equal(t, c.resp.Status(), w.Code, name)
	}
}

func TestRoutesWinAndAreNotWrapped(t *testing.T) {
	s := newSite(t)
	s.api.Define(resource.Definition{Name: "posts", Actions: actions{"list": answer("list"), "get": answer("get"), "destroy": answer("destroy")}})
	s.app.Handle("GET", "/api/posts/top", answer("route").Handler)
	s.app.Handle("GET", "/*path", answer("fallback").Handler)
	assert.Equal(t, `"route"`, s.get("/api/posts/top"))
	assert.Equal(t, `{"data":"get"}`, s.get("/api/posts/1"))
	assert.Equal(t, `{"data":"destroy"}`, s.send("DELETE /api/posts/top", "").Body.String())
	assert.Equal(t, `"fallback"`, s.get("/api/nothing"))
}

func TestTwoAPIsOnOneApp(t *testing.T) {
	s := newSite(t)
	acl.New(s.api)
	for _, prefix := range []string{"/api/v2/", "/"} {
		other := resource.New(resource.Options{Prefix: prefix})
		other.Define(resource.Definition{Name: "posts", Actions: actions{"list": answer(prefix)}})
		other.Mount(s.app)
	}
	s.api.Define(resource.Definition{Name: "posts", Actions: actions{"list": answer("closed")}})
	assert.Equal(t, http.StatusUnauthorized, s.send("GET /api/posts", "").Code)
	assert.Equal(t, `{"data":"/api/v2/"}`, s.get("/api/v2/posts"))
	assert.Equal(t, `{"data":"/"}`, s.get("/posts:list"))
}

func TestCORSSeesPreflightsAndRefusals(t *testing.T) {
	const origin = "https://app.example"
	s := &site{t: t, app: framework.New(), api: resource.New(resource.Options{CORS: middleware.CORS(middleware.CORSOptions{Origins: []string{origin}})})}
	s.api.Mount(s.app)
	acl.New(s.api)
	s.api.Define(resource.Definition{Name: "posts", Actions: actions{"create": answer(1)}})
	for line, status := range map[string]int{"OPTIONS /api/posts:create": 204, "POST /api/posts:create": 401} {
		w := s.send(line, "", "Origin", origin, "Access-Control-Request-Method", "POST")
		assert.Equal(t, status, w.Code)
		assert.Equal(t, origin, w.Header().Get("Access-Control-Allow-Origin"))
	}
}

func TestLocale(t *testing.T) {
	s := newSite(t)
	s.api.Define(resource.Definition{Name: "r", Actions: actions{"list": {Handler: func(req *framework.Request) framework.Response {
		return framework.Text(http.StatusOK, resource.Locale(req))
	}}}})
	for _, c := range [][4]string{
		{"fr-FR", "de", "es", "fr-FR"},
		{"", "zh_cn", "es", "zh-CN"},
		{"<b>", "", "en;q=0.2, *, pt-BR;q=0.9", "pt-BR"},
		{"", "", strings.Repeat("it,", 500), "it"},
		{"", "", "", ""},
	} {
		assert.Equal(t, c[3], s.get("/api/r?locale="+c[1], "X-Locale", c[0], "Accept-Language", c[2]))
	}
}
