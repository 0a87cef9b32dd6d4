package openapi_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/netip"
	"reflect"
	"testing"
	"time"

	"github.com/go-playground/validator/v10"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
)

func bodyOf(input reflect.Type) framework.Endpoint {
	return framework.Endpoint{Method: http.MethodPost, Path: "/x", Doc: framework.Doc{Input: input, Status: http.StatusNoContent}}
}

func TestBodyFields(t *testing.T) {
	for _, c := range []struct {
		typ      reflect.Type
		tag      string
		required bool
		want     string
	}{
		{typ[string](), `validate:"required,max=9"`, true, `{"type":"string","minLength":1,"maxLength":9}`},
		{typ[string](), `binding:"min=3,required"`, true, `{"type":"string","minLength":3}`},
		{typ[string](), `validate:"email"`, true, `{"type":"string","format":"email"}`},
		{typ[string](), `validate:"omitempty,email,max=9"`, false,
			`{"type":"string","maxLength":9,"anyOf":[{"type":"string","format":"email"},{"type":"string","enum":[""]}]}`},
		{typ[string](), `validate:"omitempty,oneof=a 'b c'"`, false, `{"type":"string","enum":["a","b c",""]}`},
		{typ[*string](), `validate:"omitempty,oneof=a b"`, false, `{"type":["string","null"],"enum":["a","b",null]}`},
		{typ[string](), `validate:"required,isbn13"`, true, "{\"type\":\"string\",\"minLength\":1,\"description\":\"Also checked: `isbn13`.\"}"},
		{typ[string](), `validate:"uuid|url" default:"a:b"`, false,
			`{"type":"string","default":"a:b","anyOf":[{"type":"string","format":"uuid"},{"type":"string","format":"uri"}]}`},
		{typ[int](), `validate:"min=1"`, true, `{"type":"integer","format":"int64","minimum":1}`},
		{typ[int](), `validate:"min=1" default:"20"`, false, `{"type":"integer","format":"int64","minimum":1,"default":20}`},
		{typ[int32](), `validate:"required"`, true, `{"type":"integer","format":"int32","not":{"enum":[0]}}`},
		{typ[uint8](), `validate:"required,max=9"`, true, `{"type":"integer","minimum":1,"maximum":9}`},
		{typ[float64](), `validate:"gt=-0.5,lt=1e3"`, false, `{"type":"number","format":"double","exclusiveMinimum":-0.5,"exclusiveMaximum":1000}`},
		{typ[*bool](), `validate:"required"`, true, `{"type":"boolean"}`},
		{typ[bool](), `default:"false" doc:"Why." example:"true"`, false, `{"type":"boolean","default":false,"description":"Why.","examples":[true]}`},
		{typ[framework.Optional[string]](), `validate:"min=2"`, false, `{"type":["string","null"],"minLength":2}`},
		{typ[[]string](), `validate:"required,max=3,unique,dive,required"`, true,
			`{"type":"array","maxItems":3,"uniqueItems":true,"items":{"type":"string","minLength":1}}`},
		{typ[[]int8](), `default:"1, 2"`, false,
			`{"type":["array","null"],"default":[1,2],"items":{"type":"integer","minimum":-128,"maximum":127}}`},
		{typ[map[string]bool](), `validate:"min=1,dive,keys,alpha,endkeys"`, true,
			`{"type":"object","minProperties":1,"propertyNames":{"type":"string","pattern":"^[a-zA-Z]+$"},"additionalProperties":{"type":"boolean"}}`},
		{typ[[]byte](), `default:"hi"`, false, `{"type":["string","null"],"contentEncoding":"base64","default":"aGk="}`},
		{typ[netip.Addr](), `validate:"required"`, true, `{"type":"string"}`},
		{typ[json.RawMessage](), ``, false, `{"anyOf":[{},{"type":"null"}]}`},
		{typ[any](), `validate:"required"`, true, `{}`},
		{typ[time.Time](), `validate:"required"`, true,
			`{"type":"string","anyOf":[{"type":"string","format":"date-time"},{"type":"string","format":"date"}]}`},
		{typ[time.Duration](), `default:"90s"`, false,
			`{"type":["string","integer"],"default":"90s","description":"A duration such as 90s or 1h30m, or in nanoseconds."}`},
	} {
		t.Run(fmt.Sprint(c.typ, " ", c.tag), func(t *testing.T) {
			d := describe(t, newApp(bodyOf(holding(c.typ, `json:"v" `+c.tag))))
			body := d.Paths.Value("/x").Post.RequestBody.Value
			assert.JSONEq(t, c.want, d.at(t, "paths", "/x", "post", "requestBody", "content", "application/json", "schema", "properties", "v"))
			assert.Equal(t, c.required, body.Required)
			assert.Equal(t, c.required, d.Send(t, request("POST", "/x", "{}")).Code == http.StatusUnprocessableEntity)
		})
	}
}

type address struct {
	City string `json:"city" validate:"required"`
}

type settings struct {
	Size int `json:"size" validate:"min=1" default:"5"`
}

// The binder and the document must give one verdict on every value: each type under each tag, against each sample.
func TestTheDocumentAgreesWithTheBinder(t *testing.T) {
	for _, family := range []struct {
		types   []reflect.Type
		tags    []string
		samples []string
	}{
		{
			[]reflect.Type{typ[string](), typ[*string](), typ[framework.Optional[string]](), typ[framework.Optional[*string]]()},
			[]string{"", "required", "min=2", "max=2", "len=2", "gt=1,lt=4", "omitempty,min=2,max=3", "omitzero,min=2", "omitnil,min=2", "omitempty,required",
				"oneof=a ab", "required,oneof=a ab", "omitempty,oneof=a ab", "eq=a", "ne=a", "alpha", "omitempty,numeric", "alphanum,startswith=a,endswith=b",
				"omitempty,contains=.,printascii", "number|len=3", "omitempty,hexcolor|hexadecimal", "ascii", "e164"},
			[]string{`""`, `"a"`, `"ab"`, `"éé"`, `"a.b"`, `"abcd"`, `"12"`, `"-1.5"`, `"#fff"`, `"+14155550100"`, `1`},
		},
		{
			[]reflect.Type{typ[int](), typ[uint8](), typ[*int16](), typ[framework.Optional[int]]()},
			[]string{"", "required", "required,max=5", "required,min=2", "min=1", "max=0x10", "gt=0,lt=5", "omitempty,gte=2,lte=5", "omitzero,gt=1",
				"oneof=1 5", "omitempty,oneof=1 5", "eq=2", "ne=2", "required,ne=2", "eq=1|gt=4"},
			[]string{`-1`, `0`, `1`, `2`, `5`, `16`, `17`, `256`, `40000`, `1.5`, `"1"`},
		},
		{
			[]reflect.Type{typ[float64](), typ[*float32]()},
			[]string{"required", "gt=0", "omitempty,min=0.5", "latitude"},
			[]string{`-91`, `0`, `0.25`, `0.5`, `90`},
		},
		{
			[]reflect.Type{typ[bool](), typ[*bool](), typ[framework.Optional[bool]]()},
			[]string{"", "eq=true", "omitempty,eq=true"},
			[]string{`true`, `false`, `0`},
		},
		{
			[]reflect.Type{typ[[]string](), typ[*[]string](), typ[framework.Optional[[]string]]()},
			[]string{"", "required", "min=1", "max=1", "omitempty,min=2", "omitzero,min=2", "unique", "dive,required", "omitempty,dive,omitempty,min=2"},
			[]string{`[]`, `[""]`, `["a"]`, `["ab","ab"]`, `["ab","cd"]`, `"a"`},
		},
		{
			[]reflect.Type{typ[map[string]int]()},
			[]string{"", "required", "min=1", "omitzero,len=2", "dive,min=1", "dive,keys,min=2,endkeys,required"},
			[]string{`{}`, `{"a":0}`, `{"a":1}`, `{"ab":1,"cd":2}`},
		},
		{
			[]reflect.Type{typ[address](), typ[*address](), typ[framework.Optional[address]](), typ[settings]()},
			[]string{"", "required", "-", "omitnil", "structonly"},
			[]string{`{}`, `{"city":""}`, `{"city":"Oslo"}`, `{"size":0}`, `{"size":1}`},
		},
		{
			[]reflect.Type{typ[[]address](), typ[[]*address]()},
			[]string{"", "dive", "dive,required"},
			[]string{`[]`, `[{}]`, `[{"city":"Oslo"}]`},
		},
	} {
		for _, fieldType := range family.types {
			t.Run(fieldType.String(), func(t *testing.T) {
				t.Parallel()
				for _, tag := range family.tags {
					d := describe(t, newApp(bodyOf(holding(fieldType, fmt.Sprintf(`json:"v" validate:%q`, tag)))))
					bodies := []string{``, `{}`}
					for _, sample := range family.samples {
						bodies = append(bodies, `{"v":`+sample+`}`)
					}
					// Null is absence for a value that cannot be nil, which the document does not offer.
					if kind := fieldType.Kind(); kind == reflect.Pointer || kind == reflect.Slice || kind == reflect.Map || fieldType.Implements(typ[json.Marshaler]()) {
						bodies = append(bodies, `{"v":null}`)
					}
					for _, body := range bodies {
						x := d.Send(t, request("POST", "/x", body))
						assert.Equal(t, x.Code == http.StatusNoContent, x.RequestErr == nil, "validate:%q with %s: answered %d", tag, body, x.Code)
						assert.NoError(t, x.ResponseErr)
					}
				}
			})
		}
	}
}

func TestQuotedFields(t *testing.T) {
	type input struct {
		ID   int64  `json:"id,string" default:"7"`
		Flag *bool  `json:"flag,string"`
		Text string `json:"text,string" default:"a"`
	}
	d := describe(t, newApp(takes[input]("POST", "/x")))
	for body, ok := range map[string]bool{
		`{"id":"-9007199254740993","flag":"true","text":"\"b\""}`: true, `{"flag":null}`: true,
		`{"id":"x"}`: false, `{"flag":"yes"}`: false,
	} {
		x := d.Send(t, request("POST", "/x", body))
		assert.Equal(t, ok, x.Code == http.StatusNoContent, body)
		assert.Equal(t, ok, x.RequestErr == nil, body)
	}
}

func TestRulesThatNoSchemaCanGiveAreNamed(t *testing.T) {
	type input struct {
		Shelf string `query:"shelf" validate:"omitempty,shelf,max=4"`
		Kind  string `json:"kind"`
		Note  string `json:"note" validate:"required_if=Kind gift"`
	}
	app := framework.New(framework.WithRule("shelf", func(fl validator.FieldLevel) bool { return fl.Field().String() == "A1" }))
	app.Install(endpoints{takes[input]("POST", "/x")})
	op := describe(t, app).Paths.Value("/x").Post

	shelf := op.Parameters.GetByInAndName("query", "shelf")
	require.NotNil(t, shelf)
	assert.Equal(t, "Also checked: `shelf`.", shelf.Description)
	assert.EqualValues(t, 4, *shelf.Schema.Value.MaxLength)
	body := op.RequestBody.Value.Content.Get("application/json").Schema.Value
	assert.Empty(t, body.Required)
	assert.Equal(t, "Also checked: `required_if=Kind gift`.", body.Properties["note"].Value.Description)
}
