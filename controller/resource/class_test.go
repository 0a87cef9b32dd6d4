package resource_test

import (
	"cmp"
	"mime/multipart"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/framework"
)

type audited struct {
	resource.Base `middleware:"audit"`
}

type comments struct {
	audited
	resource.Base `name:"posts.comments" type:"hasMany" middleware:"auth"`

	_ resource.Do `handler:"Create" status:"201" middleware:"stamp" summary:"Write a comment"`
	_ resource.Do `handler:"List" skip:"auth"`
	_ resource.Do `name:"get" handler:"Show" methods:"GET"`
	_ resource.Do `handler:"SignGuestbook"`
	_ resource.Do `handler:"Raw"`

	Site string `inject:"site"`
}

type newComment struct {
	Post   int    `path:"associatedKey" json:"-"`
	Body   string `json:"body" validate:"required"`
	UserID int64  `json:"userId"`
}

func (*comments) Create(_ *framework.Request, in *newComment) (object, error) {
	return object{"post": in.Post, "body": in.Body, "userId": in.UserID}, nil
}

type commentQuery struct {
	Size   int      `query:"perPage" default:"20" validate:"max=100"`
	Sort   []string `query:"sort"`
	Tags   []string `query:"tag"`
	Filter string   `query:"filter"`
}

func (*comments) List(_ *framework.Request, in *commentQuery) (*resource.Page[commentQuery], error) {
	return &resource.Page[commentQuery]{Data: []commentQuery{*in}}, nil
}

type commentKey struct {
	ID int `path:"resourceKey" validate:"min=1"`
}

func (c *comments) Show(_ *framework.Request, in *commentKey) ([]any, error) {
	return []any{c.Site, in.ID}, nil
}

type guest struct {
	Age    int `form:"age"`
	UserID int `form:"userId"`
}

func (*comments) SignGuestbook(_ *framework.Request, in *guest) (*guest, error) { return in, nil }

func (*comments) Raw(req *framework.Request, in *newComment) framework.Response {
	body, _ := req.Body()
	return framework.Text(http.StatusOK, in.Body+" "+string(body))
}

func commentSite(t testing.TB) *site {
	s := newSite(t)
	stamp := change(func(p *resource.Params) { p.Merge(resource.Params{Values: object{"userId": 7}}) })
	s.app.Container().Register("site", "blog")
	s.app.Container().Register("audit", mark("audit"))
	s.app.Container().Register("auth", mark("auth"))
	s.app.Container().Register("stamp", stamp)
	resource.Register(s.api, &comments{})
	s.api.RegisterResourceMiddleware("posts.comments", mark("added"))
	s.api.RegisterActionMiddleware("signGuestbook", stamp)
	s.api.RegisterActionMiddleware("raw", change(func(*resource.Params) {}))
	s.api.RegisterActionMiddleware("get", change(func(p *resource.Params) {
		if p.ResourceKey == "first" {
			p.ResourceKey = "1"
		}
	}))
	return s
}

func TestTaggedResource(t *testing.T) {
	s := commentSite(t)
	assert.True(t, s.api.IsDefined("posts.comments"))
	const at = " /api/posts/3/comments"
	for _, c := range []struct {
		line, body, media string
		status            int
		want              string
	}{
		{"POST" + at, `{"body":"hi"}`, "", 201, `{"data":{"body":"hi","post":3,"userId":7}}`},
		{"POST" + at, `{"body":"hi","USERID":3}`, "", 201, `"userId":7`},
		{"POST" + at, `{"body":"hi","userId":1,"userid":2}`, "", 400, `userId is sent twice`},
		{"POST" + at, `body=hi`, form, 201, `"body":"hi"`},
		{"POST" + at, `{}`, "", 422, `"field":"body"`},
		{"POST" + at, `{"body":1}`, "", 400, `"field":"body"`},
		{"POST" + at + "?locale=fr", `{}`, "", 422, `obligatoire`},
		{"POST" + at, `hi`, "text/csv", 415, `text/csv`},
		{"POST /api/posts/x/comments", `{"body":"hi"}`, "", 400, `"field":"associatedKey"`},
		{"GET" + at, "", "", 200, `{"data":[{"Size":20,"Sort":null,"Tags":null,"Filter":""}],"meta"`},
		{"GET" + at + "?pageSize=5&sort[]=a&sort[]=-b&tag[0]=x&filter[a]=1", "", "", 200, `{"Size":5,"Sort":["a","-b"],"Tags":["x"],"Filter":"{\"a\":\"1\"}"}`},
		{"GET" + at + "?pageSize=101", "", "", 422, `"field":"perPage"`},
		{"GET" + at + "/9", "", "", 200, `{"data":["blog",9]}`},
		{"GET" + at + ":get?filterByTk=9", "", "", 200, `{"data":["blog",9]}`},
		{"GET" + at + "/first", "", "", 200, `{"data":["blog",1]}`},
		{"GET" + at + ":get", "", "", 422, `"field":"resourceKey"`},
		{"POST" + at + ":get/9", "", "", 405, ``},
		{"POST" + at + ":signGuestbook", "age=30&userId=1", form, 200, `{"data":{"Age":30,"UserID":7}}`},
		{"POST" + at + ":raw", `{ "body": "hi" }`, "", 200, `hi { "body": "hi" }`},
		{"GET" + at + ":raw", `{"body":"hi"}`, "", 422, `"field":"body"`},
	} {
		w := s.send(c.line, c.body, "Content-Type", cmp.Or(c.media, "application/json"))
		assert.Equal(t, c.status, w.Code, "%s %s: %s", c.line, c.body, w.Body)
		assert.Contains(t, w.Body.String(), c.want, c.line)
	}
	assert.Equal(t, "audit auth added", s.send("GET"+at+"/1", "").Header().Get("X-Trace"))
	assert.Equal(t, "audit added", s.send("GET"+at, "").Header().Get("X-Trace"))
}

type uploads struct {
	resource.Base
	_ resource.Do `handler:"Create"`
}

type upload struct {
	guest
	File *multipart.FileHeader `form:"file"`
}

func (*uploads) Create(_ *framework.Request, in *upload) ([]any, error) {
	return []any{in.Age, in.UserID, in.File.Filename, in.File.Size}, nil
}

func TestNoMediaTypeUndoesWhatMiddlewareHasSet(t *testing.T) {
	s := commentSite(t)
	resource.Register(s.api, &uploads{})
	s.api.RegisterResourceMiddleware("uploads", framework.Named("stamp"))
	part := func(name, value string) string {
		return "--b\r\nContent-Disposition: form-data; name=" + name + "\r\n\r\n" + value + "\r\n"
	}
	const media, end = "multipart/form-data; boundary=b", "--b--\r\n"
	parts := part("userId", "1") + part("age", "30") + part("file; filename=a.txt", "abc") + part(`"userId[]"`, "2")

	assert.JSONEq(t, `{"data":[30,7,"a.txt",3]}`, s.send("POST /api/uploads", parts+end, "Content-Type", media).Body.String())
	assert.Equal(t, http.StatusBadRequest, s.send("POST /api/uploads", parts, "Content-Type", media).Code)

	untyped := s.send("POST /api/posts/3/comments", `{"body":"hi","userId":1}`, "Content-Type", "")
	assert.Equal(t, http.StatusUnsupportedMediaType, untyped.Code)
	assert.Contains(t, untyped.Body.String(), "Content-Type: application/json")
}

func TestExecuteBindsTypedInput(t *testing.T) {
	api := commentSite(t).api
	created := api.Execute(t.Context(), "posts.comments", "create", resource.Params{AssociatedKey: "3", Values: object{"body": "hi"}})
	assert.Equal(t, http.StatusCreated, created.Status())
	assert.Equal(t, object{"post": 3, "body": "hi", "userId": int64(7)}, created.Body())

	listed := api.Execute(t.Context(), "posts.comments", "list", resource.Params{PerPage: 2, Extra: object{"tag": []any{"x", 1.5, true}}})
	assert.Equal(t, &resource.Page[commentQuery]{Data: []commentQuery{{Size: 2, Tags: []string{"x", "1.5", "true"}}}}, listed.Body())

	assert.Equal(t, http.StatusUnprocessableEntity, api.Execute(t.Context(), "posts.comments", "create", resource.Params{}).Status())
}

//gibsonvet:ignore Build must find these mistakes too
type APIKeys struct {
	resource.Base `type:"hasMnay" route:"/keys"`

	_ resource.Do `handler:"Lsit"`
	_ resource.Do `handler:"List" methods:"PSOT" skip:"auth"`
	_ resource.Do `handler:"List" middleware:"nothing"`
}

type wrongKeys struct {
	ID     int `path:"id"`
	Parent int `path:"associatedKey"`
}

func (*APIKeys) List(*framework.Request, *wrongKeys) error { return nil }

func TestMistakesInTags(t *testing.T) {
	s := newSite(t)
	resource.Register(s.api, &APIKeys{})
	resource.Register(s.api, (*comments)(nil))
	mistakes := s.mistakes()
	for _, want := range []string{
		`resource_test.APIKeys: unknown resource type "hasMnay"; did you mean "hasMany"? (field Base, tag type:"hasMnay")`,
		`unknown tag key "route"`,
		`resource_test.APIKeys: apiKeys:lsit: unknown method "Lsit"; did you mean "List"?`,
		`apiKeys:list: unknown method "PSOT"; did you mean "POST"?`,
		`cannot skip "auth"`,
		`unknown middleware "nothing"`,
		`the action "list" is declared twice`,
		`wrongKeys.ID has the tag path:"id", but the resource has no such parameter; use resourceKey`,
		`wrongKeys.Parent has the tag path:"associatedKey"`,
		`resource_test.comments: the pointer is nil`,
	} {
		assert.Contains(t, mistakes, want)
	}
}
