package framework_test

import (
	"encoding/json"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
)

type inputFuzzed struct {
	ID    int                               `path:"id"`
	Role  string                            `header:"X-Role"`
	Since time.Time                         `query:"since"`
	Sizes []int16                           `query:"size" validate:"dive,min=1"`
	Title string                            `json:"title" form:"title" validate:"max=20"`
	Count int                               `json:"count,string" form:"count" default:"1"`
	Wait  framework.Optional[time.Duration] `json:"wait" form:"wait" validate:"gte=1s"`
	Loose any                               `json:"loose" validate:"omitempty,max=5"`
	Parts map[int][]*inputFuzzedPart        `json:"parts"`
	Cover *multipart.FileHeader             `form:"cover"`
}

type inputFuzzedPart struct {
	Mail  string                               `json:"mail" validate:"required_without=At,omitempty,email"`
	At    *time.Time                           `json:"at"`
	Rank  [2]float32                           `json:"rank" default:"[1,2]"`
	Extra map[string]any                       `json:"extra"`
	Next  framework.Optional[*inputFuzzedPart] `json:"next"`
}

// FuzzBind holds that no request is the server's fault, shows Go's words or reaches a field outside its source.
func FuzzBind(f *testing.F) {
	f.Add("since=2024-05-17&size=1,2", "application/json", "de", `{"title":"a","count":"2","wait":"2s","loose":[1],"id":9,"role":"x"}`)
	f.Add("size=0&%zz", "", "fr;q=0.5", `{"parts":{"1":[null,{"at":"2024-05-17","rank":[1],"next":{"extra":{"n":9007199254740993}}}]}}`)
	f.Add("", inputForm+"; charset=latin1", "", "title=caf%E9&count=1&wait=1h")
	f.Add("", inputMultipart, "*", inputParts(inputPart{name: "title", content: "a"}, inputPart{name: "cover", file: "a"}))
	f.Add("", "application/a+json; charset=utf-16", "", "\xff\xfe{\x00}\x00")
	f.Add("", "", "", `{"title":"\ud83d\ude00","parts":{"x":1}} 1`)
	app, taker := inputApp[inputFuzzed]()
	h := mustBuild(f, app)
	f.Fuzz(func(t *testing.T, query, media, language, body string) {
		r := httptest.NewRequest(http.MethodPost, "/typed/4", strings.NewReader(body))
		r.URL.RawQuery, r.Header = query, http.Header{"Content-Type": {media}, "Accept-Language": {language}}
		w := httptest.NewRecorder()
		h.ServeHTTP(w, r)
		if w.Code == http.StatusNoContent {
			require.Equal(t, []any{4, "", true}, []any{taker.got.ID, taker.got.Role, utf8.ValidString(taker.got.Title)})
			return
		}
		require.Contains(t, []int{400, 415, 422}, w.Code, w.Body.String())
		require.True(t, json.Valid(w.Body.Bytes()))
		for _, word := range []string{"json:", "strconv", "inputFuzzed", "Go value", "parsing time", "Key:"} {
			if !strings.Contains(query+media+body, word) {
				require.NotContains(t, w.Body.String(), word)
			}
		}
	})
}
