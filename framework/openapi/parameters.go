package openapi

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gibson/gibson/internal/binding"
	"github.com/gibson/gibson/internal/route"
	"github.com/gibson/gibson/internal/schema"
	"github.com/gibson/gibson/internal/schema/derive"
)

type parameter struct {
	Name        string           `json:"name"`
	In          binding.Location `json:"in"`
	Description string           `json:"description,omitempty"`
	Required    bool             `json:"required,omitempty"`
	encoding
	Schema  *schema.Schema `json:"schema,omitempty"`
	Content content        `json:"content,omitempty"`
	Example any            `json:"example,omitempty"`
}

func (p parameter) isHeader(name string) bool {
	return p.In == binding.InHeader && strings.EqualFold(p.Name, name)
}

// encoding is how a list or an object is written in a parameter or a form.
type encoding struct {
	ContentType string `json:"contentType,omitempty"`
	Style       string `json:"style,omitempty"`
	Explode     *bool  `json:"explode,omitempty"`
}

// pathParameters describes each by the first of the fields that is bound to it.
func (g *generator) pathParameters(p place, fields []binding.Field) (all []parameter) {
	for i, segment := range p.pattern {
		if segment.Kind == route.Static {
			continue
		}
		param := parameter{Schema: schema.Of(schema.String)}
		bound := slices.IndexFunc(fields, func(f binding.Field) bool { return f.In == binding.InPath && f.Name == segment.Text })
		if segment.Kind == route.CatchAll { // its rules see a leading slash that the client's value lacks
			param.Description = "The rest of the path, which may hold slashes."
		} else if bound >= 0 {
			param = g.parameter(fields[bound])
		}
		param.Name, param.In, param.Required = p.shown[i].Text, binding.InPath, true
		all = append(all, param)
	}
	return all
}

// addParameter requires one that comes twice if either does. Tools must ignore two of the headers, and so they go.
func (op *operation) addParameter(param parameter) {
	same := func(known parameter) bool {
		return known.In == param.In && (known.Name == param.Name || known.isHeader(param.Name))
	}
	if i := slices.IndexFunc(op.Parameters, same); i >= 0 {
		op.Parameters[i].Required = op.Parameters[i].Required || param.Required
	} else if !param.isHeader("Accept") && !param.isHeader("Content-Type") {
		op.Parameters = append(op.Parameters, param)
	}
}

// addParameters adds the fields of the query, the headers and the cookies. With optional, a request may do without any.
func (g *generator) addParameters(op *operation, fields []binding.Field, optional bool) {
	for _, f := range fields {
		if f.In == binding.InQuery || f.In == binding.InHeader || f.In == binding.InCookie {
			param := g.parameter(f)
			param.Required = param.Required && !optional
			op.addParameter(param)
		}
	}
}

// addDetails adds the parameters of a collection's action to those that its path and the app declare.
func (op *operation) addDetails(p place, details []derive.Parameter) {
	for _, d := range details {
		param := parameter{Name: d.Name, In: binding.Location(d.In), Description: d.Doc, Required: d.Required, Schema: d.Schema, Example: d.Example}
		switch {
		case param.In == binding.InPath:
			if i := slices.Index(p.pattern.Names(), d.Name); i >= 0 { // those of the path come first, in its order
				op.Parameters[i].Description, op.Parameters[i].Example = d.Doc, d.Example
			}
			continue
		case d.Schema.Is(schema.Array):
			param.Explode = new(d.Repeated)
		case d.Schema.Is(schema.Object):
			param.encoding = deepObject()
		}
		op.addParameter(param)
	}
}

func deepObject() encoding { return encoding{Style: "deepObject", Explode: new(true)} }

func (g *generator) parameter(f binding.Field) parameter {
	param := parameter{Name: f.Name, In: f.In, Required: g.required(f), Schema: g.schemas.Taken(member(f), false)}
	param.Description, param.Schema.Description = param.Schema.Description, ""
	if examples := param.Schema.Examples; examples != nil && (param.Required || f.In == binding.InPath) {
		param.Example = examples[0] // the page fills this in, which would narrow a request by an optional one
	}
	switch separator := separatorOf(f); {
	case f.Nested && param.Schema.Resolved().Is(schema.Object):
		param.encoding = deepObject()
	case !param.Schema.Is(schema.Array):
	case f.Nested: // no style can write a list of objects
		param.Content, param.Schema = content{{Key: binding.MediaJSON, Value: media{param.Schema}}}, nil
	case f.In == binding.InQuery, separator == ",":
		param.encoding = listEncoding(separator)
	default: // outside a query, OpenAPI has only commas
		param.Schema, param.Example = schema.Of(schema.String), nil
		if separator != "" {
			param.Description = strings.TrimSpace(fmt.Sprintf("%s A list with %q between its items.", param.Description, separator))
		}
	}
	return param
}

// separatorOf is empty for a field that is not split.
func separatorOf(f binding.Field) string {
	parser, _ := f.Type.Parser(f.Format)
	return parser.Separator
}

// listEncoding is that of a list with the separator. Every list also takes a repeated key, which serves for a tab.
func listEncoding(separator string) encoding {
	switch separator {
	case ",":
		return encoding{Explode: new(false)}
	case " ":
		return encoding{Style: "spaceDelimited", Explode: new(false)}
	case "|":
		return encoding{Style: "pipeDelimited", Explode: new(false)}
	}
	return encoding{Style: "form", Explode: new(true)}
}

func member(f binding.Field) derive.Field {
	return derive.Field{Member: f.Member, Text: f.In.IsText() && !f.IsJSONPart()}
}

func (g *generator) required(f binding.Field) bool { return g.schemas.Required(member(f)) }
