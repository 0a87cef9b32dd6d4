package framework_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gibson/gibson/framework"
)

type inputBounded struct {
	Page int `query:"page"`
	Size int `json:"size" form:"size"`
}

func inputLimitCases(body, multipart, depth, params int) inputCases[inputBounded] {
	padded := func(n int) string { return `{"size":1}` + strings.Repeat(" ", n-len(`{"size":1}`)) }
	nested := func(n int) string {
		return `{"size":1,"x":` + strings.Repeat("[", n-1) + strings.Repeat("]", n-1) + `}`
	}
	upload := func(n int) string {
		size, file := inputPart{name: "size", content: "1"}, inputPart{name: "x", file: "x"}
		file.content = strings.Repeat("x", n-len(inputParts(size, file)))
		return inputParts(size, file)
	}
	parts := func(n int) string { return inputParts(slices.Repeat([]inputPart{{name: "size", content: "1"}}, n)...) }
	one := inputBounded{Size: 1}
	return inputCases[inputBounded]{
		"body at":          {body: padded(body), want: one},
		"body past":        {body: padded(body + 1), status: 413, detail: "larger than the limit"},
		"multipart at":     {media: inputMultipart, body: upload(multipart), want: one},
		"multipart past":   {media: inputMultipart, body: upload(multipart + 1), status: 413, detail: "larger than the limit"},
		"depth at":         {body: nested(depth), want: one},
		"depth past":       {body: nested(depth + 1), status: 400, detail: "nested too deeply"},
		"brackets in text": {body: `{"size":1,"x":"` + strings.Repeat("[", depth+1) + `"}`, want: one},
		"query at":         {query: strings.Repeat("x=1&", params-1) + "page=2", want: inputBounded{Page: 2}},
		"query past":       {query: strings.Repeat("x=1&", params) + "page=2", status: 400, detail: "too many parameters"},
		"form at":          {media: inputForm, body: strings.Repeat("size=1&", params), want: one},
		"form past":        {media: inputForm, body: strings.Repeat("size=1&", params+1), status: 400, detail: "too many parameters"},
		"parts at":         {media: inputMultipart, body: parts(params), want: one},
		"parts past":       {media: inputMultipart, body: parts(params + 1), status: 400, detail: "too many parts"},
	}
}

func TestInputLimits(t *testing.T) {
	t.Run("by default", func(t *testing.T) { inputLimitCases(4<<20, 32<<20, 128, 1000).run(t) })
	t.Run("by option", func(t *testing.T) {
		inputLimitCases(100, 1000, 3, 5).run(t,
			framework.WithBodyLimit(100), framework.WithMultipartLimit(1000), framework.WithJSONDepthLimit(3), framework.WithParamLimit(5))
	})
}

func TestARaisedDepthLimitHoldsForBodyValue(t *testing.T) {
	app, _ := newApp(framework.WithJSONDepthLimit(2000))
	app.Handle(http.MethodPost, "/", func(req *framework.Request) framework.Response {
		v, err := req.BodyValue()
		if err != nil {
			return framework.Error(err)
		}
		return framework.OK(v)
	})
	h, body := mustBuild(t, app), strings.Repeat("[", 2000)+strings.Repeat("]", 2000)
	assert.Equal(t, body, call(h, "POST", "/", body).Body.String())
	requireProblem(t, call(h, "POST", "/", "["+body+"]"), 400)
}

func TestBindRefusesAChunkedBodyPastTheLimit(t *testing.T) {
	app, _ := inputApp[inputBounded](framework.WithBodyLimit(10))
	h := mustBuild(t, app)
	for body, status := range map[string]int{`{"size":1}`: 204, `{"size":10}`: 413} {
		w := httptest.NewRecorder()
		h.ServeHTTP(w, httptest.NewRequest(http.MethodPost, "/typed/4", io.MultiReader(strings.NewReader(body))))
		assert.Equal(t, status, w.Code, body)
	}
}

func TestLargeBadInputCostsLinearMemoryAndGetsAShortAnswer(t *testing.T) {
	type line struct {
		SKU   string `json:"sku"   validate:"required"`
		Count int    `json:"count" default:"1"`
	}
	type in struct {
		Lines []line                    `json:"lines"`
		Named map[string]line           `json:"named"`
		Waits []framework.Optional[int] `json:"waits"`
		IDs   []int                     `form:"id" validate:"dive,min=1"`
	}
	app, _ := inputApp[in]()
	h := mustBuild(t, app)
	for name, c := range map[string]struct {
		media, start, item, end string
		status, errors          int
	}{
		"broken rules":    {"", `{"lines":[`, `{},`, `{}]}`, 422, 100},
		"wrong types":     {"", `{"lines":[`, `{"sku":1},`, `{}]}`, 400, 100},
		"the last is bad": {"", `{"waits":[`, `1,`, `"x"]}`, 400, 1},
		"never closed":    {"", `{"lines":[`, `{},`, ``, 400, 1},
		"a long key":      {"", `{"named":{"`, `key`, `":{}}}`, 422, 1},
		"a list in text":  {inputForm, "id=", "0,", "0", 422, 100},
	} {
		allocated := func(items int) uint64 {
			body := c.start + strings.Repeat(c.item, items) + c.end
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			w := call(h, "POST", "/typed/4", body, "Content-Type", c.media)
			runtime.ReadMemStats(&after)
			assert.Len(t, requireProblem(t, w, c.status).Errors, c.errors, name)
			assert.Less(t, w.Body.Len(), 10_000, name)
			return after.TotalAlloc - before.TotalAlloc
		}
		assert.Less(t, allocated(50_000), 30*allocated(5_000), name)
	}
}
