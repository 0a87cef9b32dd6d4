package framework_test

import (
	"mime/multipart"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestUploadsAreJudgedByTheirContent(t *testing.T) {
	type in struct {
		Photo *multipart.FileHeader   `form:"photo" validate:"omitempty,maxsize=1KiB,mimetype=image/png image/jpeg"`
		Pages []*multipart.FileHeader `form:"pages" validate:"max=2,maxsize=100,mimetype=image/*"`
		Table *multipart.FileHeader   `form:"table" validate:"omitempty,mimetype=text/csv"`
		Notes []*multipart.FileHeader `form:"notes" validate:"dive,mimetype=text/plain"`
	}
	const png, gif, svg = "\x89PNG\r\n\x1a\n", "GIF89a", `<svg xmlns="http://www.w3.org/2000/svg"></svg>`
	app, _ := inputApp[in]()
	h := mustBuild(t, app)
	for _, c := range []struct {
		field    string
		contents []string
		want     string
	}{
		{"photo", []string{png + strings.Repeat("x", 1024-len(png))}, ""},
		{"photo", []string{png + strings.Repeat("x", 1025-len(png))}, "photo must be no larger than 1KiB"},
		{"photo", []string{"\xff\xd8\xff\xe0"}, ""},
		{"photo", []string{gif}, "photo must be of type image/png or image/jpeg"},
		{"photo", []string{"<html></html>"}, "photo must be of type image/png or image/jpeg"},
		{"pages", []string{png, gif}, ""},
		{"pages", []string{png, svg}, "pages must be of type image/*"},
		{"pages", []string{png, gif + strings.Repeat("x", 100)}, "pages must be no larger than 100 bytes"},
		{"table", []string{"a,b\n1,2\n"}, ""},
		{"table", []string{"\ufeffa;b\r\n1;2\r\n"}, ""},
		{"table", []string{png}, "table must be of type text/csv"},
		{"notes", []string{"a,b\n1,2\n", "<html></html>"}, "notes[1] must be of type text/plain"},
	} {
		var parts []inputPart
		for _, content := range c.contents {
			parts = append(parts, inputPart{c.field, "a.png", "image/png", content})
		}
		w := call(h, http.MethodPost, "/typed/1", inputParts(parts...), "Content-Type", inputMultipart)
		if c.want == "" {
			assert.Equal(t, http.StatusNoContent, w.Code, "%.20q: %s", c.contents, w.Body)
		} else {
			assert.Equal(t, c.want, requireProblem(t, w, http.StatusUnprocessableEntity).Detail)
		}
	}
}
