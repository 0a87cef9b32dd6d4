package openapi_test

import (
	"mime/multipart"
	"net/http"
	"reflect"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"

	"github.com/gibson/gibson/framework"
)

type hexNumber int

func (*hexNumber) UnmarshalParam(string) error { return nil }

type priceRange struct {
	Min   int    `query:"min" validate:"min=0"`
	Unit  string `json:"unit" default:"EUR"`
	Inner bool   `query:"-"`
}

func TestParameterFormats(t *testing.T) {
	const texts = `"schema":{"type":"array","items":{"type":"string"}}`
	for _, c := range []struct {
		typ             reflect.Type
		tag, want, sent string
	}{
		{typ[[]string](), `query:"v" collection_format:"csv"`, `"explode":false,` + texts, "v=a,b"},
		{typ[[]string](), `query:"v" collection_format:"multi"`, `"style":"form","explode":true,` + texts, "v=a&v=b"},
		{typ[[]string](), `query:"v" collection_format:"tsv"`, `"style":"form","explode":true,` + texts, "v=a&v=b"},
		{typ[[]string](), `query:"v" collection_format:"ssv"`, `"style":"spaceDelimited","explode":false,` + texts, "v=a%20b"},
		{typ[[]string](), `query:"v,default=a,omitempty" collection_format:"pipes"`,
			`"style":"pipeDelimited","explode":false,"schema":{"type":"array","items":{"type":"string"},"default":["a"]}`, "v=a|b"},
		{typ[[]string](), `header:"v" collection_format:"pipes"`,
			`"description":"A list with \"|\" between its items.","schema":{"type":"string"}`, ""},
		{typ[hexNumber](), `query:"v,default=10"`, `"schema":{"type":"string","default":"10"}`, "v=ff"},
		{typ[uuid.UUID](), `query:"v"`, `"schema":{"type":"string","format":"uuid"}`, "v=6ba7b810-9dad-11d1-80b4-00c04fd430c8"},
		{typ[time.Time](), `query:"v" time_format:"unixMilli"`,
			`"description":"A Unix time in milliseconds.","schema":{"type":"integer","format":"int64"}`, "v=1"},
		{typ[time.Time](), `query:"v" time_format:"2006-01-02" time_location:"Asia/Tokyo"`,
			`"description":"Without an offset it is read in Asia/Tokyo.","schema":{"type":"string","format":"date"}`, "v=2024-05-17"},
		{typ[priceRange](), `query:"v"`, `"style":"deepObject","explode":true,"schema":{"type":"object","properties":{` +
			`"min":{"type":"integer","format":"int64","minimum":0},"unit":{"type":"string","default":"EUR"}}}`, "v[min]=1"},
		{typ[map[string]bool](), `query:"v"`,
			`"style":"deepObject","explode":true,"schema":{"type":"object","additionalProperties":{"type":"boolean"}}`, "v[a]=true"},
		{typ[[]address](), `query:"v"`, `"content":{"application/json":{"schema":{"type":"array","items":{"type":"object",` +
			`"required":["city"],"properties":{"city":{"type":"string","minLength":1}}}}}}`, `v=[{"city":"Oslo"}]`},
	} {
		d := describe(t, newApp(bodyOf(holding(c.typ, c.tag))))
		in, _, _ := strings.Cut(c.tag, ":")
		assert.JSONEq(t, `[{"name":"v","in":"`+in+`",`+c.want+`}]`, d.at(t, "paths", "/x", "post", "parameters"), c.tag)
		x := d.Send(t, request("POST", "/x?"+c.sent, ""))
		assert.Equal(t, http.StatusNoContent, x.Code, c.tag)
		assert.NoError(t, x.RequestErr, c.tag)
	}
}

func TestAWholeBody(t *testing.T) {
	type input struct {
		Dry    bool      `query:"dry"`
		Places []address `body:"" validate:"required,max=1"`
	}
	d := describe(t, newApp(takes[input]("POST", "/x")))
	for body, ok := range map[string]bool{
		`[]`: true, `[{"city":"Oslo"}]`: true, ``: false, `null`: false, `{}`: false, `[{}]`: false, `[{"city":"a"},{"city":"b"}]`: false,
	} {
		x := d.Send(t, request("POST", "/x", body))
		assert.Equal(t, ok, x.Code == http.StatusNoContent, body)
		assert.Equal(t, ok, x.RequestErr == nil, body)
	}
}

func TestAJSONPart(t *testing.T) {
	type input struct {
		Place address               `form:"place"`
		Photo *multipart.FileHeader `form:"photo" validate:"required"`
	}
	d := describe(t, newApp(takes[input]("POST", "/x")))
	assert.JSONEq(t, `{"multipart/form-data":{"encoding":{"place":{"contentType":"application/json"}},"schema":{"type":"object",
		"required":["place","photo"],"properties":{"place":{"$ref":"#/components/schemas/Address"},"photo":{"format":"binary","contentMediaType":"application/octet-stream"}}}}}`,
		d.at(t, "paths", "/x", "post", "requestBody", "content"))
}

type grade string

func (grade) OpenAPISchema() string { return `{"type":"string","enum":["1","2"]}` }

func TestADefaultHasTheTypeThatASchemaOfItsOwnGives(t *testing.T) {
	for _, field := range []reflect.Type{typ[grade](), typ[*grade]()} {
		d := describe(t, newApp(bodyOf(holding(field, `json:"v" default:"1" example:"2"`))))
		v := []string{"paths", "/x", "post", "requestBody", "content", "application/json", "schema", "properties", "v"}
		assert.Equal(t, `"1"`, d.at(t, append(v, "default")...))
		assert.JSONEq(t, `["2"]`, d.at(t, append(v, "examples")...))
	}
}

func TestAnAssociationOfAPartialRecordMayBeNull(t *testing.T) {
	type person struct {
		Home *address `json:"home,omitempty"`
	}
	d := describe(t, newApp(framework.Endpoint{
		Method: http.MethodGet, Path: "/x", Doc: framework.Doc{Output: typ[person](), Partial: true},
		Handler: func(*framework.Request) framework.Response { return framework.OK(map[string]any{"home": nil}) },
	}))
	assert.NoError(t, d.Send(t, request("GET", "/x", "")).ResponseErr)
}
