package openapi

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"path"
	"slices"
	"strings"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/binding"
	"github.com/gibson/gibson/internal/route"
	"github.com/gibson/gibson/internal/schema"
)

// Options says what the document is called and where it is served. Every field is optional.
type Options struct {
	Title       string // "API" by default
	Version     string // of the API; "0.0.0" by default
	Description string // in Markdown

	// Servers are the URLs that the API is reached at, such as "https://api.example.com" or "/".
	Servers []string
	// OneForm lists each resource action once: under its verb where it has one,
	// else under its name. An operation has the same ID with and without it.
	OneForm bool
	// Edit changes the finished document, and has the last word. It runs once. The
	// document is as encoding/json decodes it, with each number a [json.Number].
	Edit func(document map[string]any)

	DocumentPath string // "/openapi.json" by default
	PagePath     string // "/docs" by default

	// Middleware guards the document and the page, inside the app's own.
	Middleware []framework.Middleware
}

func (o Options) title() string { return cmp.Or(o.Title, "API") }

func (o Options) servers() (servers []server, mistakes []error) {
	for _, address := range o.Servers {
		if !strings.Contains(address, "://") && strings.IndexAny(address, "/.{") != 0 || strings.ContainsAny(address, " \t\n?#") {
			mistakes = append(mistakes, fmt.Errorf(`the option Servers has %q; write a URL such as "https://api.example.com", or a path such as "/"`, address))
		}
		servers = append(servers, server{address})
	}
	return servers, mistakes
}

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
	depth   int // the segments of its own path
	encoded []byte
	members schema.Ordered[json.RawMessage] // of a document that names no server
}

func (s *servedDocument) prepare(app *framework.App, endpoints []framework.Endpoint, opts Options) (err error) {
	s.encoded, err = describe(app, endpoints, opts)
	members := membersOf(s.encoded)
	if !slices.ContainsFunc(members, func(m schema.Member[json.RawMessage]) bool { return m.Key == "servers" }) {
		s.members = members
	}
	return err
}

// answer names the host's group as the server, if the app is mounted in one and the document names none.
func (s *servedDocument) answer(req *framework.Request) framework.Response {
	segments := strings.Split(strings.TrimSuffix(req.HTTP().URL.EscapedPath(), "/"), "/")
	prefix := path.Join("/", strings.Join(segments[:max(len(segments)-s.depth, 0)], "/"))
	if prefix == "/" || s.members == nil {
		return framework.Bytes(http.StatusOK, binding.MediaJSON, s.encoded)
	}
	servers, _ := json.Marshal([]server{{prefix}}) // text always encodes
	mounted := slices.Clone(s.members)
	mounted.Add("servers", servers)
	encoded, err := encode(mounted)
	if err != nil {
		return framework.Error(err)
	}
	return framework.Bytes(http.StatusOK, binding.MediaJSON, encoded)
}
