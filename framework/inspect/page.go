package inspect

import (
	"crypto/sha256"
	_ "embed" // for the page's files
	"encoding/base64"
	"html/template"
	"net/http"
	"strings"

	"github.com/gibson/gibson/framework"
)

var (
	//go:embed page/page.html
	pageHTML string
	//go:embed page/page.css
	pageCSS string
	//go:embed page/browse.js
	browseJS string
	//go:embed page/trace.js
	traceJS string
)

// page is one document with its styles and script inside, which loads nothing.
type page struct {
	template *template.Template
	script   string
	policy   string
	depth    int // the segments of its own path; those before them are a host's prefix
}

func newPage(depth int) (*page, error) {
	t, err := template.New("page").Funcs(template.FuncMap{"verb": verbOf, "type": typeName, "join": strings.Join}).Parse(pageHTML)
	script := browseJS + traceJS
	return &page{
		template: t, script: script, depth: depth,
		policy: "default-src 'none'; script-src " + hashOf(script) + "; style-src " + hashOf(pageCSS) +
			"; img-src data:; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
	}, err
}

func hashOf(source string) string {
	sum := sha256.Sum256([]byte(source))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

func (p *page) render(routes []routeView, components []componentView) framework.Response {
	return framework.HTML(http.StatusOK, p.template, "", struct {
		Routes     []routeView
		Groups     []groupView
		Components []componentView
		Depth      int
		Styles     template.CSS
		Script     template.JS
	}{routes, groupsOf(routes), components, p.depth, template.CSS(pageCSS), template.JS(p.script)}).
		WithHeader("Content-Security-Policy", p.policy)
}
