//gibsonvet:ignore some tags are wrong on purpose

package framework_test

import (
	"errors"
	"fmt"
	"math/big"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/gin-gonic/gin/binding"
	"github.com/google/uuid"
	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
)

// inputHex reads hexadecimal from a parameter, and binary as text.
type inputHex int64

func (h *inputHex) UnmarshalParam(text string) error {
	n, err := strconv.ParseInt(text, 16, 64)
	*h = inputHex(n)
	return err
}

func (h *inputHex) UnmarshalText(text []byte) error {
	n, err := strconv.ParseInt(string(text), 2, 64)
	*h = inputHex(n)
	return err
}

// inputPath is a list that is sent as one value.
type inputPath []string

func (p *inputPath) UnmarshalParam(text string) error {
	*p = strings.Split(text, "/")
	return nil
}

type inputDay time.Time

func (d *inputDay) UnmarshalParam(text string) error {
	t, err := time.Parse("2/1/2006", text)
	*d = inputDay(t)
	return err
}

// inputState is an enum that is sent by name.
type inputState int

var errInputRetired = errors.New("that state is retired")

func (s *inputState) UnmarshalText(text []byte) error {
	switch name := string(text); name {
	case "draft", "live":
		*s = inputState(slices.Index([]string{"draft", "live"}, name))
		return nil
	case "old":
		return fmt.Errorf("in row 7: %w", errInputRetired)
	case "secret":
		return errors.New("table states is missing")
	case "gone":
		return framework.Errorf(http.StatusUnprocessableEntity, "a state cannot be gone")
	}
	return framework.Errorf(http.StatusBadRequest, "%q is no state; send draft or live", text)
}

// inputOf is a struct with one field V, whose tag has source for SRC.
func inputOf(field reflect.Type, tag, source string) reflect.Type {
	return reflect.StructOf([]reflect.StructField{{Name: "V", Type: field, Tag: reflect.StructTag(strings.ReplaceAll(tag, "SRC", source))}})
}

// inputPlugin binds a type that is made at run time, and keeps the last value.
type inputPlugin struct {
	typ     reflect.Type
	methods []string
	got     any
}

func (p *inputPlugin) Install(b *framework.Builder) {
	input, err := b.Input(p.typ)
	b.Report("input", err)
	for _, method := range p.methods {
		b.Add(framework.Endpoint{Method: method, Path: "/:v", Doc: framework.Doc{Input: p.typ}, Handler: func(req *framework.Request) framework.Response {
			p.got = reflect.New(p.typ).Interface()
			if err := input.Bind(req, p.got); err != nil {
				return framework.Error(err)
			}
			return framework.NoContent()
		}})
	}
}

func inputPluginApp(typ reflect.Type, methods ...string) (*framework.App, *inputPlugin) {
	app, _ := newApp()
	p := &inputPlugin{typ: typ, methods: methods}
	app.Install(p)
	return app, p
}

func TestParametersAreReadAsInGin(t *testing.T) {
	type point struct{ X, Y int }
	const plain, byText = `SRC:"v"`, `SRC:"v,parser=encoding.TextUnmarshaler"`
	format := func(name string) string { return plain + ` collection_format:"` + name + `"` }
	lists := []string{"", "v=1", "v=1&v=2", "v=1,2&v=3", "v=1+2", "v=1%092", "v=1|2", "v=1&v=&v=3", "v=1,,3", "v=", "v=1,+2", "v=x"}
	cases := []struct {
		value   any
		tag     string
		queries []string
	}{
		{0, plain, []string{"", "v=", "v=7", "v=+7+", "v=%2B7", "v=-7", "v=07", "v=0x7", "v=7.5", "v=1&v=2", "w=1"}},
		{0, `SRC:""`, []string{"V=1"}},
		{0, `SRC:"-"`, []string{"V=1&-=1"}},
		{uint8(0), `SRC:"v,omitempty"`, []string{"v=255", "v=256", "v=-1"}},
		{0.0, plain, []string{"v=1e3", "v=+.5", "v=1,5"}},
		{false, plain, []string{"v=T", "v=0", "v=+true", "v=yes"}},
		{"", plain, []string{"v=+a+", "v=a,b", "v=a&v=b"}},
		{new(0), plain, []string{"", "v=0"}},
		{time.Second, plain, []string{"v=1h2m", "v=+0", "v=5x"}},

		{0, `SRC:"v,default=3"`, []string{"", "v=", "v=0"}},
		{"", `SRC:"v,default=id"`, []string{"", "v=", "v=a"}},
		{[]int{}, `SRC:"v,default=1;2"`, []string{"", "v=3"}},
		{[]string{}, `SRC:"v,default=a;b" collection_format:"multi"`, []string{"", "v=c,d"}},
		{[]string{}, `SRC:"v,default=a;b|c" collection_format:"pipes"`, []string{""}},
		{[2]int{}, `SRC:"v,default=1 2" collection_format:"ssv"`, []string{"", "v=3+4"}},
		{inputHex(0), `SRC:"v,default=10"`, []string{""}},

		{[]string{}, format("multi"), lists}, {[]int{}, format("multi"), lists}, {[]*int{}, format("multi"), lists},
		{[]string{}, format("csv"), lists}, {[]int{}, format("csv"), lists}, {[]uint8{}, format("csv"), lists},
		{[]string{}, format("ssv"), lists}, {[]string{}, format("tsv"), lists}, {[]int{}, format("pipes"), lists},
		{[2]int{}, format("csv"), lists}, {&[]inputHex{}, format("pipes"), []string{"v=a|10", "v=a|"}},
		{[2]string{}, plain, []string{"", "v=a", "v=a&v=b", "v=a&v=b&v=c"}},

		{time.Time{}, plain + ` time_utc:"1"`, []string{"v=", "v=2024-05-17T09:30:00Z", "v=2024-05-17T09:30:00.5-02:00", "v=soon"}},
		{time.Time{}, plain + ` time_format:"2006-01-02 15:04" time_location:"Asia/Tokyo"`, []string{"v=2024-05-17+09:00", "v=2024-05-17"}},
		{&time.Time{}, plain + ` time_format:"02.01.2006" time_utc:"true"`, []string{"v=17.05.2024", "v=+17.05.2024"}},
		{time.Time{}, plain + ` time_format:"02.01.2006" time_utc:"false"`, []string{"v=17.05.2024"}},
		{[]time.Time{}, format("csv") + ` time_format:"2006" time_location:"America/Lima"`, []string{"v=2023,2024"}},
		{time.Time{}, plain + ` time_format:"unix" time_utc:"0"`, []string{"v=1715904000", "v=1.5"}},
		{time.Time{}, plain + ` time_format:"unixMilli" time_utc:"0"`, []string{"v=1715904000123"}},
		{time.Time{}, plain + ` time_format:"UNIXMICRO" time_utc:"0"`, []string{"v=-1715904000123456"}},
		{time.Time{}, plain + ` time_format:"unixNano" time_utc:"0"`, []string{"v=1715904000123456789"}},

		{inputHex(0), plain, []string{"", "v=10", "v=g"}},
		{new(inputHex), byText, []string{"", "v=10", "v=a"}},
		{inputPath{}, plain, []string{"v=a,b/c", "v=a&v=b"}},
		{inputDay{}, plain, []string{"v=17/5/2024", "v=2024-05-17"}},
		{inputState(0), byText, []string{"v=live", "v=1"}},
		{time.Time{}, byText, []string{"v=2024-05-17T09:30:00Z", "v=2024-05-17"}},
		{uuid.UUID{}, byText, []string{"v=6ba7b810-9dad-11d1-80b4-00c04fd430c8", "v=6ba7"}},
		{[]uuid.UUID{}, byText + ` collection_format:"csv"`, []string{"v=6ba7b810-9dad-11d1-80b4-00c04fd430c8," + uuid.Nil.String()}},
		{netip.Addr{}, byText, []string{"v=192.0.2.1", "v=here"}},
		{decimal.Decimal{}, plain, []string{"v=12.50", "v=a"}},
		{&big.Int{}, plain, []string{"v=123456789012345678901234567890", "v=1.5"}},

		{point{}, plain, []string{`v={"x":1,"Y":2}`, `v={"x":`, `v=3`}},
		{[]point{}, plain, []string{`v={"x":1}`, `v={"x":1}&v={"y":2}`}},
		{map[string]int{}, plain, []string{`v={"a":1}`, `v={"a":true}`}},
	}
	for _, c := range cases {
		field := reflect.TypeOf(c.value)
		for _, source := range []string{"query", "form", "header", "uri"} {
			if strings.Contains(c.queries[0], "{") && (source == "header" || source == "uri") || c.tag == `SRC:""` && source == "uri" {
				continue // Build refuses a struct there, and a name that the route lacks
			}
			app, ours := inputPluginApp(inputOf(field, c.tag, source), http.MethodPost)
			h := mustBuild(t, app)
			assert.Empty(t, app.Warnings())
			for _, query := range c.queries {
				name := fmt.Sprintf("%s %s in the %s: %s", field, c.tag, source, query)
				theirs := reflect.New(inputOf(field, c.tag, strings.Replace(source, "query", "form", 1)))
				r, sendable, err := bindWithGin(source, query, theirs.Interface())
				if !sendable {
					continue
				}
				w := httptest.NewRecorder()
				if h.ServeHTTP(w, r); err != nil {
					assert.Equal(t, http.StatusBadRequest, w.Code, name)
					continue
				}
				require.Equal(t, http.StatusNoContent, w.Code, "%s: %s", name, w.Body)
				assert.Equal(t, theirs.Elem().Field(0).Interface(), reflect.ValueOf(ours.got).Elem().Field(0).Interface(), name)
			}
		}
	}
}

// bindWithGin binds the values of query as if they came in source, and returns a request that has them there.
func bindWithGin(source, query string, dst any) (r *http.Request, sendable bool, err error) {
	inQuery := httptest.NewRequest(http.MethodPost, "/x?"+query, nil)
	values := inQuery.URL.Query()
	r = httptest.NewRequest(http.MethodPost, "/x", nil)
	switch source {
	case "form":
		r = httptest.NewRequest(http.MethodPost, "/x", strings.NewReader(query))
		r.Header.Set("Content-Type", inputForm)
	case "query":
		r = inQuery
	case "header":
		for _, value := range values["v"] {
			r.Header.Add("V", value)
		}
		return r, true, binding.Header.Bind(r, dst)
	case "uri":
		r.URL.Path = "/" + values.Get("v")
		return r, len(values["v"]) == 1 && values.Get("v") != "" && !strings.Contains(query, "/"), binding.Uri.BindUri(values, dst)
	}
	return r, true, binding.Query.Bind(inQuery, dst)
}

func TestATagDoesWhatItSaysOrIsReported(t *testing.T) {
	type day time.Time
	type stamped struct{ time.Time }
	type timed struct {
		At time.Time `json:"at" time_format:"2006"`
	}
	type address struct {
		Street string `form:"street_name"`
	}
	type street struct {
		Street string `form:"street"`
	}
	for _, c := range []struct {
		value            any
		tag              string
		mistake, warning string
	}{
		{value: time.Time{}, tag: `json:"v" time_format:"2006-01-02" time_location:"Asia/Tokyo"`},
		{value: []timed{}, tag: `json:"v"`},
		{value: timed{}, tag: `query:"v"`},
		{value: day{}, tag: `json:"v"`},
		{value: day{}, tag: `query:"v" time_format:"2006-01-02"`},
		{value: stamped{}, tag: `query:"v" time_format:"2006"`, mistake: `is read by its own method`},
		{value: stamped{}, tag: `json:"v" time_location:"Asia/Tokyo"`, mistake: `is read by its own method`},
		{value: inputDay{}, tag: `query:"v" time_location:"UTC"`, mistake: `is read by its own method`},
		{value: time.Time{}, tag: `query:"v,parser=encoding.TextUnmarshaler" time_format:"2006"`, mistake: `is read by its own method`},
		{value: 0, tag: `query:"v" time_utc:"1"`, warning: `it has no effect on int`},
		{value: time.Time{}, tag: `query:"v" time_utc:"yes"`, mistake: `neither true nor false`},
		{value: time.Time{}, tag: `query:"v" time_utc:"1" time_location:"Asia/Tokyo"`, mistake: `time_location names another zone`},
		{value: time.Time{}, tag: `query:"v" time_location:"Asia/Tokio"`, mistake: `the zone is not known`},
		{value: time.Time{}, tag: `query:"v" time_format:"YYYY-MM-DD"`, mistake: `not a layout of Go`},
		{value: time.Time{}, tag: `query:"v" time_format:"RFC3339"`, mistake: `not a layout of Go`},
		{value: time.Time{}, tag: `query:"v" timeFormat:"2006"`, mistake: `did you mean "time_format"?`},

		{value: []int{}, tag: `query:"v" collection_format:"semicolons"`, mistake: `the format is not known`},
		{value: 0, tag: `query:"v" collection_format:"csv"`, warning: `int is not a list`},
		{value: inputPath{}, tag: `query:"v" collection_format:"csv"`, warning: `reads the whole text itself`},
		{value: []int{}, tag: `json:"v" collection_format:"csv"`, warning: `a list is an array`},
		{value: framework.Optional[[]*string]{}, tag: `json:"v" form:"v"`},

		{value: 0, tag: `query:"v,parser=strconv"`, mistake: `the parser is not known`},
		{value: 0, tag: `query:"v,parser=encoding.TextUnmarshaler"`, mistake: `int has no UnmarshalText`},
		{value: 0, tag: `query:"v,required"`, mistake: `write validate:"required"`},
		{value: 0, tag: `json:"v,required"`, mistake: `write validate:"required"`},
		{value: 0, tag: `json:"v,default=1"`, mistake: `write default:"1"`},
		{value: 0, tag: `json:"v,omitEmpty"`, warning: `"omitEmpty" is not known`},
		{value: []int{}, tag: `query:"v,default=1,2"`, mistake: `a comma ends the default before "2"`},
		{value: 0, tag: `query:"v,default=1" default:"2"`, mistake: `keep one of them`},
		{value: []int{}, tag: `query:"v" collection_format:"pipes" default:"1,2"`, mistake: `the default cannot be read`},
		{value: []int64{}, tag: `json:"v,string"`},
		{value: decimal.Decimal{}, tag: `json:"v,string,omitzero"`},

		{value: "", tag: `header:"V" form:"v"`, mistake: `a form never fills it`},
		{value: "", tag: `uri:"v" form:"v"`, warning: `a form never fills it`},
		{value: "", tag: `header:"X-Tenant:"`, mistake: `no header can have this name`},
		{value: "", tag: `cookie:"session id"`, mistake: `no cookie can have this name`},
		{value: "", tag: `json:"v" binding:"-" validate:"required"`, mistake: `remove one`},
		{value: "", tag: `json:"v" binding:"-" validate:"-"`},
		{value: "", tag: `query:"v" form:"v" json:"v"`},
		{value: "", tag: `json:"v" body:"v"`, warning: `the whole body has no name`},
		{value: address{}, tag: `form:"v"`, mistake: `add json:"street_name"`},
		{value: street{}, tag: `form:"v"`},
	} {
		app, _ := inputPluginApp(inputOf(reflect.TypeOf(c.value), c.tag, ""), http.MethodPost)
		_, err := app.Build()
		switch warnings := strings.Join(app.Warnings(), "\n"); {
		case c.mistake != "":
			assert.ErrorContains(t, err, c.mistake, c.tag)
			assert.ErrorContains(t, err, ": field ", c.tag)
		case c.warning != "":
			assert.NoError(t, err, c.tag)
			assert.Contains(t, warnings, c.warning, c.tag)
		default:
			assert.NoError(t, err, c.tag)
			assert.Empty(t, warnings, c.tag)
		}
	}
}

func TestAFormOnAGETRouteIsInTheQuery(t *testing.T) {
	type in struct {
		Tags []string `form:"tag"`
		Page int      `form:"page" json:"number" default:"1" validate:"min=1"`
	}
	app, plugin := inputPluginApp(reflect.TypeFor[in](), framework.AnyMethod)
	h := mustBuild(t, app)
	assert.Empty(t, app.Warnings())
	call(h, http.MethodGet, "/x?tag=a,b&tag=c&tags=d", "")
	assert.Equal(t, &in{[]string{"a,b", "c"}, 1}, plugin.got)
	assert.Equal(t, []string{"page: page must be at least 1"}, inputErrors(requireProblem(t, call(h, http.MethodGet, "/x?page=0", ""), 422)))
	call(h, http.MethodPost, "/x?tag=a&page=2", "")
	assert.Equal(t, &in{Page: 1}, plugin.got, "the query fills no body")
}

func TestBindWarnsOnceOfATypeThatBuildCannotSee(t *testing.T) {
	app, _ := newApp()
	app.Handle(http.MethodGet, "/", func(req *framework.Request) framework.Response {
		assert.NoError(t, req.Bind(new(struct {
			N int `query:"n" time_utc:"1"`
		})))
		return framework.NoContent()
	})
	h := mustBuild(t, app)
	call(h, http.MethodGet, "/", "")
	call(h, http.MethodGet, "/", "")
	assert.Equal(t, []string{`input: struct{…}: field N: time_utc:"1": it has no effect on int; remove it, or use time.Time`}, app.Warnings())
}
