package openapi_test

import (
	"encoding/json"
	"math"
	"reflect"
	"testing"
	"time"

	"github.com/gin-gonic/gin"
	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework/openapi"
)

func TestTheServersOfADocument(t *testing.T) {
	setOwn := func(document map[string]any) { document["servers"] = []any{map[string]any{"url": "/own"}} }
	for _, c := range []struct {
		opts openapi.Options
		want string
	}{
		{openapi.Options{}, `[{"url":"/v2"}]`},
		{openapi.Options{Edit: func(map[string]any) {}}, `[{"url":"/v2"}]`},
		{openapi.Options{Servers: []string{"https://api.example.com", "/"}}, `[{"url":"https://api.example.com"},{"url":"/"}]`},
		{openapi.Options{Edit: setOwn}, `[{"url":"/own"}]`},
		{openapi.Options{Servers: []string{"/"}, Edit: setOwn}, `[{"url":"/own"}]`},
	} {
		app, host := newApp(), gin.New()
		served(t, app, c.opts)
		require.NoError(t, app.Mount(host.Group("/v2")))
		assert.JSONEq(t, c.want, described{raw: get(host, "/v2/openapi.json").Body.Bytes()}.at(t, "servers"))
	}
	for _, address := range []string{"", "api.example.com", "https://api.example.com?v=1"} {
		_, err := openapi.Document(newApp(), openapi.Options{Servers: []string{address}})
		assert.ErrorContains(t, err, "the option Servers has", address)
	}
}

func TestEditHasTheLastWord(t *testing.T) {
	type input struct {
		Zebra int64 `json:"zebra" validate:"max=9007199254740993"`
		Ant   int   `json:"ant"`
	}
	document := func(edit func(map[string]any)) (string, error) {
		data, err := openapi.Document(newApp(takes[input]("POST", "/a")), openapi.Options{Edit: edit})
		return string(data), err
	}
	plain, err := document(nil)
	require.NoError(t, err)
	untouched, err := document(func(map[string]any) {})
	require.NoError(t, err)
	assert.Equal(t, plain, untouched, "order and digits are kept")

	_, err = document(func(document map[string]any) { document["x-bad"] = math.NaN() })
	require.ErrorContains(t, err, "the option Edit has left a value that is not JSON")

	calls := 0
	app, opts := newApp(), openapi.Options{Edit: func(document map[string]any) {
		calls++
		document["info"].(map[string]any)["license"] = map[string]string{"name": "MIT"}
		delete(document["paths"].(map[string]any), "/things")
	}}
	h := served(t, app, opts)
	got := described{raw: get(h, "/openapi.json").Body.Bytes()}
	assert.Equal(t, 1, calls)
	assert.JSONEq(t, `{"name":"MIT"}`, got.at(t, "info", "license"))
	assert.JSONEq(t, `{}`, got.at(t, "paths"))
	want, err := openapi.Document(app, opts)
	require.NoError(t, err)
	assert.Equal(t, string(want), string(got.raw))
}

func TestTheExampleOfABodyIsAccepted(t *testing.T) {
	type inner struct {
		Name string `json:"name" validate:"required"`
	}
	for _, c := range []struct {
		typ       reflect.Type
		tag, want string // of the member; empty where the body has no example
	}{
		{typ[string](), `validate:"required"`, `"example"`},
		{typ[string](), `validate:"min=10,max=12"`, `"exampleexa"`},
		{typ[string](), `validate:"len=2,number"`, `"11"`},
		{typ[string](), `validate:"oneof=a b"`, `"a"`},
		{typ[string](), `validate:"email"`, `"reader@example.com"`},
		{typ[string](), `validate:"ip"`, `"192.0.2.1"`},
		{typ[string](), `validate:"omitempty,min=8"`, `"examplee"`},
		{typ[string](), `validate:"startswith=ab"`, ``},
		{typ[string](), `validate:"isbn"`, ``},
		{typ[string](), `validate:"isbn" example:"9780441569595"`, `"9780441569595"`},
		{typ[int](), `validate:"gt=5"`, `6`},
		{typ[int](), `validate:"lt=0"`, `-1`},
		{typ[int](), `validate:"min=1,ne=1"`, `2`},
		{typ[float64](), `validate:"gt=0,lt=1"`, `0.5`},
		{typ[*bool](), `validate:"required"`, `true`},
		{typ[time.Time](), `validate:"required"`, `"2024-05-17T09:30:00Z"`},
		{typ[time.Time](), `validate:"required,gt"`, ``},
		{typ[uuid.UUID](), `validate:"required"`, `"7b1f5c2e-9a34-4d68-8c07-5e2a1d9f3b46"`},
		{typ[*phase](), `validate:"required"`, ``},
		{typ[[]inner](), `validate:"min=2,dive"`, `[{"name":"example"},{"name":"example"}]`},
		{typ[[]int](), `validate:"min=2,unique"`, ``},
	} {
		d := describe(t, newApp(bodyOf(holding(c.typ, `json:"v" `+c.tag))))
		op := d.Operations()[0]
		if c.want == "" {
			assert.Nil(t, op.JSONBody().Example, c.tag)
			continue
		}
		example, _ := json.Marshal(op.JSONBody().Example)
		assert.JSONEq(t, `{"v":`+c.want+`}`, string(example), c.tag)
		x := d.Send(t, op.Example(""))
		assert.Equal(t, 204, x.Code, "%s: %s", c.tag, x.Body)
	}
}
