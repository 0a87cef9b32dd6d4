package books

import (
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"html/template"
	"net/http"
	"strings"

	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
)

var (
	//go:embed page/index.html
	pageHTML string
	//go:embed page/style.css
	pageStyle string
	//go:embed page/script.js
	pageScript string

	pageTemplate = template.Must(template.New("page").Parse(pageHTML))
)

// page serves the one page at /, whose script calls /books and /api.
type page struct {
	controller.Base `tag:"Page"`

	_ controller.Get `route:"/" handler:"Show" summary:"The page to browse and review the books, as HTML"`

	inspect bool
}

// Show answers with the page, which holds its style and its script.
func (p *page) Show(*framework.Request) framework.Response {
	return framework.HTML(http.StatusOK, pageTemplate, "", map[string]any{
		"Style": template.CSS(pageStyle), "Script": template.JS(pageScript), "Inspect": p.inspect,
	})
}

// pageHeaders let the browser run that style and script, and nothing else.
func pageHeaders() framework.Middleware {
	return middleware.SecurityHeaders("Content-Security-Policy: default-src 'none'; style-src " + hashSource(pageStyle) +
		"; script-src " + hashSource(pageScript) + "; connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'" +
		"; frame-ancestors 'none'; require-trusted-types-for 'script'")
}

// hashSource hashes text as a browser reads it, which is without the carriage returns that Git may add.
func hashSource(text string) string {
	sum := sha256.Sum256([]byte(strings.ReplaceAll(text, "\r\n", "\n")))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}
