package framework_test

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
)

func optionalOf[T any](v T) framework.Optional[T] { return framework.Optional[T]{Value: v, Set: true} }

func optionalNull[T any]() framework.Optional[T] { return framework.Optional[T]{Set: true, Null: true} }

func TestOptionalTellsAbsentFromNullFromZero(t *testing.T) {
	type in struct {
		Nick framework.Optional[string]    `json:"nick"`
		Born framework.Optional[time.Time] `json:"born"`
		Page framework.Optional[int]       `query:"page"`
		IDs  framework.Optional[[]int]     `query:"ids"`
	}
	inputCases[in]{
		"absent":       {query: "page=", body: `{}`},
		"null":         {body: `{"nick":null}`, want: in{Nick: optionalNull[string]()}},
		"zero":         {query: "page=0", body: `{"nick":""}`, want: in{Nick: optionalOf(""), Page: optionalOf(0)}},
		"a date":       {body: `{"born":"2024-05-17"}`, want: in{Born: optionalOf(time.Date(2024, 5, 17, 0, 0, 0, 0, time.UTC))}},
		"a list":       {query: "ids=1,2&ids=3", want: in{IDs: optionalOf([]int{1, 2, 3})}},
		"a wrong type": {body: `{"nick":{"Value":"x","Set":true}}`, status: 400, errors: []string{"nick: nick must be a string"}},
	}.run(t)
}

func TestRulesApplyToTheValueOfAnOptional(t *testing.T) {
	type owner struct {
		Name string `json:"name" validate:"required"`
		Role string `json:"role" default:"guest"`
	}
	type in struct {
		Nick  framework.Optional[string]   `json:"nick"  validate:"min=2"`
		Mail  framework.Optional[string]   `json:"mail"  validate:"email"`
		Age   framework.Optional[int]      `json:"age"   validate:"gte=18"`
		Size  framework.Optional[*int]     `json:"size"  validate:"oneof=1 2"`
		Tags  framework.Optional[[]string] `json:"tags"  validate:"unique,dive,alpha"`
		Owner framework.Optional[owner]    `json:"owner"`
		Site  framework.Optional[string]   `json:"site"  validate:"omitempty,url"`
	}
	inputCases[in]{
		"absent": {body: `{}`},
		"null": {body: `{"nick":null,"mail":null,"age":null,"size":null,"tags":null,"owner":null}`, want: in{
			Nick: optionalNull[string](), Mail: optionalNull[string](), Age: optionalNull[int](),
			Size: optionalNull[*int](), Tags: optionalNull[[]string](), Owner: optionalNull[owner](),
		}},
		"valid": {body: `{"age":18,"owner":{"name":"a"},"site":""}`, want: in{Age: optionalOf(18), Owner: optionalOf(owner{"a", "guest"}), Site: optionalOf("")}},
		"zero is checked": {body: `{"nick":"","mail":"","age":0,"size":0,"tags":["a","1"],"owner":{}}`, status: 422, errors: []string{
			"nick: nick must be at least 2 characters long", "mail: mail must be a valid email address", "age: age must be at least 18",
			"size: size must be one of 1, 2", "tags[1]: tags[1] must hold only the letters a to z", "owner.name: name is required",
		}},
	}.run(t)
}

func TestARequiredOptional(t *testing.T) {
	type in struct {
		Agree framework.Optional[bool]   `json:"agree" validate:"required"`
		Name  framework.Optional[string] `json:"name"  validate:"required"`
	}
	missing := []string{"agree: agree is required", "name: name is required"}
	inputCases[in]{
		"false":           {body: `{"agree":false,"name":"a"}`, want: in{optionalOf(false), optionalOf("a")}},
		"absent":          {body: `{}`, status: 422, errors: missing},
		"null":            {body: `{"agree":null,"name":null}`, status: 422, errors: missing},
		"an empty string": {body: `{"agree":true,"name":""}`, status: 422, errors: missing[1:]},
	}.run(t)
}

func TestOptionalInRulesAboutOtherFields(t *testing.T) {
	type in struct {
		Min  framework.Optional[int]  `json:"min"  validate:"required_with=Max"`
		Max  framework.Optional[int]  `json:"max"  validate:"gtefield=Min"`
		Free framework.Optional[bool] `json:"free" validate:"excluded_if=Min 5"`
	}
	inputCases[in]{
		"neither":     {body: `{}`},
		"zeros":       {body: `{"min":0,"max":0}`, want: in{Min: optionalOf(0), Max: optionalOf(0)}},
		"one missing": {body: `{"max":0}`, status: 422, detail: "min is required with max"},
		"broken": {body: `{"min":5,"max":4,"free":false}`, status: 422, errors: []string{
			"max: max must not be less than min", "free: free must be left out when min is 5",
		}},
	}.run(t)
}

func TestOptionalSurvivesEncoding(t *testing.T) {
	type patch struct {
		Nick framework.Optional[string] `json:"nick,omitzero"`
	}
	for _, doc := range []string{`{}`, `{"nick":null}`, `{"nick":""}`} {
		var p patch
		require.NoError(t, json.Unmarshal([]byte(doc), &p))
		again, err := json.Marshal(p)
		require.NoError(t, err)
		assert.Equal(t, doc, string(again))
	}
}
