//gibsonvet:ignore some tags are wrong on purpose

package framework_test

import (
	"encoding/json"
	"math"
	"net/http"
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/gibson/gibson/framework"
)

func TestInputFromEverySource(t *testing.T) {
	type in struct {
		ID      int    `path:"id"        validate:"required"`
		Mode    string `query:"mode"     validate:"required"`
		Tenant  string `header:"x-tenant" validate:"required"`
		Session string `cookie:"session" validate:"required"`
		Name    string `json:"name"      validate:"required"`
	}
	header := []string{"X-Tenant", "acme", "Cookie", "other=1; session=s1"}
	inputCases[in]{
		"all": {query: "mode=fast", header: header, body: `{"name":"Red"}`, want: in{4, "fast", "acme", "s1", "Red"}},
		"the first of a repeated key": {
			query: "mode=a+b%21&mode=c", header: header, body: `{"name":"Red"}`, want: in{4, "a b!", "acme", "s1", "Red"},
		},
		"validated once, after every source": {id: "0", query: "name=Red&Mode=x", status: 422, errors: []string{
			"id: id is required", "mode: mode is required", "x-tenant: x-tenant is required",
			"session: session is required", "name: name is required",
		}},
		"a bad path value":    {id: "four", status: 400, errors: []string{"id: id must be a whole number"}},
		"a bad escape":        {query: "mode=100%", status: 400, errors: []string{"mode: mode has a bad percent escape; write a literal % as %25"}},
		"in an unknown key":   {query: "other=%zz", status: 400, detail: `the parameter "other" has a bad percent escape`},
		"Latin-1 in a query":  {query: "mode=caf%E9", status: 400, detail: "mode has invalid UTF-8"},
		"Latin-1 in a header": {header: []string{"X-Tenant", "caf\xe9"}, status: 400, detail: "x-tenant has invalid UTF-8"},
	}.run(t)
}

// InputScope is exported, as only then can a pointer to it be embedded and set.
type InputScope struct {
	Tenant string `header:"X-Tenant"`
	Note   string `json:"note"`
}

func TestTheBodyNeverFillsOtherSources(t *testing.T) {
	type paging struct {
		Page int `query:"page" json:"page" form:"page"`
	}
	type in struct {
		ID      int    `path:"id" json:"id"`
		Role    string `query:"role"`
		Session string `cookie:"session" json:"session"`
		Admin   bool   `json:"-"`
		Name    string `json:"name" form:"name"`
		Pair    [1]int `json:"pair"`
		paging
		*InputScope
	}
	const claims = `"id":9,"ID":9,"Id":"x","role":"a","ROLE":1,"session":"s","ſeſſion":"s","Admin":true,"-":true,"page":2,` +
		`"paging":{"page":2},"Tenant":"t","X-Tenant":"t","InputScope":{"Tenant":"t"},"name":"n"`
	want := in{ID: 4, Name: "n", InputScope: &InputScope{}}
	inputCases[in]{
		"JSON":                            {body: `{` + claims + `}`, want: want},
		"after an array":                  {body: `{"pair":[0],` + claims + `}`, want: want},
		"a form":                          {media: inputForm, body: "id=9&role=a&session=s&Admin=true&page=2&Tenant=t&name=n", want: want},
		"multipart":                       {media: inputMultipart, body: inputParts(inputPart{name: "page", content: "2"}, inputPart{name: "name", content: "n"}), want: want},
		"nor does the query fill a body":  {query: "name=q&note=q", want: in{ID: 4, InputScope: &InputScope{}}},
		"embedded fields are the input's": {query: "page=3", header: []string{"X-Tenant", "t"}, body: `{"note":"x"}`, want: in{ID: 4, paging: paging{3}, InputScope: &InputScope{"t", "x"}}},
	}.run(t)
}

type inputSelfMade struct {
	Owner string `header:"X-Owner"`
	Title string `json:"title"`
}

func (s *inputSelfMade) UnmarshalJSON(data []byte) error {
	type plain inputSelfMade
	return json.Unmarshal(data, (*plain)(s))
}

func TestAnInputsOwnUnmarshalerCannotFillOtherSources(t *testing.T) {
	inputCases[inputSelfMade]{
		"absent": {body: `{"owner":"eve","title":"t"}`, want: inputSelfMade{Title: "t"}},
		"sent":   {header: []string{"X-Owner", "ann"}, body: `{"owner":"eve"}`, want: inputSelfMade{Owner: "ann"}},
	}.run(t)
}

func TestOneNameInThePathAndTheBody(t *testing.T) {
	type in struct {
		ID     int    `path:"id"`
		BodyID string `json:"id"`
	}
	inputCases[in]{"each has its own": {body: `{"ID":"b"}`, want: in{4, "b"}}}.run(t)
}

func TestGinsTags(t *testing.T) {
	type in struct {
		ID   int    `uri:"id" binding:"min=1"`
		Page int    `query:"page,default=1"`
		Name string `json:"name" binding:"required" validate:"max=3"`
	}
	inputCases[in]{
		"uri":       {body: `{"name":"Red","id":9}`, want: in{4, 1, "Red"}},
		"binding":   {id: "0", status: 422, errors: []string{"id: id must be at least 1", "name: name is required"}},
		"both tags": {body: `{"name":"Green"}`, status: 422, errors: []string{"name: name must be at most 3 characters long"}},
	}.run(t)
}

func TestInputTypesFromText(t *testing.T) {
	type level string
	type in struct {
		Small int8          `query:"small"`
		Big   int64         `query:"big"`
		Count uint64        `query:"count"`
		Ratio float32       `query:"ratio"`
		On    bool          `query:"on"`
		Level level         `query:"level"`
		Since time.Time     `query:"since"`
		Day   *time.Time    `query:"day"  time_format:"02.01.2006"`
		Unix  time.Time     `query:"unix" time_format:"unix"`
		Wait  time.Duration `query:"wait"`
		Addr  netip.Addr    `query:"addr"`
		Limit *int          `query:"limit"`
		Text  *string       `query:"text"`
	}
	day := time.Date(2024, 5, 17, 0, 0, 0, 0, time.UTC)
	const wantTime = "since: since must be a time such as 2024-05-17T09:30:00Z, or a date such as 2024-05-17"
	inputCases[in]{
		"the ends of the ranges": {
			query: "small=-128&big=9223372036854775807&count=18446744073709551615",
			want:  in{Small: -128, Big: math.MaxInt64, Count: math.MaxUint64},
		},
		"scalars": {
			query: "ratio=1.5&on=true&level=high&wait=1m30s&addr=192.0.2.1&limit=0",
			want:  in{Ratio: 1.5, On: true, Level: "high", Wait: 90 * time.Second, Addr: netip.MustParseAddr("192.0.2.1"), Limit: new(0)},
		},
		"times":            {query: "since=2024-05-17&day=17.05.2024&unix=1715904000", want: in{Since: day, Day: &day, Unix: day}},
		"RFC 3339":         {query: "since=2024-05-17T00:00:00Z", want: in{Since: day}},
		"decimal only":     {query: "big=010", want: in{Big: 10}},
		"empty is absent":  {query: "small=&big&ratio=&on=&since=&day=&unix=&wait=&addr=&limit="},
		"but not a string": {query: "text=", want: in{Text: new("")}},
		"overflow": {query: "small=128&big=9223372036854775808&count=-1&ratio=1e39", status: 400, errors: []string{
			"small: small must be a whole number from -128 to 127", "big: big must be a whole number that fits in 64 bits",
			"count: count must be a whole number, 0 or more", "ratio: ratio must be a number in the range of a float of 32 bits",
		}},
		"no parser's words": {query: "on=maybe&since=soon&day=2024-05-17&wait=5&addr=here&ratio=NaN", status: 400, errors: []string{
			"on: on must be true or false", wantTime, "day: day must be a time such as 17.05.2024",
			"wait: wait must be a duration such as 90s or 1h30m", "addr: addr must be a valid value", "ratio: ratio must be a number",
		}},
		"no such day": {query: "since=2023-02-29", status: 400, errors: []string{wantTime}},
	}.run(t)
}

func TestAnOffsetWhosePlusWasNotEscaped(t *testing.T) {
	type in struct {
		Since time.Time `query:"since"`
	}
	app, taker := inputApp[in]()
	call(mustBuild(t, app), http.MethodPost, "/typed/4?since=2024-05-17T09:30:00+02:00", "")
	assert.Equal(t, time.Date(2024, 5, 17, 7, 30, 0, 0, time.UTC), taker.got.Since.UTC())
}

func TestInputSlices(t *testing.T) {
	type in struct {
		IDs   []int    `path:"id"`
		Tags  []string `query:"tag"`
		Years []*int   `query:"year" validate:"dive,min=1"`
		Match []string `header:"X-Match"`
	}
	four := []int{4}
	inputCases[in]{
		"commas":        {id: "1,2", query: "tag=a,b", want: in{IDs: []int{1, 2}, Tags: []string{"a", "b"}}},
		"repeated keys": {query: "tag=a&year=1&tag=b,c&tag[]=d", want: in{IDs: four, Tags: []string{"a", "b", "c", "d"}, Years: []*int{new(1)}}},
		"empty":         {query: "tag=&year=", want: in{IDs: four}},
		"a header":      {header: []string{"X-Match", "a, b", "X-Match", "c"}, want: in{IDs: four, Match: []string{"a", "b", "c"}}},
		"a bad item":    {query: "year=1,x&year=y", status: 400, errors: []string{"year: year must be a list in which each item is a whole number"}},
		"a broken rule": {query: "year=1,0", status: 422, errors: []string{"year[1]: year[1] must be at least 1"}},
	}.run(t)
}

// InputCursor is a struct that is sent as one value.
type InputCursor struct{ at string }

func (c *InputCursor) UnmarshalText(text []byte) error {
	c.at = string(text)
	return nil
}

func TestAnEmbeddedValueWithANameOfItsOwn(t *testing.T) {
	type in struct {
		*InputCursor `query:"after" validate:"required"`
	}
	inputCases[in]{
		"sent":   {query: "after=x", want: in{&InputCursor{"x"}}},
		"absent": {status: 422, errors: []string{"after: after is required"}},
	}.run(t)
}

func TestDefaultsFillOnlyWhatIsAbsent(t *testing.T) {
	type line struct {
		Count int `json:"count" default:"1"`
	}
	type in struct {
		Limit  int             `query:"limit" default:"25" validate:"max=100"`
		Sort   string          `query:"sort"  default:"id"`
		Tags   []string        `query:"tag"   default:"a,b"`
		Notify bool            `json:"notify" default:"true"`
		Note   *string         `json:"note"   default:"none"`
		First  line            `json:"first"`
		Last   *line           `json:"last"`
		Lines  []line          `json:"lines"`
		ByName map[string]line `json:"byName"`
	}
	but := func(change func(*in)) in {
		v := in{Limit: 25, Sort: "id", Tags: []string{"a", "b"}, Notify: true, Note: new("none"), First: line{1}}
		change(&v)
		return v
	}
	all := but(func(*in) {})
	inputCases[in]{
		"no body":         {want: all},
		"an empty object": {body: `{}`, want: all},
		"a null body":     {body: `null`, want: all},
		"an empty number": {query: "limit=", want: all},
		"zero in a query": {query: "limit=0&sort=&tag=c", want: but(func(v *in) { v.Limit, v.Sort, v.Tags = 0, "", []string{"c"} })},
		"false and null":  {body: `{"notify":false,"note":null}`, want: but(func(v *in) { v.Notify, v.Note = false, nil })},
		"another case":    {body: `{"NOTIFY":false}`, want: but(func(v *in) { v.Notify = false })},
		"an escaped key":  {body: `{"\u006eotify":false}`, want: but(func(v *in) { v.Notify = false })},
		"nested": {
			body: `{"first":{"count":0},"last":{},"lines":[{},{"count":0}],"byName":{"a":{},"b":{"count":0}}}`,
			want: but(func(v *in) {
				v.First, v.Last, v.Lines, v.ByName = line{}, &line{1}, []line{{1}, {0}}, map[string]line{"a": {1}, "b": {0}}
			}),
		},
		"rules still hold": {query: "limit=500", status: 422, errors: []string{"limit: limit must be at most 100"}},
	}.run(t)
}

func TestRequestsShareNoDefault(t *testing.T) {
	type in struct {
		Tags  []string                `query:"tag"   default:"a"`
		Limit *int                    `query:"limit" default:"5"`
		Seen  map[string]int          `json:"seen"   default:"{\"a\":1}"`
		Size  framework.Optional[int] `json:"size"   default:"3"`
	}
	app, taker := inputApp[in]()
	h := mustBuild(t, app)
	for range 2 {
		call(h, http.MethodPost, "/typed/4", "")
		assert.Equal(t, &in{[]string{"a"}, new(5), map[string]int{"a": 1}, framework.Optional[int]{Value: 3, Set: true}}, taker.got)
		taker.got.Tags[0], *taker.got.Limit, taker.got.Seen["a"] = "changed", 0, 0
	}
}

func TestHTTPDatesInAHeader(t *testing.T) {
	type in struct {
		Since time.Time `header:"If-Modified-Since"`
	}
	cases := inputCases[in]{"none of them": {header: []string{"If-Modified-Since", "Friday"}, status: 400, detail: "an HTTP date such as Fri, 17 May"}}
	for _, text := range []string{"Fri, 17 May 2024 09:30:00 GMT", "Friday, 17-May-24 09:30:00 GMT", "Fri May 17 09:30:00 2024", "2024-05-17T09:30:00Z"} {
		cases[text] = inputCase[in]{header: []string{"If-Modified-Since", text}, want: in{time.Date(2024, 5, 17, 9, 30, 0, 0, time.UTC)}}
	}
	cases.run(t)
}

func TestATypesOwnWordsForItsText(t *testing.T) {
	type in struct {
		State  inputState            `query:"state"`
		States []inputState          `json:"states" form:"states"`
		Nested map[string]inputState `query:"nested"`
	}
	const words = `"x" is no state; send draft or live`
	inputCases[in]{
		"in a query":        {query: "state=x", status: 400, errors: []string{"state: " + words}},
		"in brackets":       {query: "nested[a]=x", status: 400, errors: []string{"nested[a]: " + words}},
		"in a form":         {media: inputForm, body: "states=live,x", status: 400, errors: []string{"states: " + words}},
		"in JSON":           {body: `{"states":["live","x"]}`, status: 400, errors: []string{"states[1]: " + words}},
		"with their status": {query: "state=gone", status: 422, detail: "a state cannot be gone"},
		"no other error's":  {query: "state=secret", status: 400, errors: []string{"state: state must be a valid value"}},
	}.run(t)

	app, _ := inputApp[in]()
	app.MapError(errInputRetired, http.StatusGone)
	w := call(mustBuild(t, app), http.MethodPost, "/typed/4?state=old", "")
	assert.Equal(t, []string{"state: that state is retired"}, inputErrors(requireProblem(t, w, http.StatusGone)))
}

func TestMistakesInProvidedTags(t *testing.T) {
	type inner struct {
		User string `provided:"user"`
	}
	type in struct {
		Sourced string               `provided:"user" json:"user"`
		Unnamed string               `provided:""`
		Option  string               `provided:"user,maybe"`
		Default string               `provided:"user" default:"ann"`
		Checked string               `provided:"user" validate:"required"`
		Inner   inner                `json:"inner"`
		Own     []inputSelfMadeWhole `json:"own"`
	}
	requireInputMistakes[in](t, []string{
		`no request can fill a provided field; remove json:"user"`, `the name of the key is missing`, `the only option is "optional"`,
		`a provided field has no default`, `rules are for what a client sends`, `field User: provided:"user": the struct is inside a field of`,
		`inputSelfMadeWhole: field Author: provided:"user,optional": the struct is inside a field of`,
	})
}

type inputAccount struct {
	Name string `json:"name" validate:"required"`
}

// inputSelfMadeWhole has no source tag, so all of the body is its own to read.
type inputSelfMadeWhole struct {
	Author *inputAccount `provided:"user,optional"`
	Title  string
}

func (s *inputSelfMadeWhole) UnmarshalJSON(data []byte) error {
	type plain inputSelfMadeWhole
	return json.Unmarshal(data, (*plain)(s))
}

func TestNoRequestFillsAProvidedField(t *testing.T) {
	type owned struct {
		Owner inputAccount `provided:"user,optional"`
	}
	type in struct {
		owned
		Title string `json:"title" form:"title"`
	}
	inputCases[in]{
		"JSON":   {query: "Owner[name]=eve", body: `{"Owner":{"name":"eve"},"owner":{"name":"eve"},"user":{},"title":"t"}`, want: in{Title: "t"}},
		"a form": {media: inputForm, body: `Owner[name]=eve&Owner={"name":"eve"}&title=t`, want: in{Title: "t"}},
	}.run(t)
	inputCases[inputSelfMadeWhole]{
		"its own UnmarshalJSON": {body: `{"author":{"name":"eve"},"title":"t"}`, want: inputSelfMadeWhole{Title: "t"}},
	}.run(t)
}
