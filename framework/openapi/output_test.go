package openapi_test

import (
	"encoding/json"
	"fmt"
	htmltemplate "html/template"
	"maps"
	"math/big"
	"net/http"
	"net/netip"
	"net/url"
	"reflect"
	"slices"
	"testing"
	texttemplate "text/template"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/openapi"
	"github.com/gibson/gibson/internal/test/openapitest"
)

// level is text only where the encoder can take its address.
type level int8

func (l *level) MarshalText() ([]byte, error) { return fmt.Append(nil, "level ", int8(*l)), nil }

type money int64

func (m money) MarshalJSON() ([]byte, error) { return fmt.Appendf(nil, `"%d"`, int64(m)), nil }
func (money) OpenAPISchema() string          { return `{"type":"string","pattern":"^-?[0-9]+$"}` }

func TestOutputFields(t *testing.T) {
	for _, c := range []struct {
		typ      reflect.Type
		tag      string
		required bool
		want     string
	}{
		{typ[string](), `json:"v" validate:"min=3" default:"abc"`, true, `{"type":"string"}`},
		{typ[string](), `json:"v,omitempty" doc:"Why."`, false, `{"type":"string","description":"Why."}`},
		{typ[*bool](), `json:"v"`, true, `{"type":["boolean","null"]}`},
		{typ[*bool](), `json:"v,omitempty"`, false, `{"type":"boolean"}`},
		{typ[[]bool](), `json:"v"`, true, `{"type":["array","null"],"items":{"type":"boolean"}}`},
		{typ[[]bool](), `json:"v" openapi:"always"`, true, `{"type":"array","items":{"type":"boolean"}}`},
		{typ[[]*bool](), `json:"v,omitzero"`, false, `{"type":"array","items":{"type":["boolean","null"]}}`},
		{typ[[2]bool](), `json:"v,omitempty"`, true, `{"type":"array","items":{"type":"boolean"},"minItems":2,"maxItems":2}`},
		{typ[map[int]bool](), `json:"v"`, true, `{"type":["object","null"],"additionalProperties":{"type":"boolean"}}`},
		{typ[framework.Optional[bool]](), `json:"v,omitzero"`, false, `{"type":["boolean","null"]}`},
		{typ[uint64](), `json:"v,string"`, true, `{"type":"string","pattern":"^[0-9]+$"}`},
		{typ[time.Time](), `json:"v,omitempty"`, true, `{"type":"string","format":"date-time"}`},
		{typ[time.Duration](), `json:"v"`, true, `{"type":"integer","format":"int64","description":"A duration in nanoseconds."}`},
		{typ[[]byte](), `json:"v,omitempty"`, false, `{"type":"string","contentEncoding":"base64"}`},
		{typ[netip.Addr](), `json:"v"`, true, `{"type":"string"}`},
		{typ[*level](), `json:"v"`, true, `{"type":["string","null"]}`},
		{typ[*big.Int](), `json:"v"`, true, `{"type":["integer","null"]}`},
		{typ[json.Number](), `json:"v"`, true, `{"type":"number"}`},
		{typ[json.RawMessage](), `json:"v"`, true, `{"anyOf":[{},{"type":"null"}]}`},
		{typ[money](), `json:"v"`, true, `{"$ref":"#/components/schemas/Money"}`},
		{typ[*address](), `json:"v"`, true, `{"anyOf":[{"$ref":"#/components/schemas/Address"},{"type":"null"}]}`},
	} {
		t.Run(fmt.Sprint(c.typ, " ", c.tag), func(t *testing.T) {
			d := describe(t, newApp(framework.Endpoint{Method: "GET", Path: "/x", Doc: framework.Doc{Output: holding(c.typ, c.tag)}}))
			schema := []string{"paths", "/x", "get", "responses", "200", "content", "application/json", "schema"}
			assert.JSONEq(t, c.want, d.at(t, append(schema, "properties", "v")...))
			assert.Equal(t, c.required, d.at(t, append(schema, "required")...) != "null")
		})
	}
}

type (
	Stamps struct {
		CreatedAt int32 `json:"created_at"`
		Title     bool  `json:"title"` // hidden by the outer one
	}
	Extras struct {
		Note string `json:"note"`
	}
	Post struct {
		Stamps
		*Extras
		Title    string `json:"title"`
		Secret   string `json:"-"`
		Untagged uint16
		ID       int64                      `json:"id,string"`
		Ratio    *float32                   `json:"ratio,string"`
		Tags     []string                   `json:"tags"`
		Refs     *[]int8                    `json:"refs,omitempty"`
		Counts   map[int16][]byte           `json:"counts"`
		Digest   [2]byte                    `json:"digest"`
		Nick     framework.Optional[string] `json:"nick"`
		Level    level                      `json:"level"`
		Levels   []level                    `json:"levels"`
		Price    money                      `json:"price"`
		Address  *address                   `json:"address"`
	}
)

func TestWhatTheEncoderSendsFitsTheSchema(t *testing.T) {
	var (
		one  Post
		list []*Post
		set  map[string]Post
	)
	d := describe(t, newApp(gives("/one", &one), gives("/list", &list), gives("/set", &set)))
	post := d.Components.Schemas["Post"].Value
	assert.ElementsMatch(t, []string{"created_at", "note", "title", "Untagged", "id", "ratio", "tags", "refs", "counts", "digest",
		"nick", "level", "levels", "price", "address"}, slices.Collect(maps.Keys(post.Properties)))
	assert.Contains(t, post.Required, "created_at")
	assert.NotContains(t, post.Required, "note", "its embedded pointer may be nil")
	assert.Equal(t, `"array"`, d.at(t, "paths", "/list", "get", "responses", "200", "content", "application/json", "schema", "type"))

	for seed := range 100 {
		for _, path := range []string{"/one", "/list", "/set"} {
			x := d.Send(t, request("GET", path, "")) // zero values in the first round
			require.Equal(t, http.StatusOK, x.Code)
			require.NoError(t, x.ResponseErr, x.Body.String())
		}
		one = rapid.Make[Post]().Example(seed)
		list, set = []*Post{nil, &one}, map[string]Post{"a": one}
	}
}

type (
	Node struct {
		Name     string `json:"name" validate:"required"`
		Children []Node `json:"children"`
		Parent   *Node  `json:"parent,omitempty"`
	}
	Tree   map[string]Tree
	Folder struct {
		Entries []struct{ Folder } `json:"entries"`
	}
	Page[T any] struct {
		Items []T `json:"items"`
	}
	Pair[K comparable, V any] struct{ Map map[K]V }
	Problem                   struct{ Mine bool }
	NodeInput                 struct{ Mine bool }
	Größe                     struct{ N int }
)

func zoo() *framework.App {
	type Node struct{ Local bool }
	return newApp(
		gives("/local", &Node{}), gives("/tree", &Tree{"a": {"b": nil}}), gives("/folder", &Folder{}),
		gives("/posts", &Page[Post]{}), gives("/pages", &Page[[]Page[*address]]{}), gives("/pair", &Pair[string, any]{}),
		gives("/problem", &Problem{}), gives("/size", &Größe{}),
		gives("/errors/a", &Page[url.Error]{}), gives("/errors/b", &Page[htmltemplate.Error]{}),
		gives("/errors/c", &texttemplate.ExecError{}),
	)
}

func TestEveryTypeGetsItsOwnName(t *testing.T) {
	d := describe(t, zoo())
	assert.Subset(t, slices.Collect(maps.Keys(d.Components.Schemas)), []string{
		"Tree", "Folder", "PagePost", "PageListPageAddress", "PageAddress", "PairStringAny", "FrameworkProblem", "OpenapiTestProblem",
		"UrlError", "TemplateError", "OpenapiTestPageUrlError", "OpenapiTestPageTemplateError",
	})
	for path := range d.Paths.Map() {
		assert.NoError(t, d.Send(t, request("GET", path, "")).ResponseErr, path)
	}
}

func TestATypeThatIsBothInputAndOutput(t *testing.T) {
	tree := Node{Name: "a", Children: []Node{{Parent: &Node{}}}}
	d := describe(t, newApp(gives("/nodes", &tree), takes[Node]("POST", "/nodes")))
	assert.JSONEq(t, `["name","children"]`, d.at(t, "components", "schemas", "Node", "required"))
	assert.JSONEq(t, `["name"]`, d.at(t, "components", "schemas", "NodeInput", "required"))
	assert.NoError(t, d.Send(t, request("GET", "/nodes", "")).ResponseErr, "rules do not bind an answer")
	assert.NoError(t, d.Send(t, request("POST", "/nodes", `{"name":"a","children":[{"name":"b"}]}`)).RequestErr)
	assert.Error(t, d.Send(t, request("POST", "/nodes", `{"name":"a","children":[{"name":"b","children":[{}]}]}`)).RequestErr)

	d = describe(t, newApp(gives("/nodes", &tree), takes[Node]("POST", "/nodes"), gives("/other", &NodeInput{})))
	assert.NoError(t, d.Send(t, request("GET", "/other", "")).ResponseErr, "its name is that of the other's input")
	assert.Error(t, d.Send(t, request("POST", "/nodes", `{"Mine":true}`)).RequestErr)
}

func TestTheDocumentIsTheSameEveryTime(t *testing.T) {
	first := describe(t, zoo()).raw
	for range 5 {
		again, err := openapi.Document(zoo(), openapi.Options{})
		require.NoError(t, err)
		require.Equal(t, string(first), string(again))
	}

	list := []framework.Endpoint{gives("/a/:x", &Node{}), takes[Node]("POST", "/a/:y"), gives("/b", &Problem{})}
	forward := describe(t, newApp(list...)).raw
	slices.Reverse(list)
	assert.Equal(t, string(forward), string(describe(t, newApp(list...)).raw))
}

func TestTypeScriptTypesCompile(t *testing.T) {
	t.Parallel()
	type signUp struct {
		Email string                     `json:"email" validate:"omitempty,email"`
		Role  string                     `json:"role" validate:"oneof=reader editor"`
		Nick  framework.Optional[string] `json:"nick"`
		Born  *time.Time                 `json:"born"`
		Tags  []string                   `json:"tags" validate:"omitzero,min=2"`
	}
	app := newApp(takes[signUp]("POST", "/users"), gives("/nodes", &Page[Node]{}), gives("/posts", &Post{}), gives("/folder", &Folder{}))
	openapitest.CompileTypeScript(t, describe(t, app).raw, `
		import type { components } from "./api";
		type S = components["schemas"];
		export const user: S["SignUp"] = { role: "editor", nick: null, born: "2024-05-17", tags: ["a", "b"] };
		export const email: string | undefined = user.email;
		export const born: string | null | undefined = user.born;
		export const page: S["PageNode"] = { items: [{ name: "a", children: null }] };
		// @ts-expect-error
		export const unknownRole: S["SignUp"] = { role: "owner" };
		// @ts-expect-error
		export const nameless: S["Node"] = { children: [] };
	`)
}

func TestAnyValueMayBeNull(t *testing.T) {
	type loose struct {
		One  any            `json:"one"`
		Many map[string]any `json:"many"`
		At   *address       `json:"at"` // kin-openapi has stricter rules for a schema with a reference
	}
	d := describe(t, newApp(gives("/x", &loose{Many: map[string]any{"a": nil, "b": 1}}), takes[loose]("POST", "/x")))
	require.NoError(t, d.Send(t, request("GET", "/x", "")).ResponseErr)
	require.NoError(t, d.Send(t, request("POST", "/x", `{"one":null,"many":{"a":null,"b":[1]}}`)).RequestErr)
}
