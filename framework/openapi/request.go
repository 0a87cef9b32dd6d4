package openapi

import (
	"fmt"
	"net/http"
	"reflect"
	"slices"
	"strings"

	"github.com/gibson/gibson/framework/openapi/internal/schema"
	"github.com/gibson/gibson/internal/binding"
	"github.com/gibson/gibson/internal/binding/textvalue"
	"github.com/gibson/gibson/internal/route"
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

// encoding is how a list or an object is written in a parameter or a form.
type encoding struct {
	ContentType string `json:"contentType,omitempty"`
	Style       string `json:"style,omitempty"`
	Explode     *bool  `json:"explode,omitempty"`
}

type requestBody struct {
	Required bool                      `json:"required,omitempty"`
	Content  schema.Ordered[bodyMedia] `json:"content"`
}

type bodyMedia struct {
	Schema   *schema.Schema      `json:"schema"`
	Encoding map[string]encoding `json:"encoding,omitempty"`
	Example  any                 `json:"example,omitempty"`
}

func jsonBody(s *schema.Schema) bodyMedia { return bodyMedia{Schema: s, Example: s.Example()} }

// request describes what an operation reads, and adds the ways in which reading it can fail.
func (g *generator) request(op *operation, p place, answers answers) {
	doc := p.endpoint.Doc
	fields, mediaTypes := planOf(doc.Input)
	queried, _ := planOf(doc.Query)
	if p.details != nil && !p.details.OwnQuery {
		queried = nil
	}
	for _, f := range queried {
		if !slices.ContainsFunc(fields, func(own binding.Field) bool { return own.In == f.In && own.Name == f.Name }) {
			fields = append(fields, f)
		}
	}
	op.Parameters = g.parameters(p, fields)
	if p.details != nil {
		op.Parameters = g.withDetails(op.Parameters, p)
	}

	// An endpoint that takes many methods has a body for the others only.
	bodiless := (p.method == http.MethodGet || p.method == http.MethodHead) && (p.spread || len(doc.Forms) > 0)
	validated := schema.Validated(fields)
	switch {
	case bodiless:
	case len(mediaTypes) > 0:
		op.RequestBody = g.boundBody(doc.Input, fields, mediaTypes, doc.Partial)
	case p.details != nil && !p.details.OwnBody:
		op.RequestBody = g.detailedBody(p.details)
	case doc.Body != nil:
		members := binding.JSONFields(doc.Body)
		op.RequestBody = &requestBody{Required: !doc.Partial && slices.ContainsFunc(members, g.schemas.Required)}
		op.RequestBody.Content.Add(binding.MediaJSON, jsonBody(g.schemas.Input(doc.Body, doc.Partial)))
		validated = validated || schema.Validated([]binding.Field{{Type: doc.Body}})
	}

	if len(fields) > 0 || op.RequestBody != nil {
		answers.add(http.StatusBadRequest, "The request is malformed")
	}
	if op.RequestBody != nil {
		answers.add(http.StatusRequestEntityTooLarge, "The body is too large")
		answers.add(http.StatusUnsupportedMediaType, "The body's media type is not supported")
	}
	if validated {
		answers.add(http.StatusUnprocessableEntity, "A value breaks a rule; errors names each field")
	}
}

func planOf(t reflect.Type) (fields []binding.Field, mediaTypes []string) {
	if t == nil || t.Kind() != reflect.Struct {
		return nil, nil
	}
	return binding.Describe(t)
}

func (g *generator) parameters(p place, fields []binding.Field) []parameter {
	var all []parameter
	for i, segment := range p.pattern {
		if segment.Kind == route.Static {
			continue
		}
		param := parameter{Schema: schema.String()}
		bound := slices.IndexFunc(fields, func(f binding.Field) bool { return f.In == binding.InPath && f.Name == segment.Text })
		if segment.Kind == route.CatchAll { // its rules see a leading slash that the client's value lacks
			param.Description = "The rest of the path, which may hold slashes."
		} else if bound >= 0 {
			param = g.parameter(fields[bound])
		}
		param.Name, param.In, param.Required = p.shown[i].Text, binding.InPath, true
		all = append(all, param)
	}
	for _, f := range fields {
		if f.In == binding.InQuery || f.In == binding.InHeader || f.In == binding.InCookie {
			all = append(all, g.parameter(f))
		}
	}
	return all
}

func (g *generator) parameter(f binding.Field) parameter {
	param := parameter{Name: f.Name, In: f.In, Required: g.schemas.Required(f), Schema: g.schemas.Parameter(f)}
	param.Description, param.Schema.Description = param.Schema.Description, ""
	switch format := f.Text.Collection; {
	case f.Nested && param.Schema.IsObject():
		param.encoding = encoding{Style: "deepObject", Explode: new(true)}
	case !param.Schema.IsList():
	case f.Nested: // no style can write a list of objects
		param.Content, param.Schema = content{{Key: binding.MediaJSON, Value: media{param.Schema}}}, nil
	case f.In == binding.InQuery, format == "", format == "csv":
		param.encoding = listEncoding(format)
	default: // outside a query, OpenAPI has only commas
		param.Schema = schema.String()
		if separator, _ := textvalue.Separator(format); separator != "" {
			param.Description = strings.TrimSpace(fmt.Sprintf("%s A list with %q between its items.", param.Description, separator))
		}
	}
	return param
}

// listEncoding translates a collection_format. Every list also takes a repeated key, which serves for tsv.
func listEncoding(format string) encoding {
	switch format {
	case "ssv":
		return encoding{Style: "spaceDelimited", Explode: new(false)}
	case "pipes":
		return encoding{Style: "pipeDelimited", Explode: new(false)}
	case textvalue.Multi, "tsv":
		return encoding{Style: "form", Explode: new(true)}
	}
	return encoding{Explode: new(false)}
}

func (g *generator) form(fields []binding.Field, mediaType string) bodyMedia {
	m := bodyMedia{Schema: g.schemas.Form(fields), Encoding: map[string]encoding{}}
	for i, f := range fields {
		switch {
		case f.IsJSONPart():
			m.Encoding[f.Name] = encoding{ContentType: binding.MediaJSON}
		case f.Text.Collection != "" && mediaType == binding.MediaForm && m.Schema.Properties[i].Value.IsList():
			m.Encoding[f.Name] = listEncoding(f.Text.Collection)
		}
	}
	return m
}

func (g *generator) boundBody(input reflect.Type, fields []binding.Field, mediaTypes []string, partial bool) *requestBody {
	body := &requestBody{}
	if whole := fieldsIn(fields, binding.InBody); len(whole) > 0 {
		body.Required = !partial && g.schemas.Required(whole[0])
		body.Content.Add(binding.MediaJSON, jsonBody(g.schemas.WholeBody(whole[0], partial)))
		return body
	}
	inJSON, inForm := fieldsIn(fields, binding.InJSON), fieldsIn(fields, binding.InForm)
	if len(inJSON)+len(inForm) == 0 { // the input decodes itself
		body.Required = true
		body.Content.Add(binding.MediaJSON, jsonBody(g.schemas.Input(input, partial)))
		return body
	}

	needed := slices.DeleteFunc(slices.Concat(inJSON, inForm), func(f binding.Field) bool { return partial || !g.schemas.Required(f) })
	body.Required = len(needed) > 0
	carried := map[string][]binding.Field{
		binding.MediaJSON:      inJSON,
		binding.MediaForm:      slices.DeleteFunc(slices.Clone(inForm), func(f binding.Field) bool { return f.File }),
		binding.MediaMultipart: inForm,
	}
	// A media type that cannot carry a required field could only ever be refused.
	usable := slices.DeleteFunc(slices.Clone(mediaTypes), func(t string) bool { return !carries(carried[t], needed) })
	if len(usable) == 0 {
		usable = slices.Clone(mediaTypes)
	}
	if len(carried[binding.MediaForm]) < len(inForm) {
		slices.Reverse(usable) // tools offer the first, and only multipart has the uploads
	}
	for _, mediaType := range usable {
		if mediaType == binding.MediaJSON {
			body.Content.Add(mediaType, jsonBody(g.schemas.Body(input, inJSON, partial)))
		} else {
			body.Content.Add(mediaType, g.form(carried[mediaType], mediaType))
		}
	}
	return body
}

func fieldsIn(fields []binding.Field, in binding.Location) []binding.Field {
	return slices.DeleteFunc(slices.Clone(fields), func(f binding.Field) bool { return f.In != in })
}

// carries reports whether fields fill every one of the needed Go fields, and at least one.
func carries(fields, needed []binding.Field) bool {
	for _, n := range needed {
		if !slices.ContainsFunc(fields, func(f binding.Field) bool { return slices.Equal(f.Index, n.Index) }) {
			return false
		}
	}
	return len(fields) > 0
}
