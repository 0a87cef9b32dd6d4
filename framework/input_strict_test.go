package framework_test

import (
	"encoding/json"
	"io"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"reflect"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
)

type inputPayment struct {
	Amount   int             `json:"amount"   form:"amount"`
	Currency string          `json:"currency" form:"currency" default:"EUR"`
	UserID   int             `json:"userId"   form:"userId"`
	Note     string          `json:"note"     form:"note"`
	Lines    []inputLine     `json:"lines"`
	Votes    map[int]int     `json:"votes"`
	Extra    json.RawMessage `json:"extra"`
}

func TestAMemberThatWouldBeDroppedIsRefused(t *testing.T) {
	euro := inputPayment{Currency: "EUR"}
	refuses := func(media, body string, errors ...string) inputCase[inputPayment] {
		return inputCase[inputPayment]{media: media, body: body, status: 400, errors: errors}
	}
	const twice = " is sent twice; send it once"
	inputCases[inputPayment]{
		"twice":               refuses("", `{"amount":1,"amount":1000}`, "amount: amount"+twice),
		"in another case":     refuses("", `{"amount":1,"AMOUNT":1000}`, "amount: amount"+twice),
		"escaped":             refuses("", `{"amount":1,"\u0061mount":1000}`, "amount: amount"+twice),
		"further in":          refuses("", `{"lines":[{"sku":"a","sku":"b"}]}`, "lines[0].sku: sku"+twice),
		"as a key":            refuses("", `{"votes":{"1":1,"01":2}}`, "votes[01]: votes[01]"+twice),
		"in a raw value":      refuses("", `{"extra":{"a":1,"a":2}}`, "extra.a: a"+twice),
		"a letter short":      refuses("", `{"curency":"USD"}`, `curency: curency is not known; did you mean "currency"?`),
		"two letters swapped": refuses("", `{"Amuont":5}`, `Amuont: Amuont is not known; did you mean "amount"?`),
		"in snake case":       refuses("", `{"user_id":7}`, `user_id: user_id is not known; did you mean "userId"?`),
		"short, with a dash":  refuses("", `{"lines":[{"s-k-u":"a"}]}`, `lines[0].s-k-u: s-k-u is not known; did you mean "sku"?`),
		"in a form":           refuses(inputForm, `curency=USD`, `curency: curency is not known; did you mean "currency"?`),
		"in a part":           refuses(inputMultipart, inputParts(inputPart{name: "Note"}), `Note: Note is not known; did you mean "note"?`),

		"beside the declared one": {body: `{"curency":"x","currency":"USD"}`, want: inputPayment{Currency: "USD"}},
		"also in a form":          {media: inputForm, body: `amounts=x&amount=`, want: euro},
		"near a short name":       {body: `{"notes":"x","line":1}`, want: euro},
		"two edits away":          {body: `{"curenci":"USD"}`, want: euro},
		"in the query":            {query: "curency=USD", want: euro},
	}.run(t)
}

func TestAParameterThatWouldBeDroppedIsRefused(t *testing.T) {
	type in struct {
		Size int    `query:"pageSize"`
		Name string `form:"name"`
	}
	inputCases[in]{
		"in brackets":             {query: "pageSize[gt]=5", status: 400, detail: "pageSize must be one value"},
		"in a form's brackets":    {media: inputForm, body: "name[]=a", status: 400, detail: "name must be one value"},
		"beside the declared one": {query: "page_size=1&pageSize=5&pageSizes=2", want: in{Size: 5}},
	}.run(t)
}

func TestAnInputOfJSONAloneNeedsARouteWithABody(t *testing.T) {
	app, _ := inputPluginApp(reflect.TypeFor[inputTitle](), http.MethodGet)
	_, err := app.Build()
	assert.ErrorContains(t, err, `write query:"title"`)
	app, _ = inputPluginApp(reflect.TypeFor[inputTitle](), http.MethodGet, http.MethodPost)
	mustBuild(t, app)
}

func TestAnInputOfUploadsAloneAsksForMultipart(t *testing.T) {
	type in struct {
		Scan *multipart.FileHeader `form:"scan"`
	}
	inputCases[in]{"JSON": {body: `{}`, status: 415, detail: "Content-Type: multipart/form-data"}}.run(t)
}

type inputClosedBase struct{ framework.Closed }

type inputClosedByMethod struct {
	framework.Closed
	Name string `json:"name"`
}

func (c *inputClosedByMethod) UnmarshalJSON(data []byte) error {
	type plain inputClosedByMethod
	return json.Unmarshal(data, (*plain)(c))
}

func TestClosed(t *testing.T) {
	type address struct {
		framework.Closed
		City string `json:"city"`
	}
	type in struct {
		inputClosedBase
		ID      int                 `path:"id"`
		Name    string              `json:"name"    form:"name"`
		Address *address            `json:"address" form:"address"`
		Open    inputAccount        `json:"open"    validate:"-"`
		Own     inputClosedByMethod `json:"own"`
	}
	unknown := func(path string) []string {
		return []string{path + ": " + path[strings.LastIndex(path, ".")+1:] + " is not known; leave it out"}
	}
	inputCases[in]{
		"declared":               {query: "other=1", body: `{"NAME":"a","open":{"x":1}}`, want: in{ID: 4, Name: "a"}},
		"unknown":                {body: `{"name":"a","admin":true}`, status: 400, errors: unknown("admin")},
		"a field of the path":    {body: `{"id":4}`, status: 400, errors: unknown("id")},
		"further in":             {body: `{"address":{"zip":1}}`, status: 400, errors: unknown("address.zip")},
		"behind a method":        {body: `{"own":{"x":1}}`, status: 400, errors: unknown("own.x")},
		"twice behind a method":  {body: `{"own":{"name":"a","Name":"b"}}`, status: 400, detail: "name is sent twice"},
		"in a form":              {media: inputForm, body: "name=a&admin=1", status: 400, errors: unknown("admin")},
		"in a form's brackets":   {media: inputForm, body: "address[zip]=1", status: 400, errors: unknown("address.zip")},
		"a file without a field": {media: inputMultipart, body: inputParts(inputPart{name: "scan", file: "a"}), status: 400, errors: unknown("scan")},
	}.run(t)
}

func TestTagsForTimesAndQuotesHoldInJSON(t *testing.T) {
	type day time.Time
	type in struct {
		Local time.Time                 `json:"local" time_location:"Asia/Tokyo"`
		Day   day                       `json:"day"   time_format:"02.01.2006"`
		Unix  *time.Time                `json:"unix"  time_format:"unix"`
		IDs   []int64                   `json:"ids,string"`   //nolint:staticcheck // Gibson applies it to the items
		Count framework.Optional[int64] `json:"count,string"` //nolint:staticcheck // and to the value
	}
	app, taker := inputApp[in]()
	h, midnight := mustBuild(t, app), time.Date(2024, 5, 17, 0, 0, 0, 0, time.UTC)
	for _, body := range []string{
		`{"local":"2024-05-17 09:00","day":"17.05.2024","unix":1715904000,"ids":["7"],"count":"7"}`,
		`{"local":"2024-05-17T00:00:00Z","day":"2024-05-17T00:00:00Z","unix":"2024-05-17T00:00:00Z","ids":[7],"count":7}`,
	} {
		require.Equal(t, http.StatusNoContent, call(h, "POST", "/typed/4", body).Code, body)
		got := taker.got
		assert.Equal(t, []time.Time{midnight, midnight, midnight}, []time.Time{got.Local.UTC(), time.Time(got.Day).UTC(), got.Unix.UTC()})
		assert.Equal(t, []int64{7, 7}, append(got.IDs, got.Count.Value))
	}
}

func TestAnInputThatReadsItselfGetsDefaultsAndNamedFaults(t *testing.T) {
	inputCases[inputSelfCounted]{
		"absent": {body: `{"lines":[{"sku":"a"}]}`, want: inputSelfCounted{Count: 3, Lines: []inputLine{{"a", 1}}}},
		"zero":   {body: `{"count":0}`},
		"wrong":  {body: `{"count":"x"}`, status: 400, errors: []string{"count: count must be a whole number, not a string"}},
	}.run(t)
}

type inputSelfCounted struct {
	Count int         `json:"count" default:"3"`
	Lines []inputLine `json:"lines"`
}

func (s *inputSelfCounted) UnmarshalJSON(data []byte) error {
	type plain inputSelfCounted
	return json.Unmarshal(data, (*plain)(s))
}

func TestAGuardAndTheHandlerCannotReadTwoValues(t *testing.T) {
	var read string
	ran := false
	guard := around(func(req *framework.Request, next framework.Next) framework.Response {
		read = req.Param("account")
		return next()
	})
	raise := around(func(req *framework.Request, next framework.Next) framework.Response {
		req.SetBodyLimit(1 << 30)
		return next()
	})
	handler := func(*framework.Request) framework.Response {
		ran = true
		return framework.NoContent()
	}
	app, _ := newApp()
	app.Handle(http.MethodPost, "/pay", handler, guard)
	app.Handle(http.MethodPost, "/pay/:account", handler, guard)
	app.Handle(http.MethodPost, "/open/:account", handler)
	app.Handle(http.MethodPost, "/large/:account", func(req *framework.Request) framework.Response {
		if err := req.Bind(new(struct {
			Account string `json:"account"`
		})); err != nil {
			return framework.Error(err)
		}
		return handler(req)
	}, guard, raise)
	h := mustBuild(t, app)
	const disagree = "(400)"
	for _, c := range []struct{ target, media, body, want string }{
		{"/pay?account=ann", "", `{"account":"ann"}`, "ann"},
		{"/pay?account=ann", "", `{"account":null,"other":{"account":"bob"}}`, "ann"},
		{"/pay?account=ann&account=ann&accounts=eve", "", "", "ann"},
		{"/pay", "", `{"Account":"ann"}`, "ann"},
		{"/pay/7", "", `{"account":7.0}`, "7"},
		{"/open/ann?account=bob", "", "", ""},
		{"/large/ann", "", `{"account":"ann"}`, "ann"},

		{"/pay?account=bob", "", `{"account":"ann"}`, disagree},
		{"/pay?account=bob", "", `{"account":""}`, disagree},
		{"/pay?account[]=bob", "", `{"account":"ann"}`, disagree},
		{"/pay?account=ann", "", `{"account":["bob"]}`, disagree},
		{"/pay", "", `{"account":"ann","ACCOUNT":"bob"}`, disagree},
		{"/pay", "", `{"account":"ann","account":"bob"}`, disagree},
		{"/pay?account=ann&account=bob", "", "", disagree},
		{"/pay?account[0]=bob", "", "", disagree},
		{"/pay", inputForm, "account=ann&account=bob", disagree},
		{"/pay", "", `{"account":["bob"]}`, disagree},
		{"/pay/ann?account=bob", "", "", disagree},
		{"/pay/ann", "", `{"account":"bob"}`, disagree},
		{"/pay/ann", inputForm, "account=bob", disagree},
		{"/pay/ann", inputMultipart, inputParts(inputPart{name: "account", content: "bob"}), disagree},
		{"/large/ann", "", `{"account":"bob"}`, disagree},
	} {
		read, ran = "", false
		w := call(h, "POST", c.target, c.body, "Content-Type", c.media)
		if assert.Equal(t, c.want != disagree, ran, "%v: %s", c, w.Body); ran {
			assert.Equal(t, c.want, read, c)
		} else {
			assert.Contains(t, requireProblem(t, w, 400).Detail, "account has more than one value", c)
		}
	}
}

// inputAllocated serves r, and returns the answer and the bytes that were allocated meanwhile.
func inputAllocated(h http.Handler, r *http.Request) (*httptest.ResponseRecorder, uint64) {
	var before, after runtime.MemStats
	w := httptest.NewRecorder()
	runtime.ReadMemStats(&before)
	h.ServeHTTP(w, r)
	runtime.ReadMemStats(&after)
	return w, after.TotalAlloc - before.TotalAlloc
}

func TestARefusedBodyTakesBoundedMemory(t *testing.T) {
	type wide struct {
		A, B, C, D string
		Size       struct{} `validate:"required"`
	}
	type in struct {
		Name    string             `json:"name" form:"name" validate:"required"`
		Wide    []wide             `json:"wide" validate:"max=50"`
		Pointed []*wide            `json:"pointed"`
		Named   map[string]wide    `json:"named"`
		Maps    []map[string]int   `json:"maps"`
		Loose   any                `json:"loose"`
		Own     []inputSelfCounted `json:"own"`
		Times   []time.Time        `form:"times" collection_format:"csv"`
	}
	app, _ := inputApp[in]()
	h := mustBuild(t, app)
	same := func(item string) func(int) string { return func(int) string { return item } }
	keys := func(value string) func(int) string {
		return func(i int) string { return `"` + strconv.FormatInt(int64(i), 36) + `":` + value + "," }
	}
	for _, c := range []struct {
		start  string
		item   func(int) string
		end    string
		status int
	}{
		{`{"wide":[`, same(`{},`), `{}]}`, 413},
		{`{"pointed":[`, same(`{},`), `{}]}`, 413},
		{`{"named":{`, keys(`{}`), `"":{}}}`, 413},
		{`{"maps":[`, same(`{"a":0},`), `{}]}`, 413},
		{`{"loose":[`, same(`{"a":0},`), `{}]}`, 413},
		{`{"loose":[`, same(`[],`), `0]}`, 413},
		{`{"loose":[`, same(`0,`), `0]}`, 413},
		{`{"loose":{`, keys(`0`), `"":0}}`, 413},
		{`{"own":[{"lines":[`, same(`{},`), `{}]}]}`, 413},
		{`{"unknown":{`, keys(`0`), `"":0}}`, 413},
		{`{"unknown":[`, same(`{},`), `{}]}`, 422},
		{`times=`, same(`,`), ``, 413},
	} {
		body := []byte(c.start)
		for i := 0; len(body) < 4<<20-32; i++ {
			body = append(body, c.item(i)...)
		}
		r := httptest.NewRequest(http.MethodPost, "/typed/4", strings.NewReader(string(body)+c.end))
		if c.start[0] != '{' {
			r.Header.Set("Content-Type", inputForm)
		}
		w, allocated := inputAllocated(h, r)
		assert.Equal(t, c.status, w.Code, "%s%s: %s", c.start, c.item(0), w.Body)
		assert.Less(t, allocated, uint64(100e6), c.start+c.item(0))
	}
}

func TestAnEverydayBodyAtTheLimitIsRead(t *testing.T) {
	type in struct {
		Lines []inputLine `json:"lines"`
	}
	const line = `{"sku":"a1","count":2},`
	count := 4<<20/len(line) - 2
	app, taker := inputApp[in]()
	w := call(mustBuild(t, app), "POST", "/typed/4", `{"lines":[`+strings.Repeat(line, count)+`{"sku":"z"}]}`)
	require.Equal(t, http.StatusNoContent, w.Code)
	assert.Equal(t, inputLine{"z", 1}, taker.got.Lines[count])
}

func TestAnUploadTakesAtMostThreeTimesItsSize(t *testing.T) {
	type in struct {
		Scan *multipart.FileHeader `form:"scan"`
	}
	app, taker := inputApp[in]()
	h := mustBuild(t, app)
	for _, c := range []struct {
		size    int
		chunked bool
	}{{32<<20 - 1000, false}, {32<<20 - 1000, true}, {17 << 20, false}} {
		var body io.Reader = strings.NewReader(inputParts(inputPart{name: "scan", file: "a", content: strings.Repeat("x", c.size)}))
		if c.chunked {
			body = io.MultiReader(body)
		}
		r := httptest.NewRequest(http.MethodPost, "/typed/4", body)
		r.Header.Set("Content-Type", inputMultipart)
		w, allocated := inputAllocated(h, r)
		require.Equal(t, http.StatusNoContent, w.Code)
		assert.EqualValues(t, c.size, taker.got.Scan.Size)
		assert.Less(t, allocated, uint64(3*c.size), c)
	}
}

func TestASecretIsReadAndNeverWritten(t *testing.T) {
	type account struct {
		Name string `json:"name"`
		PIN  string `json:"pin" secret:"true"`
	}
	h, _ := inputHandle(t, func(req *framework.Request) framework.Response {
		var a account
		require.NoError(t, req.Bind(&a))
		require.Equal(t, "1234", a.PIN)
		return framework.OK([]any{a, map[string]*account{"k": &a}, framework.Optional[account]{Value: a, Set: true}, map[int]account{1: a}})
	})
	assert.JSONEq(t, `[{"name":"a"},{"k":{"name":"a"}},{"name":"a"},{"1":{"name":"a"}}]`, call(h, "POST", "/", `{"name":"a","pin":"1234"}`).Body.String())
}
