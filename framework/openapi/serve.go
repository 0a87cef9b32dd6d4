package openapi

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"path"
	"strings"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/binding"
	"github.com/gibson/gibson/internal/route"
)

// Options says what the document is called and where it is served. Every field is optional.
type Options struct {
	Title       string // "API" by default
	Version     string // of the API; "0.0.0" by default
	Description string // in Markdown

	DocumentPath string // "/openapi.json" by default
	PagePath     string // "/docs" by default

	// Middleware guards the document and the page, inside the app's own.
	Middleware []framework.Middleware
}

func (o Options) title() string { return cmp.Or(o.Title, "API") }

// Serve adds the app's OpenAPI document at /openapi.json, and at /docs a page
// to read it and send requests from, which loads nothing from any other host.
// Call it at any time before Build: routes added later are described too.
func Serve(app *framework.App, opts Options) { app.Install(plugin{app, opts}) }

type plugin struct {
	app  *framework.App
	opts Options
}

func (p plugin) Install(b *framework.Builder) {
	const where = "openapi.Serve"
	opts := p.opts
	documentAt, documentErr := fixedPath("DocumentPath", cmp.Or(opts.DocumentPath, "/openapi.json"))
	pageAt, pageErr := fixedPath("PagePath", cmp.Or(opts.PagePath, "/docs"))
	if err := errors.Join(documentErr, pageErr); err != nil {
		b.Report(where, err)
		return
	}
	add := func(at, name string, h framework.Handler) {
		b.Add(framework.Endpoint{
			Method: http.MethodGet, Path: at, Name: "openapi." + name, Handler: h, Middleware: opts.Middleware,
			Where: where, Doc: framework.Doc{Group: "openapi", Hidden: true},
		})
	}

	served := &servedDocument{depth: len(documentAt)}
	add(documentAt.String(), "Document", served.answer)
	b.Finally(func(endpoints []framework.Endpoint) { b.Report(where, served.prepare(p.app, endpoints, opts)) })

	ui, err := newPage(opts.title(), pageAt, documentAt)
	if err != nil {
		b.Report(where, err)
		return
	}
	add(pageAt.String(), "Page", ui.answer)
	for _, a := range []*asset{ui.script, ui.styles} {
		add(route.Join(pageAt.String(), a.name), "Asset", a.answer)
	}
}

func fixedPath(option, written string) (route.Pattern, error) {
	pattern, err := route.Parse(written)
	if err == nil && len(pattern.Names()) > 0 {
		err = errors.New("it cannot have parameters; write a fixed path")
	}
	if err != nil {
		return nil, fmt.Errorf("the option %s is %q: %w", option, written, err)
	}
	return pattern, nil
}

type servedDocument struct {
	depth    int // the segments of its own path
	document *document
	encoded  []byte
}

func (s *servedDocument) prepare(app *framework.App, endpoints []framework.Endpoint, opts Options) (err error) {
	if s.document, err = describe(app, endpoints, opts); err == nil {
		s.encoded, err = s.document.encode()
	}
	return err
}

// answer names the host's group as the server, if the app is mounted in one.
func (s *servedDocument) answer(req *framework.Request) framework.Response {
	segments := strings.Split(strings.TrimSuffix(req.HTTP().URL.EscapedPath(), "/"), "/")
	prefix := path.Join("/", strings.Join(segments[:max(len(segments)-s.depth, 0)], "/"))
	if prefix == "/" {
		return framework.Bytes(http.StatusOK, binding.MediaJSON, s.encoded)
	}
	mounted := *s.document
	mounted.Servers = []server{{prefix}}
	encoded, err := mounted.encode()
	if err != nil {
		return framework.Error(err)
	}
	return framework.Bytes(http.StatusOK, binding.MediaJSON, encoded)
}
