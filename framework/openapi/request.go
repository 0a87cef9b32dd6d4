package openapi

import (
	"net/http"
	"reflect"
	"slices"

	"github.com/gibson/gibson/framework/openapi/internal/schema"
	"github.com/gibson/gibson/internal/binding"
	"github.com/gibson/gibson/internal/route"
)

type parameter struct {
	Name        string           `json:"name"`
	In          binding.Location `json:"in"`
	Description string           `json:"description,omitempty"`
	Required    bool             `json:"required,omitempty"`
	Explode     *bool            `json:"explode,omitempty"`
	Schema      *schema.Schema   `json:"schema"`
}

type requestBody struct {
	Required bool    `json:"required,omitempty"`
	Content  content `json:"content"`
}

// request describes what an operation reads, and adds the ways in which reading it can fail.
func (g *generator) request(op *operation, p place, answers answers) {
	doc := p.endpoint.Doc
	fields, mediaTypes := planOf(doc.Input)
	queried, _ := planOf(doc.Query)
	for _, f := range queried {
		if !slices.ContainsFunc(fields, func(own binding.Field) bool { return own.In == f.In && own.Name == f.Name }) {
			fields = append(fields, f)
		}
	}
	op.Parameters = g.parameters(p, fields)

	// An endpoint that takes many methods has a body for the others only.
	bodiless := (p.method == http.MethodGet || p.method == http.MethodHead) && (p.spread || len(doc.Forms) > 0)
	validated := schema.Validated(fields)
	switch {
	case bodiless:
	case len(mediaTypes) > 0:
		op.RequestBody = g.boundBody(doc.Input, fields, mediaTypes, doc.Partial)
	case doc.Body != nil:
		members := binding.JSONFields(doc.Body)
		op.RequestBody = &requestBody{Required: !doc.Partial && slices.ContainsFunc(members, g.schemas.Required)}
		op.RequestBody.Content.Add(binding.MediaJSON, media{g.schemas.Input(doc.Body, doc.Partial)})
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
	if param.Schema.IsList() {
		param.Explode = new(false) // a,b: the binder splits at commas even where the key is repeated
	}
	return param
}

func (g *generator) boundBody(input reflect.Type, fields []binding.Field, mediaTypes []string, partial bool) *requestBody {
	body := &requestBody{}
	inJSON, inForm := fieldsIn(fields, binding.InJSON), fieldsIn(fields, binding.InForm)
	if len(inJSON)+len(inForm) == 0 { // the input decodes itself
		body.Required = true
		body.Content.Add(binding.MediaJSON, media{g.schemas.Input(input, partial)})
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
			body.Content.Add(mediaType, media{g.schemas.Body(input, inJSON, partial)})
		} else {
			body.Content.Add(mediaType, media{g.schemas.Form(carried[mediaType])})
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
