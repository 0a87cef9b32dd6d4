package openapi

import (
	"cmp"
	"errors"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/errs"
	"github.com/gibson/gibson/internal/route"
	"github.com/gibson/gibson/internal/schema"
	"github.com/gibson/gibson/internal/schema/derive"
	"github.com/gibson/gibson/internal/validation"
)

// Document builds the app and returns its OpenAPI document as JSON, with no
// server: for a file to commit, or to generate a client from. The same app
// always gives the same bytes.
func Document(app *framework.App, opts Options) ([]byte, error) {
	if _, err := app.Build(); err != nil {
		return nil, err
	}
	return describe(app, app.Endpoints(), opts)
}

type document struct {
	OpenAPI    string                                 `json:"openapi"`
	Info       info                                   `json:"info"`
	Servers    []server                               `json:"servers,omitempty"`
	Tags       []tag                                  `json:"tags,omitempty"`
	Paths      map[string]*schema.Ordered[*operation] `json:"paths"`
	Components components                             `json:"components"`
}

type info struct {
	Title       string `json:"title"`
	Description string `json:"description,omitempty"`
	Version     string `json:"version"`
}

type server struct {
	URL string `json:"url"`
}

type tag struct {
	Name string `json:"name"`
}

type components struct {
	Schemas         map[string]any    `json:"schemas,omitempty"`
	SecuritySchemes map[string]scheme `json:"securitySchemes,omitempty"`
}

type operation struct {
	Tags        []string            `json:"tags,omitempty"`
	Summary     string              `json:"summary,omitempty"`
	Description string              `json:"description,omitempty"`
	ID          string              `json:"operationId"`
	Deprecated  bool                `json:"deprecated,omitempty"`
	Parameters  []parameter         `json:"parameters,omitempty"`
	RequestBody *requestBody        `json:"requestBody,omitempty"`
	Responses   map[string]response `json:"responses"`
	Security    []requirement       `json:"security"` // an empty list says that it is public
}

// content is the schema of a body by its media type.
type content = schema.Ordered[media]

type media struct {
	Schema *schema.Schema `json:"schema,omitempty"`
}

// generator holds what the operations of one document share.
type generator struct {
	rules    *validation.Engine
	schemas  *derive.Set
	schemes  map[string]scheme
	mistakes []error
}

func describe(app *framework.App, endpoints []framework.Endpoint, opts Options) ([]byte, error) {
	g := &generator{rules: app.Rules(), schemas: derive.NewSet(app.Rules()), schemes: map[string]scheme{}}
	doc := &document{
		OpenAPI: "3.1.0",
		Info:    info{Title: opts.title(), Description: opts.Description, Version: cmp.Or(opts.Version, "0.0.0")},
		Paths:   map[string]*schema.Ordered[*operation]{},
	}
	doc.Servers, g.mistakes = opts.servers()
	places, err := placesOf(endpoints)
	if opts.OneForm {
		places = mainForms(places)
	}
	headings := headingsOf(places)
	for _, p := range places {
		op := g.operation(p)
		if heading := headings[strings.ToLower(p.heading())]; heading != "" {
			op.Tags = []string{heading}
		}
		if doc.Paths[p.template] == nil {
			doc.Paths[p.template] = &schema.Ordered[*operation]{}
		}
		doc.Paths[p.template].Add(strings.ToLower(p.method), op)
	}
	for _, heading := range slices.Sorted(maps.Values(headings)) {
		doc.Tags = append(doc.Tags, tag{heading})
	}
	doc.Components = components{g.schemas.Components(doc.Paths), g.schemes}
	if err := errors.Join(err, errors.Join(g.mistakes...)); err != nil {
		return nil, err
	}
	data, err := encode(doc)
	if err != nil || opts.Edit == nil {
		return data, err
	}
	return edited(data, opts.Edit)
}

func (p place) heading() string { return cmp.Or(p.endpoint.Doc.Tag, p.endpoint.Doc.Group) }

// headingsOf returns the tags by their lower case, so that a controller Books and a collection books share one.
func headingsOf(places []place) map[string]string {
	headings := map[string]string{}
	for _, p := range places {
		if heading, key := p.heading(), strings.ToLower(p.heading()); heading != "" {
			headings[key] = min(heading, cmp.Or(headings[key], heading))
		}
	}
	return headings
}

func (g *generator) operation(p place) *operation {
	doc := p.endpoint.Doc
	var details derive.Operation
	if doc.Details != nil {
		keyed := len(p.pattern) > 0 && p.pattern[len(p.pattern)-1].Kind != route.Static
		details = doc.Details(g.schemas, derive.Form{Method: p.method, Keyed: keyed})
	}
	op := &operation{ID: p.id, Summary: doc.Summary, Description: cmp.Or(doc.Description, details.Description), Deprecated: doc.Deprecated}
	answers, declared := answers{}, declarationsOf(p.endpoint.Layers, p.endpoint.Action, false)
	g.request(op, p, details, declared, answers)
	for status, cause := range doc.Responses {
		// The handler's own words replace the binder's general ones, unless they only name the status.
		if answers[status] == nil || cause != http.StatusText(status) {
			delete(answers, status)
			answers.add(status, cause)
		}
	}
	for _, d := range declared {
		answers.addAll(d.Responses)
	}
	op.Responses = g.responses(p, details, declared, answers)
	g.secure(op, p)
	g.mistakes = append(g.mistakes, errs.Prefix(p.endpoint.Method+" "+p.endpoint.Path, g.schemas.Mistakes()))
	return op
}
