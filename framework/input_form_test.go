package framework_test

import (
	"io"
	"mime/multipart"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
)

func TestFormsBesideJSON(t *testing.T) {
	type in struct {
		Name  string   `json:"name"  form:"full_name" validate:"required"`
		Nick  string   `json:"nick"  form:"nick"      validate:"omitempty,nefield=Name"`
		Tags  []string `json:"tags"  form:"tag"`
		Age   int      `form:"age"   default:"18"`
		Agree bool     `form:"agree"`
	}
	want := in{Name: "Zoë B", Tags: []string{"a", "b"}, Age: 18, Agree: true}
	const asForm = "the body is JSON but was sent as a form; set the header Content-Type: application/json"
	inputCases[in]{
		"a form":     {media: inputForm, body: "full_name=Zo%C3%AB+B&tag=a&tag=b&age=&agree=on\r\n", want: want},
		"in Latin-1": {media: inputForm + "; charset=ISO-8859-1", body: "full_name=Zo%EB+B&tag=a&tag=b&agree=1", want: want},
		"multipart": {media: inputMultipart, want: want, body: inputParts(
			inputPart{name: "full_name", media: "text/plain; charset=iso-8859-1", content: "Zo\xeb B"},
			inputPart{name: "tag", content: "a"}, inputPart{name: "tag", content: "b"}, inputPart{name: "agree", content: "true"},
		)},
		"JSON fills no form field": {body: `{"name":"a","age":1,"agree":true}`, want: in{Name: "a", Age: 18}},
		"JSON names":               {body: `{"name":"a","nick":"a"}`, status: 422, errors: []string{"nick: nick must differ from name"}},
		"form names":               {media: inputForm, body: "name=a", status: 422, errors: []string{"full_name: full_name is required"}},
		"form names of others":     {media: inputForm, body: "full_name=a&nick=a", status: 422, errors: []string{"nick: nick must differ from full_name"}},
		"a bad value":              {media: inputForm, body: "age=old", status: 400, errors: []string{"age: age must be a whole number"}},
		"invalid UTF-8":            {media: inputForm, body: "full_name=Zo%EB", status: 400, detail: `"full_name" has invalid UTF-8`},
		"invalid UTF-8 in a part":  {media: inputMultipart, body: inputParts(inputPart{name: "nick", content: "\xeb"}), status: 400, detail: "nick has invalid UTF-8"},
		"an unknown charset":       {media: inputForm + "; charset=klingon", body: "a=1", status: 415, detail: `unknown charset "klingon"`},
		"a bare curl -d":           {media: inputForm, body: `{"name":"a"}`, status: 415, errors: []string{asForm}},
		"with a mark":              {media: inputForm, body: "\xef\xbb\xbf {\"name\":\"100%\"}", status: 415, errors: []string{asForm}},
		"no boundary":              {media: "multipart/form-data", body: "x", status: 400, detail: "has no boundary"},
		"cut short":                {media: inputMultipart, body: strings.TrimSuffix(inputParts(inputPart{name: "nick"}), "--edge--\r\n"), status: 400, detail: "cut short"},
	}.run(t)
}

func TestAnInputThatTakesOnlyForms(t *testing.T) {
	type in struct {
		Name  string                `form:"name"`
		Cover *multipart.FileHeader `form:"cover" validate:"required"`
	}
	const fix = "set the header Content-Type: " + inputForm + " or multipart/form-data"
	emptyFileInput := "--edge\r\nContent-Disposition: form-data; name=\"cover\"; filename=\"\"\r\n\r\n\r\n--edge--\r\n"
	inputCases[in]{
		"JSON":            {body: `{}`, status: 415, errors: []string{`a body of type "application/json" is not supported; ` + fix}},
		"no type":         {media: "none", body: "name=a", status: 415, errors: []string{"the body has no Content-Type; " + fix}},
		"JSON as a form":  {media: inputForm, body: `{}`, status: 415, detail: "only a form is accepted"},
		"no file chosen":  {media: inputMultipart, body: emptyFileInput, status: 422, errors: []string{"cover: cover is required"}},
		"text for a file": {media: inputForm, body: "cover=a.png", status: 400, errors: []string{"cover: cover must be a file, sent as multipart/form-data"}},
		"a file for text": {media: inputMultipart, body: inputParts(inputPart{name: "name", file: "a.txt"}), status: 400, errors: []string{"name: name must be text, not a file"}},
	}.run(t)
}

func TestParamReadsTheValueThatBindDoes(t *testing.T) {
	h, _ := inputHandle(t, func(req *framework.Request) framework.Response {
		var in struct {
			Role string `json:"role" form:"role"`
		}
		assert.NoError(t, req.Bind(&in))
		return framework.Text(http.StatusOK, req.Param("role")+in.Role)
	})
	for media, body := range map[string]string{
		"application/json": `{"ROLE":"\u0061"}`,
		inputForm:          "role=a&role=b",
		inputMultipart:     inputParts(inputPart{name: "role", content: "a"}, inputPart{name: "role", content: "b"}),
	} {
		assert.Equal(t, "aa", call(h, "POST", "/", body, "Content-Type", media).Body.String(), media)
	}
}

func TestUploads(t *testing.T) {
	type in struct {
		Title string                  `form:"title"`
		Cover *multipart.FileHeader   `form:"cover"`
		Pages []*multipart.FileHeader `form:"pages" validate:"max=2"`
	}
	app, taker := inputApp[in]()
	h := mustBuild(t, app)
	large := strings.Repeat("\xff\x00", 3<<20) // past the limit of other bodies
	page := inputPart{name: "pages", file: "1.txt", content: "one"}
	body := inputParts(page, inputPart{name: "title", content: "Emma"}, inputPart{"cover", "../é.png", "image/png", large}, page)
	require.Equal(t, http.StatusNoContent, call(h, "POST", "/typed/4", body, "Content-Type", inputMultipart).Code)

	got := taker.got
	assert.Equal(t, []string{"Emma", "é.png", "image/png"}, []string{got.Title, got.Cover.Filename, got.Cover.Header.Get("Content-Type")})
	assert.Len(t, got.Pages, 2)
	file, err := got.Cover.Open() // after the answer, as nothing was on disk to be removed
	require.NoError(t, err)
	defer file.Close()
	content, err := io.ReadAll(file)
	require.NoError(t, err)
	assert.True(t, string(content) == large, "the upload changed")

	w := call(h, "POST", "/typed/4", inputParts(page, page, page), "Content-Type", inputMultipart)
	assert.Equal(t, []string{"pages: pages must have at most 2 items"}, inputErrors(requireProblem(t, w, 422)))
}

func TestTheParamLimitIsTheOnlyLimitOnParts(t *testing.T) {
	type in struct {
		Tags  []string                `form:"tag" collection_format:"multi"`
		Pages []*multipart.FileHeader `form:"page"`
	}
	app, taker := inputApp[in](framework.WithParamLimit(2400))
	h := mustBuild(t, app)
	parts := slices.Repeat([]inputPart{{name: "tag", content: "a"}, {name: "page", file: "a.txt", content: "text"}}, 1200)
	require.Equal(t, http.StatusNoContent, call(h, "POST", "/typed/4", inputParts(parts...), "Content-Type", inputMultipart).Code)
	assert.Len(t, taker.got.Tags, 1200)
	assert.Len(t, taker.got.Pages, 1200)

	w := call(h, "POST", "/typed/4", inputParts(append(parts, parts[0])...), "Content-Type", inputMultipart)
	assert.Contains(t, requireProblem(t, w, 400).Detail, "the limit is 2400")
}
