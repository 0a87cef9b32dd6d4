package framework_test

import (
	"encoding/json"
	"io"
	"math"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/test/testkit"
)

type inputTitle struct {
	Title string `json:"title" validate:"required"`
}

func TestJSONMediaTypes(t *testing.T) {
	const body, fix = `{"title":"Emma"}`, "set the header Content-Type: application/json"
	cases := inputCases[inputTitle]{}
	for _, media := range []string{
		"none", "Application/JSON; Charset=UTF-8", `application/json;charset="utf-8"`, "application/json;",
		"application/merge-patch+json", "application/vnd.api+JSON; version=2",
	} {
		cases[media] = inputCase[inputTitle]{media: media, body: body, want: inputTitle{"Emma"}}
	}
	for _, media := range []string{"text/csv", "text/plain", "application/jsonp", "json", inputForm, inputMultipart} {
		cases[media] = inputCase[inputTitle]{media: media, body: body, status: 415, detail: fix}
	}
	cases.run(t)
}

func TestJSONSyntax(t *testing.T) {
	required := []string{"title: title is required"}
	inputCases[inputTitle]{
		"unknown fields":     {body: `{"x":{"title":[1]},"title":"a"}`, want: inputTitle{"a"}},
		"space around":       {body: " \r\n{\"title\":\"a\"}\r\n", want: inputTitle{"a"}},
		"no body":            {status: 422, errors: required},
		"no body of no type": {media: "text/csv", status: 422, errors: required},
		"a blank body":       {body: " \n", status: 422, errors: required},
		"null":               {body: `null`, status: 422, errors: required},
		"an array":           {body: `[]`, status: 400, errors: []string{"the body must be a JSON object"}},
		"a second value":     {body: `{"title":"a"} {}`, status: 400, errors: []string{"the body has data after the JSON value, at line 1, column 15; send one value"}},
		"a stray brace":      {body: `{"title":"a"}}`, status: 400, detail: "data after the JSON value"},
		"cut short":          {body: `{"title":"a"`, status: 400, errors: []string{"the body is not valid JSON: it ends in the middle of a value"}},
		"a trailing comma":   {body: "{\"title\":\"é\",\n}", status: 400, errors: []string{"the body is not valid JSON: unexpected '}' at line 2, column 1"}},
		"curly quotes":       {body: `{“title”:1}`, status: 400, detail: "unexpected '“' at line 1, column 2"},
	}.run(t)
}

func TestJSONEncodings(t *testing.T) {
	in := func(enc encoding.Encoding, title string) string {
		body, err := enc.NewEncoder().String(`{"title":"` + title + `"}`)
		require.NoError(t, err)
		return body
	}
	const title, charset = "Misérables 😀 \ufffd", "application/json; charset="
	want := inputTitle{title}
	little, big := unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	inputCases[inputTitle]{
		"UTF-8 with a mark":    {body: in(unicode.UTF8BOM, title), want: want},
		"UTF-16LE with a mark": {body: "\xff\xfe" + in(little, title), want: want},
		"UTF-16BE with a mark": {body: "\xfe\xff" + in(big, title), want: want},
		"UTF-16BE, declared":   {media: charset + "utf-16be", body: in(big, title), want: want},
		"UTF-16, declared":     {media: charset + "UTF-16", body: in(little, title), want: want},
		"UTF-32":               {body: in(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), title), want: want},
		"a mark wins":          {media: charset + "iso-8859-1", body: in(unicode.UTF8BOM, title), want: want},
		"Latin-1":              {media: charset + "ISO-8859-1", body: in(charmap.ISO8859_1, "café"), want: inputTitle{"café"}},
		"Windows-1252":         {media: charset + "windows-1252", body: in(charmap.Windows1252, "“5 €”"), want: inputTitle{"“5 €”"}},
		"Shift JIS":            {media: charset + "Shift_JIS", body: in(japanese.ShiftJIS, "表紙"), want: inputTitle{"表紙"}},
		"a surrogate pair":     {body: `{"title":"\ud83d\uDE00 \\ud83d"}`, want: inputTitle{`😀 \ud83d`}},

		"an undeclared code page": {body: "{\"title\":\"caf\xe9\"}", status: 400, errors: []string{
			"the body has invalid UTF-8 at offset 13 (byte 0xE9); encode the text as UTF-8",
		}},
		"in an unknown field":    {body: "{\"title\":\"a\",\"x\":\"\xff\"}", status: 400, detail: "invalid UTF-8"},
		"a lone high surrogate":  {body: `{"title":"\ud83d!"}`, status: 400, detail: `unpaired surrogate \ud83d at line 1, column 11`},
		"a lone low surrogate":   {body: `{"title":"\ude00"}`, status: 400, detail: `unpaired surrogate \ude00`},
		"a surrogate in UTF-16":  {body: "\xff\xfe\"\x00\x3d\xd8\"\x00", status: 400, detail: "invalid UTF-16"},
		"UTF-16 cut short":       {body: "\xff\xfe" + in(little, "a") + "\n", status: 400, detail: "invalid UTF-16"},
		"UTF-16 with no mark":    {body: in(little, "a"), status: 400, detail: "add a byte-order mark"},
		"not the declared one":   {media: charset + "shift_jis", body: "{\"title\":\"\x81\"}", status: 400, detail: "invalid shift_jis"},
		"an unknown charset":     {media: charset + "klingon", body: `{}`, status: 415, detail: `unknown charset "klingon"`},
		"a body still in a gzip": {header: []string{"Content-Encoding", "gzip"}, body: "\x1f\x8b\x08", status: 415, detail: `Content-Encoding "gzip"`},
	}.run(t)
}

func TestJSONTypes(t *testing.T) {
	type author struct {
		Name string `json:"name"`
	}
	type in struct {
		Big     int64          `json:"big"`
		Count   uint64         `json:"count"`
		Small   int8           `json:"small"`
		Quoted  int64          `json:"quoted,string"`
		On      bool           `json:"on"`
		At      time.Time      `json:"at"`
		Wait    time.Duration  `json:"wait"`
		Authors []author       `json:"authors"`
		Votes   map[int]int    `json:"votes"`
		Extra   map[string]any `json:"extra"`
	}
	day := time.Date(2024, 5, 17, 0, 0, 0, 0, time.UTC)
	inputCases[in]{
		"64 bits": {
			body: `{"big":-9223372036854775808,"count":18446744073709551615,"quoted":"9007199254740993"}`,
			want: in{Big: math.MinInt64, Count: math.MaxUint64, Quoted: 1<<53 + 1},
		},
		"64 bits in an interface": {
			body: `{"extra":{"id":9007199254740993,"list":[-9007199254740993,9007199254740992,1.5,null],"n":1,"none":null}}`,
			want: in{Extra: map[string]any{
				"id": json.Number("9007199254740993"), "list": []any{json.Number("-9007199254740993"), float64(1 << 53), 1.5, nil}, "n": 1.0, "none": nil,
			}},
		},
		"RFC 3339 and nanoseconds": {body: `{"at":"2024-05-17T00:00:00Z","wait":5}`, want: in{At: day, Wait: 5}},
		"a date and a duration":    {body: `{"at":"2024-05-17","wait":"90s","on":true}`, want: in{At: day, Wait: 90 * time.Second, On: true}},
		"overflow": {body: `{"big":92233720368547758080,"count":-1,"small":128}`, status: 400, errors: []string{
			"big: big must be a whole number that fits in 64 bits", "count: count must be a whole number, 0 or more",
			"small: small must be a whole number from -128 to 127",
		}},
		"wrong types": {body: `{"big":"1","count":1.5,"quoted":"x","on":1,"at":"soon","wait":"long","extra":[]}`, status: 400, errors: []string{
			"big: big must be a whole number, not a string", "count: count must be a whole number, 0 or more",
			"quoted: quoted must be a whole number", "on: on must be true or false",
			"at: at must be a time such as 2024-05-17T09:30:00Z, or a date such as 2024-05-17",
			"wait: wait must be a duration such as 90s or 1h30m", "extra: extra must be a JSON object",
		}},
		"with a point": {body: `{"big":9007199254740993.0,"count":1e19,"small":-12.8e1,"quoted":4}`, want: in{Big: 1<<53 + 1, Count: 1e19, Small: -128, Quoted: 4}},
		"nested": {body: `{"AUTHORS":[{"name":"a"},{"name":1},2],"votes":{"x":1}}`, status: 400, errors: []string{
			"authors[1].name: name must be a string", "authors[2]: authors[2] must be a JSON object",
			"votes[x]: votes[x] must have a key that is a whole number",
		}},
	}.run(t)
}

func inputHandle(t *testing.T, h framework.Handler, m ...framework.Middleware) (http.Handler, *testkit.Log) {
	t.Helper()
	app, log := newApp()
	app.Handle(http.MethodPost, "/", h, m...)
	return mustBuild(t, app), log
}

func inputEcho[T any](req *framework.Request) framework.Response {
	var v T
	if err := req.Bind(&v); err != nil {
		return framework.Error(err)
	}
	return framework.OK(v)
}

func TestBindIntoOtherThanAStruct(t *testing.T) {
	list, _ := inputHandle(t, inputEcho[[]inputTitle])
	assert.Equal(t, `[{"title":"a"}]`, strings.TrimSpace(call(list, "POST", "/", `[{"title":"a"}]`).Body.String()))
	assert.Equal(t, []string{"[1].title: title is required"}, inputErrors(requireProblem(t, call(list, "POST", "/", `[{"title":"a"},{}]`), 422)))
	assert.Contains(t, requireProblem(t, call(list, "POST", "/", ""), 400).Detail, "the body is empty")

	loose, _ := inputHandle(t, inputEcho[any])
	assert.Contains(t, call(loose, "POST", "/", `{"id":9223372036854775807}`).Body.String(), `{"id":9223372036854775807}`)

	pointer, _ := inputHandle(t, inputEcho[*inputTitle])
	requireProblem(t, call(pointer, "POST", "/", `null`), 422)
}

func TestAMistakeInBindIsTheServers(t *testing.T) {
	for want, h := range map[string]framework.Handler{
		"pass a pointer": func(req *framework.Request) framework.Response { return framework.Error(req.Bind(inputTitle{})) },
		"no source tag":  inputEcho[struct{ Title string }],
	} {
		handler, log := inputHandle(t, h)
		w := call(handler, "POST", "/", `{}`)
		requireProblem(t, w, 500)
		assert.NotContains(t, w.Body.String(), want)
		assert.Contains(t, log.String(), want)
	}
}

func TestMiddlewareAndBindReadOneBody(t *testing.T) {
	const body = "\xef\xbb\xbf{ \"title\": \"paid\" }"
	var raw, streamed []byte
	var bound inputTitle
	h, _ := inputHandle(t, inputEcho[inputTitle], around(func(req *framework.Request, next framework.Next) framework.Response {
		raw, _ = req.Body()
		streamed, _ = io.ReadAll(req.HTTP().Body)
		assert.NoError(t, req.Bind(&bound))
		assert.Equal(t, "paid", req.Param("title"))
		return next()
	}))
	assert.JSONEq(t, `{"title":"paid"}`, call(h, "POST", "/", body).Body.String())
	assert.Equal(t, []string{body, body, "paid"}, []string{string(raw), string(streamed), bound.Title})
}

func TestBodyValue(t *testing.T) {
	var got any
	h, _ := inputHandle(t, func(req *framework.Request) framework.Response {
		var err error
		if got, err = req.BodyValue(); err != nil {
			return framework.Error(err)
		}
		return framework.NoContent()
	})
	for _, c := range []struct {
		media, body string
		status      int
		want        any
	}{
		{"application/json", `{"n":[1]}`, 204, map[string]any{"n": []any{json.Number("1")}}},
		{inputForm, "a=1&a=2", 204, url.Values{"a": {"1", "2"}}},
		{"text/csv", "a,b", 204, nil},
		{"application/json", "", 204, nil},
		{"application/json", `{} x`, 400, nil},
		{inputForm, `{"n":1}`, 415, nil},
	} {
		assert.Equal(t, c.status, call(h, "POST", "/", c.body, "Content-Type", c.media).Code, c.body)
		assert.Equal(t, c.want, got, c.body)
	}
}

func TestAMapKeyIsRefusedInItsOwnWords(t *testing.T) {
	type in struct {
		Counts map[inputState]int `json:"counts"`
	}
	inputCases[in]{
		"meant for the client": {body: `{"counts":{"gone":1}}`, status: 422, errors: []string{"counts[gone]: a state cannot be gone"}},
		"private":              {body: `{"counts":{"secret":1}}`, status: 400, detail: "must have a key that is a valid value"},
	}.run(t)
}

func TestAJSONNumberInAQueryIsANumber(t *testing.T) {
	type in struct {
		N json.Number `query:"n"`
	}
	inputCases[in]{
		"every digit": {query: "n=12345678901234567890.10", want: in{"12345678901234567890.10"}},
		"a word":      {query: "n=true", status: 400, errors: []string{"n: n must be a number"}},
		"two numbers": {query: "n=1,2", status: 400, errors: []string{"n: n must be a number"}},
	}.run(t)
}
