package openapi

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	_ "embed" // for the page's files
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"net/http"
	"strconv"
	"strings"
	"sync"

	"github.com/swaggest/swgui/v5/static"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/route"
)

var (
	//go:embed page.html
	pageHTML string
	//go:embed page.js
	pageScript string
)

// page is Swagger UI. Its links are relative, so that it works under any prefix.
type page struct {
	template       *template.Template
	title          string
	at, documentAt route.Pattern
	script, styles *asset
	policy         string
}

func newPage(title string, at, documentAt route.Pattern) (p *page, err error) {
	p = &page{title: title, at: at, documentAt: documentAt}
	if p.template, err = template.New("page").Parse(pageHTML); err != nil {
		return nil, err
	}
	if p.script, err = newAsset("swagger-ui-bundle.js", "text/javascript; charset=utf-8"); err != nil {
		return nil, err
	}
	if p.styles, err = newAsset("swagger-ui.css", "text/css; charset=utf-8"); err != nil {
		return nil, err
	}
	sum := sha256.Sum256([]byte(pageScript))
	p.policy = "default-src 'none'; script-src 'self' 'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'; " +
		"style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; connect-src 'self'; " +
		"base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
	return p, nil
}

func (p *page) answer(req *framework.Request) framework.Response {
	up := len(p.at) - 1
	if strings.HasSuffix(req.HTTP().URL.EscapedPath(), "/") {
		up++
	}
	root := "./" + strings.Repeat("../", max(up, 0))
	link := func(at route.Pattern, file string) string {
		return root + strings.TrimPrefix(route.Join(pathTemplate(at), file), "/")
	}
	return framework.HTML(http.StatusOK, p.template, "", struct {
		Title, Root, Document, Bundle, Styles string
		Script                                template.JS
	}{
		Title: p.title, Root: root, Document: link(p.documentAt, ""),
		Bundle: link(p.at, p.script.name) + "?v=" + p.script.version,
		Styles: link(p.at, p.styles.name) + "?v=" + p.styles.version,
		Script: template.JS(pageScript),
	}).WithHeader("Content-Security-Policy", p.policy).WithHeader("X-Content-Type-Options", "nosniff")
}

// asset is a file of Swagger UI, which comes compressed.
type asset struct {
	name, mediaType, version string
	gzipped                  []byte
	plain                    func() ([]byte, error)
}

func newAsset(name, mediaType string) (*asset, error) {
	gzipped, err := static.FS.ReadFile(name + ".gz")
	sum := sha256.Sum256(gzipped)
	return &asset{name, mediaType, fmt.Sprintf("%x", sum[:6]), gzipped, sync.OnceValues(func() ([]byte, error) {
		r, err := gzip.NewReader(bytes.NewReader(gzipped))
		if err != nil {
			return nil, err
		}
		return io.ReadAll(r)
	})}, err
}

func (a *asset) answer(req *framework.Request) framework.Response {
	resp := framework.Bytes(http.StatusOK, a.mediaType, a.gzipped).WithHeader("Content-Encoding", "gzip")
	if !acceptsGzip(req.Header("Accept-Encoding")) {
		data, err := a.plain()
		if err != nil {
			return framework.Error(err)
		}
		resp = framework.Bytes(http.StatusOK, a.mediaType, data)
	}
	// The page's links carry the version. Private, as a guard may stand in front.
	return resp.AddHeader("Vary", "Accept-Encoding").WithHeader("Cache-Control", "private, max-age=31536000, immutable")
}

func acceptsGzip(header string) bool {
	for offer := range strings.SplitSeq(strings.ToLower(header), ",") {
		if coding, weight, _ := strings.Cut(offer, ";"); strings.TrimSpace(coding) == "gzip" {
			q, err := strconv.ParseFloat(strings.TrimPrefix(strings.TrimSpace(weight), "q="), 64)
			return err != nil || q > 0
		}
	}
	return false
}
