package openapi_test

import (
	"encoding/json"
	"errors"
	"math/big"
	"net/http"
	"reflect"
	"slices"
	"strconv"
	"testing"

	"github.com/go-playground/validator/v10"
	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/openapi"
)

// phase is an enum that is sent by name, and cents an integer whose rules see whole units.
type (
	phase int
	cents int8
)

var phases = []string{"draft", "review", "live"}

func (p phase) MarshalText() ([]byte, error) { return []byte(phases[p]), nil }

func (p *phase) UnmarshalText(text []byte) error {
	if *p = phase(slices.Index(phases, string(text))); *p < 0 {
		return errors.New("no such phase")
	}
	return nil
}

func TestTheDocumentFollowsTheAppsRules(t *testing.T) {
	for _, c := range []struct {
		value    any
		rules    string
		required bool
		schema   string
	}{
		{framework.Optional[string]{}, "notnull,max=3", false, `{"type":"string","maxLength":3}`},
		{phase(0), "oneof=1 2", true, `{"type":"string","enum":["review","live"]}`},
		{phase(0), "oneof=draft live", false, `{"type":"string","enum":["draft","live"]}`},
		{phase(0), "omitempty,eq=live", false, `{"type":"string","enum":["live","draft"]}`},
		{phase(0), "ne=2", false, `{"type":"string","not":{"enum":["live"]}}`},
		{phase(0), "lt=2", false, "{\"type\":\"string\",\"description\":\"Also checked: `lt=live`.\"}"},
		{big.Int{}, "min=1", true, `{"type":"integer","minimum":1}`},
		{cents(0), "min=1", true, "{\"type\":\"integer\",\"minimum\":-128,\"maximum\":127,\"description\":\"Also checked: `min=1`.\"}"},
		{"", "email", false, "{\"type\":\"string\",\"description\":\"Also checked: `email`.\"}"},
		{decimal.Decimal{}, "gt=0", true, ""},
		{struct{}{}, "required", true, `{"type":"object"}`},
	} {
		app := framework.New(framework.WithStrict(),
			framework.WithValueOf(func(c cents) float64 { return float64(c) / 100 }),
			framework.WithRule("email", func(validator.FieldLevel) bool { return true }))
		tag := reflect.StructTag(`json:"v" validate:` + strconv.Quote(c.rules))
		input := reflect.StructOf([]reflect.StructField{{Name: "V", Type: reflect.TypeOf(c.value), Tag: tag}})
		app.Install(endpoints{{Method: http.MethodPost, Path: "/", Doc: framework.Doc{Input: input}}})
		raw, err := openapi.Document(app, openapi.Options{})
		require.NoError(t, err, c.rules)

		var doc struct {
			Paths map[string]map[string]struct {
				RequestBody struct {
					Content map[string]struct {
						Schema struct {
							Required   []string
							Properties map[string]json.RawMessage
						}
					}
				}
			}
		}
		require.NoError(t, json.Unmarshal(raw, &doc))
		body := doc.Paths["/"]["post"].RequestBody.Content["application/json"].Schema
		assert.Equal(t, c.required, body.Required != nil, "%s on %T", c.rules, c.value)
		if c.schema != "" {
			assert.JSONEq(t, c.schema, string(body.Properties["v"]), "%s on %T", c.rules, c.value)
		}
	}
}
