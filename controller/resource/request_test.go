package resource_test

import (
	"cmp"
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/framework"
)

const form = "application/x-www-form-urlencoded"

type requestCases struct {
	Resources []struct{ Name, Type string }
	Actions   []string
	Cases     []struct {
		Name, Method, URL, ContentType, Body string
		Want                                 struct {
			Status int
			Params json.RawMessage
		}
	}
}

// blog has the resources of the conformance cases. Its actions answer their params, and leave them in seen.
func blog(t testing.TB, opts ...framework.Option) (s *site, cases requestCases, seen **resource.Params) {
	readCases(t, "requests.json", &cases)
	s, seen = newSite(t, opts...), new(*resource.Params)
	for _, r := range cases.Resources {
		typ := resource.Single
		for typ.String() != r.Type {
			typ++
		}
		s.api.Define(resource.Definition{Name: r.Name, Type: typ})
	}
	for _, name := range cases.Actions {
		s.api.RegisterAction(name, resource.Action{Handler: func(req *framework.Request) framework.Response {
			*seen = resource.ParamsOf(req)
			return echo(req)
		}})
	}
	return s, cases, seen
}

func TestRequestCases(t *testing.T) {
	s, file, seen := blog(t)
	require.NotEmpty(t, file.Cases)
	for _, c := range file.Cases {
		t.Run(c.Name, func(t *testing.T) {
			*seen = nil
			w := s.send(c.Method+" "+c.URL, c.Body, "Content-Type", c.ContentType)
			require.Equal(t, cmp.Or(c.Want.Status, http.StatusOK), w.Code, w.Body.String())
			if c.Want.Params == nil {
				assert.Nil(t, *seen)
				return
			}
			assert.JSONEq(t, string(c.Want.Params), toJSON(t, *seen))
		})
	}
}

func TestQueriesAndBodies(t *testing.T) {
	s, _, seen := blog(t)
	for _, c := range []struct{ query, media, body, want string }{
		{query: "filter=%7B%7D&sort", want: `{}`},
		{query: "filter=&filter[a]=1", want: `{"filter":{"a":"1"}}`},
		{query: "filter[$or][][a]=1&filter[$or][][b]=2", want: `{"filter":{"$or":[{"a":"1"},{"b":"2"}]}}`},
		{query: "filter[a]=1&filter[a]=2", want: `{"filter":{"a":["1","2"]}}`},
		{query: "filter[user.name]=", want: `{"filter":{"user.name":""}}`},
		{query: "fields[10]=c&fields[2]=b&fields[0]=+a+", want: `{"fields":["a","b","c"]}`},
		{query: "sort[0]=a&sort=b&fields=c&fields[0]=d", want: `{"sort":["a","b"],"fields":["c","d"]}`},
		{query: "=1", want: `{}`},
		{query: "x[99999999999999999999999]=far", want: `{"extra":{"x":["far"]}}`},
		{query: "x[0]=a&x[name]=b", want: `{"extra":{"x":{"0":"a","name":"b"}}}`},
		{query: "a[b=1&[c]=2", want: `{"extra":{"a[b":"1","[c]":"2"}}`},
		{query: "fields=,+,", want: `{}`},
		{query: "perPage=5&pageSize=7", want: `{"perPage":5}`},
		{query: "perPage=&pageSize=7", want: `{"perPage":7}`},
		{query: "filterByTk=", want: `{}`},
		{query: "filterByTk=1&filterByTk=2", want: `{"extra":{"filterByTk":["1","2"]}}`},
		{query: "filterByTk[]=1", want: `{"extra":{"filterByTk":["1"]}}`},
		{query: "values=1&values[a]=2&actionName[]=x", want: `{}`},
		{body: `{}`, want: `{}`},
		{body: `null`, want: `{}`},
		{body: `false`, want: `{"values":false}`},
		{body: "\ufeff[1]", media: "application/vnd.api+json", want: `{"values":[1]}`},
		{body: "a[b]=1&tag=x&tag=y", media: form, want: `{"values":{"a":{"b":"1"},"tag":["x","y"]}}`},
	} {
		t.Run(c.query+c.body, func(t *testing.T) {
			w := s.send("POST /api/posts:export?"+c.query, c.body, "Content-Type", cmp.Or(c.media, "application/json"))
			require.Equal(t, http.StatusOK, w.Code, w.Body.String())
			(*seen).ActionName, (*seen).ResourceName = "", ""
			assert.JSONEq(t, c.want, toJSON(t, *seen))
		})
	}
}

func TestNumbersKeepEveryDigit(t *testing.T) {
	s, _, seen := blog(t)
	w := s.send(`POST /api/posts?filter={"id":9007199254740993}`, `{"id":18446744073709551615}`)
	assert.Equal(t, json.Number("9007199254740993"), (*seen).Filter["id"])
	assert.Contains(t, w.Body.String(), `"values":{"id":18446744073709551615}`)
}

func TestBadParametersAreNamed(t *testing.T) {
	s, _, _ := blog(t, framework.WithJSONDepthLimit(4), framework.WithParamLimit(5))
	for target, want := range map[string]string{
		"?filter=null":                  `"filter" must be one object`,
		"?filter=[]":                    `"filter" must be one object`,
		"?filter[0]=a":                  `"filter" must be one object`,
		"?filter={}&filter={}":          `"filter" must be one object`,
		"?filter={}x":                   `"filter" has data after the JSON value`,
		`?filter={"a":"\ud800"}`:        `"filter" has the unpaired surrogate`,
		"?filter[a=1":                   `"filter" has unmatched brackets`,
		"?filter[a]x=1":                 `"filter" has unmatched brackets`,
		"?filter={}&filter[a]=1":        `"filter" is given both plain and nested`,
		"?filter[a]=1&filter[a][$gt]=2": `"filter" is given both plain and nested`,
		"?csv[a]=1&csv=2":               `"csv" is given both plain and nested`,
		"?csv=2&csv[0][a]=1":            `"csv" is given both plain and nested`,
		"?filter[a][b][c][d][e]=1":      `"filter" is nested too deeply: the depth limit is 4`,
		`?filter={"a":[[[[1]]]]}`:       `"filter" is nested too deeply: the depth limit is 4`,
		"?fields=a,b,c,d,e,f":           `"fields" has too many names: the limit is 5`,
		"?appends[][a]=1":               `"appends" must be a list of names`,
		"?page=0":                       `"page" must be one whole number`,
		"?page=%2B1":                    `"page" must be one whole number`,
		"?page=1&page=2":                `"page" must be one whole number`,
		"?pageSize=9223372036854775808": `"pageSize" must be one whole number`,
		"?a&b&c&d&e&f":                  `too many parameters: the limit is 5`,
		"?q=100%":                       `"q" has a bad percent escape`,
		"/%FF":                          `"resourceKey" has invalid UTF-8`,
		"/%FF/comments":                 `"associatedKey" has invalid UTF-8`,
	} {
		w := s.send("GET /api/posts"+target, "")
		var problem framework.Problem
		require.NoError(t, json.Unmarshal(w.Body.Bytes(), &problem))
		assert.Equal(t, http.StatusBadRequest, w.Code, target)
		assert.Contains(t, problem.Detail, want, target)
	}
	assert.Equal(t, http.StatusOK, s.send(`GET /api/posts?filter[a][b][c][d]=1&fields=a,b,c,d,e`, "").Code, "at the limits")
}

func TestRefusedBodies(t *testing.T) {
	s, _, _ := blog(t, framework.WithBodyLimit(20))
	assert.Equal(t, http.StatusRequestEntityTooLarge, s.send("POST /api/posts", `"`+strings.Repeat("x", 20)+`"`).Code)
	assert.Equal(t, http.StatusUnsupportedMediaType, s.send("POST /api/posts", `{"a":1}`, "Content-Type", form).Code)
	assert.Equal(t, http.StatusBadRequest, s.send("POST /api/posts", `a=1&a[b]=2`, "Content-Type", form).Code)
	assert.Equal(t, http.StatusNotFound, s.send("POST /api/nothing", `{`).Code)
}

func TestPathsThatNameNothing(t *testing.T) {
	s, _, _ := blog(t)
	for _, path := range []string{
		"/api", "/api//posts", "/api/posts//", "/api/posts//comments", "/api/:list", "/api/posts%3Alist", "/api/Posts",
		"/api/posts.comments", "/api/posts%2Ecomments:list", "/api/posts:list/1/comments", "/api/posts/a:b/comments",
		"/api/posts%2F1",
	} {
		assert.Equal(t, http.StatusNotFound, s.send("GET "+path, "").Code, path)
	}
	assert.Contains(t, s.get("/api/p%6Fsts:l%69st/a+b"), `"actionName":"list","resourceName":"posts","resourceKey":"a+b"`)
}

func TestVerbs(t *testing.T) {
	s := newSite(t)
	ran := false
	run := func(methods ...string) resource.Action {
		return resource.Action{Methods: methods, Handler: func(*framework.Request) framework.Response {
			ran = true
			return framework.NoContent()
		}}
	}
	s.api.Define(resource.Definition{Name: "posts", Actions: actions{
		"list": run(), "update": run("PUT"), "destroy": run("GET", "POST"), "feed": run("get"), "login": run("POST"), "any": run(),
	}})
	for _, c := range []struct {
		line   string
		status int
		allow  string
	}{
		{"HEAD /api/posts:feed", 204, ""},
		{"PROPFIND /api/posts:any", 204, ""},
		{"PATCH /api/posts/1", 204, ""},
		{"POST /api/posts:feed", 405, "GET, HEAD, OPTIONS"},
		{"GET /api/posts:login", 405, "OPTIONS, POST"},
		{"GET /api/posts:destroy", 405, "OPTIONS, POST"},
		{"DELETE /api/posts/1", 405, "OPTIONS, PATCH, PUT"},
		{"PUT /api/posts", 405, "GET, HEAD, OPTIONS"},
		{"POST /api/posts", 404, ""},
		{"OPTIONS /api/posts", 204, "GET, HEAD, OPTIONS"},
		{"OPTIONS /api/posts:any", 204, "DELETE, GET, HEAD, OPTIONS, PATCH, POST, PUT"},
		{"OPTIONS /api/posts:nothing", 404, ""},
	} {
		ran = false
		w := s.send(c.line, "")
		assert.Equal(t, c.status, w.Code, c.line)
		assert.Equal(t, c.allow, w.Header().Get("Allow"), c.line)
		assert.Equal(t, c.status == http.StatusNoContent && c.allow == "", ran, c.line)
	}
	assert.Contains(t, s.log.String(), "never takes GET or HEAD")
}

func TestAnotherKindOfBodyIsLeftToTheAction(t *testing.T) {
	s := newSite(t)
	s.api.Define(resource.Definition{Name: "posts", Actions: actions{"import": {Handler: func(req *framework.Request) framework.Response {
		body, err := req.Body()
		require.NoError(t, err)
		return framework.OK([]any{string(body), resource.ParamsOf(req).Values, req.Path("resourceKey")})
	}}}})
	assert.JSONEq(t, `{"data":["a,b",null,"7"]}`, s.send("POST /api/posts:import?filterByTk=7", "a,b", "Content-Type", "text/csv").Body.String())
	for _, body := range []string{"a,b", "[1]"} {
		assert.JSONEq(t, `{"data":["`+body+`",null,""]}`, s.send("POST /api/posts:import", body, "Content-Type", "").Body.String(), "no type")
	}
}
