// Package agreement_test holds a controller, a collection and their OpenAPI document to one table of types and values.
package agreement_test

import (
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/google/uuid"
	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/openapi"
	"github.com/gibson/gibson/internal/test/openapitest"
	"github.com/gibson/gibson/internal/test/testdb"
)

// table maps what is sent to the JSON that comes back. What is sent is JSON, or a form if it starts with v= or v[.
type table map[string]string

const (
	refused = ""        // by the servers, and for JSON by the document too
	unfit   = "(unfit)" // refused for a reason that a schema cannot state
)

func TestAValueMeansTheSameEverywhere(t *testing.T) {
	const noon = `"2024-05-17T12:30:00Z"`
	for name, run := range map[string]func(*testing.T){
		"int": column[int](table{
			`4`: `4`, `4.0`: `4`, `1e3`: `1000`, `-0`: `0`, `9007199254740993.0`: `9007199254740993`,
			`4.5`: refused, `"4"`: refused, `true`: refused, `[4]`: refused, `1e30`: unfit, `1e-999999999`: unfit,
			`v=4`: `4`, `v=4.0`: `4`, `v=%2B4`: `4`, `v=+4+`: `4`, `v=010`: `10`, `v=0x10`: refused, `v=1,5`: refused,
		}),
		"int8":  column[int8](table{`-128`: `-128`, `1.27e2`: `127`, `128`: refused, `v=128`: refused}),
		"uint":  column[uint32](table{`4294967295`: `4294967295`, `-1`: refused, `4294967296`: refused}),
		"*int":  column[*int](table{`0`: `0`, `null`: `null`, `v=`: `null`, `v=2`: `2`, `"x"`: refused}),
		"float": column[float64](table{`1.5`: `1.5`, `1e2`: `100`, `"1.5"`: refused, `v=.5`: `0.5`, `v=NaN`: refused, `v=1e999`: refused}),
		"bool": column[bool](table{
			`true`: `true`, `1`: refused, `"true"`: refused,
			`v=on`: `true`, `v=off`: `false`, `v=1`: `true`, `v=0`: `false`, `v=True`: `true`, `v=maybe`: refused,
		}),
		"string": column[string](table{`"é😀"`: `"é😀"`, `""`: `""`, `4`: refused, `{}`: refused, `v=eggs,+milk`: `"eggs, milk"`, `v=`: `""`}),
		"time": column[time.Time](table{
			noon: noon, `"2024-05-17"`: `"2024-05-17T00:00:00Z"`, `"2024-05-17 12:30:00"`: noon, `"2024-05-17T12:30"`: noon,
			`"2024-05-17 12:30:00 +0000 UTC"`: noon, `"2023-02-29"`: unfit, `"17.05.2024"`: unfit, `1715949000`: refused,
			`v=2024-05-17T12:30`: noon, `v=2024-05-17+12:30:00`: noon, `v=2024-05-17T12:30:00+00:00`: noon, `v=soon`: refused,
		}),
		"duration": column[time.Duration](table{
			`"90s"`: `90000000000`, `5`: `5`, `5.0`: `5`, `"long"`: unfit, `true`: refused, `v=1m30s`: `90000000000`, `v=5`: `5`,
		}),
		"json.Number": column[json.Number](table{`12.50`: `12.50`, `true`: refused, `v=12.50`: `12.50`, `v=abc`: refused}),
		"bytes":       column[[]byte](table{`"AQI="`: `"AQI="`, `"not Base64"`: unfit, `4`: refused}),
		"decimal":     column[decimal.Decimal](table{`"12.5"`: `"12.5"`, `12.5`: `"12.5"`, `"abc"`: unfit, `v=12.5`: `"12.5"`}),
		"uuid": column[uuid.UUID](table{
			`"6BA7B810-9DAD-11D1-80B4-00C04FD430C8"`: `"6ba7b810-9dad-11d1-80b4-00c04fd430c8"`, `"6ba7"`: unfit, `4`: refused,
		}),
		"sql.NullInt64": column[sql.NullInt64](table{
			`4.0`: `{"Int64":4,"Valid":true}`, `null`: `{"Int64":0,"Valid":false}`, `{"Int64":4,"Valid":true}`: `{"Int64":4,"Valid":true}`,
			`"4"`: refused, `v=4`: `{"Int64":4,"Valid":true}`,
		}),
		"decimal.NullDecimal": column[decimal.NullDecimal](table{`1.5`: `"1.5"`, `null`: `null`, `v=1.5`: `"1.5"`, `"x"`: unfit}),
		"an enum of text":     column[byText](table{`"high"`: `"high"`, `1`: refused, `"loud"`: unfit, `v=high`: `"high"`, `v=1`: refused}),
		"an enum of JSON":     column[byJSON](table{`"high"`: `"high"`, `1`: unfit, `v=high`: `"high"`, `v=1`: refused}),
		"an enum of json/v2":  column[byTokens](table{`"high"`: `"high"`, `1`: unfit, `v=high`: `"high"`, `v=1`: refused}),
		"a list": document[[]string](table{
			`["a","b, c"]`: `["a","b, c"]`, `[]`: `[]`, `["a",null]`: refused, `"a"`: refused, `[1]`: refused,
			`v=a,+b`: `["a, b"]`, `v=a&v=b`: `["a","b"]`, `v[]=a&v[]=b`: `["a","b"]`,
		}),
		"an array": document[[2]int](table{`[1,2.0]`: `[1,2]`, `[1,2,3]`: refused, `[1]`: refused, `v=1&v=2`: `[1,2]`, `v=1,2,3`: refused}),
		"a map": document[map[string]any](table{
			`{"id":9007199254740993}`: `{"id":9007199254740993}`, `{"a":1,"a":2}`: unfit, `[]`: refused, `v[a]=b`: `{"a":"b"}`,
		}),
		"a struct": document[booking](table{
			`{"guests":2.0,"at":"2024-05-17 12:30:00"}`: `{"guests":2,"at":` + noon + `}`, `{"GUESTS":2}`: `{"guests":2}`,
			`{"guests":1,"GUESTS":2}`: unfit, `{"guets":2}`: unfit, `{"guests":"2"}`: refused,
			`v[guests]=2`: `{"guests":2}`, `v={"guests":2}`: `{"guests":2}`, `v[guets]=2`: refused,
		}),
	} {
		t.Run(name, run)
	}
}

type booking struct {
	Guests int       `json:"guests"`
	At     time.Time `json:"at,omitzero"`
}

type columnRow[T any] struct {
	ID int `json:"id"`
	V  T   `json:"v"`
}

type documentRow[T any] struct {
	ID int `json:"id"`
	V  T   `json:"v" gorm:"serializer:json"`
}

func (columnRow[T]) TableName() string   { return "things" }
func (documentRow[T]) TableName() string { return "things" }

type input[T any] struct {
	V T `json:"v" form:"v"`
}

type echo[T any] struct {
	controller.Base

	_ controller.Post `route:"/things" handler:"Create" status:"201"`
}

type echoed[T any] struct {
	Data input[T] `json:"data"`
}

func (*echo[T]) Create(_ *framework.Request, in *input[T]) (*echoed[T], error) {
	return &echoed[T]{*in}, nil
}

func column[T any](cases table) func(*testing.T)   { return agree[T, columnRow[T]](cases) }
func document[T any](cases table) func(*testing.T) { return agree[T, documentRow[T]](cases) }

func agree[T, Row any](cases table) func(*testing.T) {
	return func(t *testing.T) {
		db := testdb.New(t, "sqlite")
		require.NoError(t, db.AutoMigrate(new(Row)))
		app, api := framework.New(framework.WithLogger(slog.New(slog.DiscardHandler))), resource.New(resource.Options{})
		collection.Define[Row](api, db, "things")
		acl.New(api).Allow("*", acl.Public)
		api.Mount(app)
		controller.Register(app, &echo[T]{})
		described, err := openapi.Document(app, openapi.Options{})
		require.NoError(t, err)
		handler, err := app.Build()
		require.NoError(t, err)
		contract := openapitest.New(t, described, handler)
		for _, path := range []string{"/things", "/api/things"} {
			for sent, want := range cases {
				check(t, contract, path, sent, want)
			}
		}
	}
}

func check(t *testing.T, contract *openapitest.Contract, path, sent, want string) {
	about, isForm := path+" "+sent, strings.HasPrefix(sent, "v")
	x := post(t, contract, path, sent)
	assert.NoError(t, x.ResponseErr, about)
	if want == refused || want == unfit {
		assert.Contains(t, []int{http.StatusBadRequest, http.StatusUnprocessableEntity}, x.Code, "%s: %s", about, x.Body)
		assert.True(t, isForm || want == unfit || x.RequestErr != nil, "%s: the document takes it", about)
		return
	}
	var answer echoed[json.RawMessage]
	if assert.Equal(t, http.StatusCreated, x.Code, "%s: %s", about, x.Body) && assert.NoError(t, json.Unmarshal(x.Body.Bytes(), &answer)) {
		assert.Equal(t, want, string(answer.Data.V), about)
	}
	back := post(t, contract, path, want)
	assert.Equal(t, http.StatusCreated, back.Code, "%s: the answer cannot be sent back", about)
	if !strings.Contains(want, `"Valid"`) { // of a sql.Null the document offers the bare value
		assert.NoError(t, back.RequestErr, "%s: the document refuses the answer", about)
	}
}

func post(t *testing.T, contract *openapitest.Contract, path, sent string) openapitest.Exchange {
	body, media := `{"v":`+sent+`}`, "application/json"
	if strings.HasPrefix(sent, "v") {
		body, media = sent, "application/x-www-form-urlencoded"
	}
	r := httptest.NewRequest(http.MethodPost, path, strings.NewReader(body))
	r.Header.Set("Content-Type", media)
	return contract.Send(t, r)
}

// Three enums, which differ in the methods by which they are read and written.
type (
	byText   int
	byJSON   int
	byTokens int
)

var levels = []string{"low", "high"}

func setLevel[T ~int](level *T, name string) error {
	if *level = T(slices.Index(levels, name)); *level < 0 {
		return errors.New("no such level")
	}
	return nil
}

func (l byText) MarshalText() ([]byte, error)     { return []byte(levels[l]), nil }
func (l *byText) UnmarshalText(text []byte) error { return setLevel(l, string(text)) }

func (l byJSON) MarshalJSON() ([]byte, error) { return fmt.Appendf(nil, "%q", levels[l]), nil }
func (l *byJSON) UnmarshalJSON(data []byte) error {
	return setLevel(l, strings.Trim(string(data), `"`))
}

func (l byTokens) MarshalJSONTo(enc *jsontext.Encoder) error {
	return enc.WriteToken(jsontext.String(levels[l]))
}

func (l *byTokens) UnmarshalJSONFrom(dec *jsontext.Decoder) error {
	token, err := dec.ReadToken()
	return errors.Join(err, setLevel(l, token.String()))
}
