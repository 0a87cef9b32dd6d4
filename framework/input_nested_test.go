//gibsonvet:ignore some tags are wrong on purpose

package framework_test

import (
	"encoding/json"
	"math/rand/v2"
	"mime/multipart"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
)

type inputLine struct {
	SKU   string `json:"sku"   validate:"required"`
	Count int    `json:"count" validate:"min=1" default:"1"`
}

func TestAListAsTheBody(t *testing.T) {
	type in struct {
		ID    int         `path:"id"`
		Dry   bool        `query:"dry"`
		Lines []inputLine `body:"" json:"-" validate:"required,max=2"`
	}
	inputCases[in]{
		"beside a path and a query": {query: "dry=1", body: `[{"sku":"a"},{"sku":"b","count":3}]`, want: in{4, true, []inputLine{{"a", 1}, {"b", 3}}}},
		"empty":                     {body: `[]`, want: in{ID: 4, Lines: []inputLine{}}},
		"absent":                    {status: 422, errors: []string{"the body is required"}},
		"null":                      {body: `null`, status: 422, errors: []string{"the body is required"}},
		"a rule on the list":        {body: `[{},{},{}]`, status: 422, errors: []string{"the body must have at most 2 items"}},
		"a rule on an item":         {body: `[{"sku":"a"},{}]`, status: 422, errors: []string{"[1].sku: sku is required"}},
		"a wrong type":              {body: `[{"sku":1}]`, status: 400, errors: []string{"[0].sku: sku must be a string"}},
		"an object":                 {body: `{"Lines":[],"ID":9}`, status: 400, errors: []string{"the body must be a JSON array"}},
		"a form":                    {media: inputForm, body: "a=1", status: 415, detail: "Content-Type: application/json"},
		"too deep":                  {body: strings.Repeat("[", 200), status: 400, detail: "the depth limit is 128"},
	}.run(t)
}

func TestAStructAsTheBody(t *testing.T) {
	type in struct {
		Line inputLine `body:""`
	}
	inputCases[in]{
		"sent":   {body: `{"sku":"a"}`, want: in{inputLine{"a", 1}}},
		"absent": {status: 422, errors: []string{"sku: sku is required"}},
	}.run(t)
}

func TestNestedQueries(t *testing.T) {
	type span struct {
		Min int  `query:"min" validate:"min=0"`
		Max *int `query:"max"`
	}
	type filter struct {
		Name  string                  `json:"name"`
		Price span                    `query:"price"`
		Tags  []string                `query:"tags"`
		Day   time.Time               `query:"day" time_format:"02.01.2006"`
		Sort  string                  `query:"sort" default:"id"`
		Age   framework.Optional[int] `json:"age"`
		Admin bool                    `json:"-"`
		Or    []filter                `json:"or"`
	}
	type in struct {
		Filter filter         `query:"filter" json:"-"`
		Lines  []inputLine    `query:"lines"`
		Sales  map[int]uint   `query:"sales"`
		Loose  map[string]any `query:"loose"`
		Span   *span          `query:"span"`
	}
	with := func(f filter) in {
		f.Sort = "id"
		return in{Filter: f}
	}
	none := filter{Sort: "id"}
	inputCases[in]{
		"absent": {query: "filters[name]=a&span=", want: in{Filter: none}},
		"members": {
			query: "filter[name]=a&filter%5Bprice%5D%5Bmax%5D=9&filter[day]=17.05.2024&filter[Admin]=1&filter[other]=1&filter[age]=",
			want:  with(filter{Name: "a", Price: span{Max: new(9)}, Day: time.Date(2024, 5, 17, 0, 0, 0, 0, time.UTC)}),
		},
		"the first of a repeated key": {query: "filter[name]=a&filter[name]=b&filter[NAME]=c", want: with(filter{Name: "a"})},
		"a list in one value":         {query: "filter[tags]=a,b", want: with(filter{Tags: []string{"a", "b"}})},
		"a list of whole items":       {query: "filter[tags][]=a,b&filter[tags][]=c", want: with(filter{Tags: []string{"a,b", "c"}})},
		"itself":                      {query: "filter[or][0][name]=a", want: with(filter{Or: []filter{{Name: "a", Sort: "id"}}})},
		"as JSON": {
			query: `filter={"price":{"min":2},"tags":["a,b"],"age":null}`,
			want:  with(filter{Price: span{Min: 2}, Tags: []string{"a,b"}, Age: framework.Optional[int]{Set: true, Null: true}}),
		},
		"indexes order a list": {query: "lines[10][sku]=b&lines[9][sku]=a", want: in{Filter: none, Lines: []inputLine{{"a", 1}, {"b", 1}}}},
		"numbers as keys":      {query: "sales[2024]=3&sales[0]=1", want: in{Filter: none, Sales: map[int]uint{2024: 3, 0: 1}}},
		"any":                  {query: "loose[a][0]=x&loose[b][c]=y", want: in{Filter: none, Loose: map[string]any{"a": []any{"x"}, "b": map[string]any{"c": "y"}}}},
		"wrong types": {query: "filter[price][min]=x&filter[name][a]=1&lines[0][count]=x&sales[x]=1&span=3", status: 400, errors: []string{
			"filter.name: name must be a string", "filter.price.min: min must be a whole number", "lines[0].count: count must be a whole number",
			"sales[x]: sales[x] must have a key that is a whole number", "span: span must be one object, in brackets or as JSON",
		}},
		"broken rules": {query: "filter[price][min]=-1&lines[0][count]=2", status: 422, errors: []string{
			"filter.price.min: min must be at least 0", "lines[0].sku: sku is required",
		}},
		"bad JSON":         {query: `filter={"name":`, status: 400, errors: []string{"filter: filter is not valid JSON: it ends in the middle of a value"}},
		"an open bracket":  {query: "filter[name=a", status: 400, detail: "filter has unmatched brackets"},
		"plain and nested": {query: "filter=a&filter[name]=a", status: 400, detail: "filter is given both plain and nested"},
		"too deep":         {query: "loose" + strings.Repeat("[a]", 129) + "=1", status: 400, detail: "the depth limit is 128"},
		"too deep as JSON": {query: "loose=" + strings.Repeat("[", 129), status: 400, detail: "loose is nested too deeply"},
	}.run(t)
}

func TestARequiredStructInTheQuery(t *testing.T) {
	type in struct {
		Page struct {
			Size int `query:"size"`
		} `query:"page" validate:"required"`
	}
	inputCases[in]{
		"zero":   {query: "page[size]=0"},
		"absent": {status: 422, errors: []string{"page: page is required"}},
	}.run(t)
}

func TestIndexesInAPlainList(t *testing.T) {
	type in struct {
		Tags []string `query:"tag"`
	}
	inputCases[in]{"in order": {query: "tag[1]=b&tag[0]=a&tag[x]=c", want: in{[]string{"a", "b"}}}}.run(t)
}

func TestAJSONPartBesideAFile(t *testing.T) {
	type in struct {
		Line  inputLine             `form:"line" validate:"required"`
		More  []inputLine           `form:"more"`
		Photo *multipart.FileHeader `form:"photo"`
	}
	parts := func(parts ...inputPart) inputCase[in] {
		return inputCase[in]{media: inputMultipart, body: inputParts(parts...)}
	}
	gives := func(want in, c inputCase[in]) inputCase[in] {
		c.want = want
		return c
	}
	fails := func(status int, message string, c inputCase[in]) inputCase[in] {
		c.status, c.errors = status, []string{message}
		return c
	}
	line := func(content string) inputPart { return inputPart{name: "line", content: content} }
	more := func(content string) inputPart { return inputPart{name: "more", content: content} }
	a, one := line(`{"sku":"a"}`), in{Line: inputLine{"a", 1}}
	three := in{Line: one.Line, More: []inputLine{{"b", 1}, {"c", 1}}}
	inputCases[in]{
		"text":             gives(one, parts(a)),
		"a Blob":           gives(one, parts(inputPart{"line", "blob", "application/json", "\xef\xbb\xbf" + a.content})),
		"a list":           gives(three, parts(a, more(`[{"sku":"b"},{"sku":"c"}]`))),
		"a part each":      gives(three, parts(a, more(`{"sku":"b"}`), more(`{"sku":"c"}`))),
		"in brackets":      {media: inputForm, body: "line[sku]=a", want: one},
		"absent":           fails(422, "line: line is required", parts(line(""))),
		"a broken rule":    fails(422, "line.count: count must be at least 1", parts(line(`{"sku":"a","count":0}`))),
		"a wrong type":     fails(400, "more[0].sku: sku must be a string", parts(a, more(`[{"sku":1}]`))),
		"no object":        fails(400, "line: line must be a JSON object", parts(line(`[]`))),
		"no JSON":          fails(400, "line: line is not valid JSON: unexpected 's' at line 1, column 2", parts(line(`{sku}`))),
		"too deep":         fails(400, "line: line is nested too deeply: the depth limit is 128", parts(line(strings.Repeat("[", 129)))),
		"half of an emoji": {media: inputMultipart, body: inputParts(line(`{"sku":"\ud83d"}`)), status: 400, detail: "line has the unpaired surrogate"},
	}.run(t)

	app, taker := inputApp[in]()
	call(mustBuild(t, app), http.MethodPost, "/typed/4", inputParts(inputPart{name: "photo", file: "a.png", content: "png"}, a), "Content-Type", inputMultipart)
	require.NotNil(t, taker.got)
	assert.Equal(t, []any{one.Line, "a.png", int64(3)}, []any{taker.got.Line, taker.got.Photo.Filename, taker.got.Photo.Size})
}

func TestMistakesInNestedInput(t *testing.T) {
	type filter struct {
		Token string `header:"X-Token"`
		User  string `provided:"user"`
		Done  chan int
	}
	type in struct {
		Filter filter               `query:"filter"`
		Name   url.URL              `query:"name"`
		Cover  multipart.FileHeader `form:"cover"`
		Named  []int                `body:"items"`
		Both   []int                `body:"" query:"both"`
		Bytes  []byte               `body:""`
		Whole  json.RawMessage      `body:""`
		Title  string               `json:"title"`
	}
	requireInputMistakes[in](t, []string{
		`field Token: header:"X-Token": the struct is inside a query parameter of framework_test.in`,
		`field User: provided:"user": the struct is inside a field of`,
		`field Done: the struct is inside a query parameter of framework_test.in: chan int cannot be read from text`,
		`field Name: query:"name": url.URL cannot be read from text`,
		`field Cover: form:"cover": multipart.FileHeader cannot hold an upload; use *multipart.FileHeader`,
		`field Named: body:"items": the whole body has no name; write body:"", or json:"items" for one member`,
		`field Both: body:"" and query:"both": the whole body has no other source`,
		`field Bytes: body:"": the body is read as JSON; use json.RawMessage`,
		`field Title: field Whole reads the body too`,
	})
}

func TestARequiredStructThatTheBodyCannotCarry(t *testing.T) {
	type note struct {
		Text string `json:"text" default:"none"`
	}
	type in struct {
		Part   note `form:"part"   validate:"required"`
		Member note `json:"member" validate:"required"`
	}
	inputCases[in]{
		"JSON":   {body: `{"member":{},"part":{}}`, status: 422, errors: []string{"part: part is required"}},
		"a form": {media: inputForm, body: `part={}&member={}`, status: 422, errors: []string{"member: member is required"}},
	}.run(t)
}

func TestABrokenRuleIsNamedForAnErrorFormatOfTheApp(t *testing.T) {
	h, _ := inputHandle(t, func(req *framework.Request) framework.Response {
		var problem *framework.Problem
		require.ErrorAs(t, req.Bind(new(inputLine)), &problem)
		assert.Equal(t, []framework.FieldError{{Field: "count", Message: "count must be at least 1", Rule: "min", Param: "1"}}, problem.Errors)
		return framework.NoContent()
	})
	assert.Equal(t, http.StatusNoContent, call(h, "POST", "/", `{"sku":"a","count":0}`, "Content-Type", "application/json").Code)
}

type (
	inputTree   map[string]inputTree
	inputNested []inputNested
)

func TestNestedInputOfAnyShapeIsBoundOrRefused(t *testing.T) {
	type node struct {
		After *InputCursor                `query:"after"`
		A     framework.Optional[[]*node] `json:"a"`
		B     *map[uint8][2]string        `json:"b"`
		C     [1]framework.Optional[any]  `json:"c"`
	}
	type in struct {
		A inputTree                  `query:"a"`
		B inputNested                `query:"b"`
		C []node                     `query:"c"`
		D map[string]json.RawMessage `form:"a"`
		E framework.Optional[*[]any] `form:"b"`
		F [2]inputTree               `form:"c"`
	}
	app, _ := inputApp[in]()
	h := mustBuild(t, app)
	random := rand.New(rand.NewPCG(1, 2))
	pick := func(from ...string) string { return from[random.IntN(len(from))] }
	statuses := map[int]bool{}
	for range 2000 {
		var pairs []string
		for range 1 + random.IntN(3) {
			key := pick("a", "b", "c")
			for range random.IntN(4) {
				key += pick("[a]", "[b]", "[c]", "[0]", "[1]", "[]", "[after]")
			}
			pairs = append(pairs, key+"="+pick("", "1", "x,y", "null", "[]", "{}", "[null]", `{"a":null}`, `{"c":[null],"b":{"1":null}}`, "{"))
		}
		query, body := strings.Join(pairs, "&"), ""
		if random.IntN(2) == 0 {
			query, body = body, query
		}
		w := call(h, http.MethodPost, "/typed/4?"+query, body, "Content-Type", inputForm)
		require.Less(t, w.Code, http.StatusInternalServerError, query+body)
		statuses[w.Code] = true
	}
	assert.Equal(t, map[int]bool{http.StatusNoContent: true, http.StatusBadRequest: true}, statuses)
}
