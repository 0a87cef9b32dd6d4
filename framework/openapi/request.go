package openapi

import (
	"net/http"
	"reflect"
	"slices"
	"strings"

	"github.com/gibson/gibson/internal/binding"
	"github.com/gibson/gibson/internal/schema"
	"github.com/gibson/gibson/internal/schema/derive"
	"github.com/gibson/gibson/internal/validation"
	"github.com/gibson/gibson/internal/wire"
)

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
func (g *generator) request(op *operation, p place, details derive.Operation, declared []declaration, answers answers) {
	doc, reads := p.endpoint.Doc, p.method == http.MethodGet || p.method == http.MethodHead
	fields, mediaTypes := planOf(doc.Input)
	if reads {
		fields, mediaTypes = formInQuery(fields, mediaTypes)
	}
	queried, _ := planOf(doc.Query)
	all, checked := slices.Concat(fields, queried), []reflect.Type{doc.Input, doc.Query, doc.Body}
	byMiddleware := make([][]binding.Field, len(declared))
	for i, d := range declared {
		byMiddleware[i], _ = planOf(d.Input)
		all, checked = append(all, byMiddleware[i]...), append(checked, d.Input)
	}
	op.Parameters = g.pathParameters(p, all)
	g.addParameters(op, slices.Concat(fields, queried), false)
	op.addDetails(p, details.Parameters)
	for i, d := range declared {
		g.addParameters(op, byMiddleware[i], d.branched)
	}

	switch {
	case reads && (p.spread || len(doc.Forms) > 0): // an endpoint that takes many methods has a body for the others only
	case len(mediaTypes) > 0:
		op.RequestBody = g.boundBody(doc.Input, fields, mediaTypes, doc.Partial)
	case details.Body != nil:
		op.RequestBody = &requestBody{Required: details.Body.NeedsValue()}
		body := bodyMedia{Schema: details.Body}
		if details.Example != nil {
			body.Example = details.Example.Example()
		}
		op.RequestBody.Content.Add(binding.MediaJSON, body)
	case doc.Body != nil:
		body := g.schemas.Input(doc.Body, doc.Partial)
		op.RequestBody = &requestBody{Required: body.NeedsValue()}
		op.RequestBody.Content.Add(binding.MediaJSON, jsonBody(body))
	}

	if len(all) > 0 || op.RequestBody != nil {
		answers.add(http.StatusBadRequest, "The request is malformed")
	}
	if op.RequestBody != nil {
		answers.add(http.StatusRequestEntityTooLarge, "The body is too large")
		answers.add(http.StatusUnsupportedMediaType, "The body's media type is not supported")
	}
	if slices.ContainsFunc(checked, g.hasRules) {
		answers.add(http.StatusUnprocessableEntity, "A value breaks a rule; errors names each field")
	}
}

func planOf(t reflect.Type) (fields []binding.Field, mediaTypes []string) {
	if t == nil || t.Kind() != reflect.Struct {
		return nil, nil
	}
	return binding.Describe(t)
}

func (g *generator) hasRules(t reflect.Type) bool {
	if t == nil {
		return false
	}
	plan, err := g.rules.Plan(t)
	return err != nil || plan.HasRules()
}

// formInQuery is for GET and HEAD, whose form is their query.
func formInQuery(fields []binding.Field, mediaTypes []string) ([]binding.Field, []string) {
	var read []binding.Field
	inForm := fieldsIn(fields, binding.InForm)
	for _, f := range fields {
		switch {
		case f.File, f.In == binding.InJSON && carries(inForm, []binding.Field{f}):
			continue
		case f.In == binding.InForm:
			f.In = binding.InQuery
		}
		read = append(read, f)
	}
	if len(inForm) == 0 {
		return read, mediaTypes
	}
	if len(fieldsIn(read, binding.InJSON)) == 0 {
		return read, nil
	}
	return read, []string{binding.MediaJSON}
}

func members(fields []binding.Field) []derive.Field {
	all := make([]derive.Field, len(fields))
	for i, f := range fields {
		all[i] = member(f)
	}
	return all
}

func (g *generator) form(fields []binding.Field, mediaType string) bodyMedia {
	m := bodyMedia{Schema: g.schemas.Form(members(fields)), Encoding: map[string]encoding{}}
	for i, f := range fields {
		switch {
		case f.File && acceptedTypes(f) != "":
			m.Encoding[f.Name] = encoding{ContentType: acceptedTypes(f)}
		case f.IsJSONPart():
			m.Encoding[f.Name] = encoding{ContentType: binding.MediaJSON}
		case f.Tag.Get(wire.TagCollection) != "" && mediaType == binding.MediaForm && m.Schema.Properties[i].Value.Is(schema.Array):
			m.Encoding[f.Name] = listEncoding(separatorOf(f))
		}
	}
	return m
}

// acceptedTypes lists those of an upload's rule mimetype.
func acceptedTypes(f binding.Field) string {
	rules, _ := validation.Parse(validation.Tag(f.Tag)) // Build reports a bad tag
	for level := &rules; level != nil; level = level.Elem {
		if i := slices.IndexFunc(level.List, func(r validation.Rule) bool { return r.Name == "mimetype" }); i >= 0 {
			return strings.Join(level.List[i].Words(), ", ")
		}
	}
	return ""
}

func (g *generator) boundBody(input reflect.Type, fields []binding.Field, mediaTypes []string, partial bool) *requestBody {
	body := &requestBody{}
	if whole := fieldsIn(fields, binding.InBody); len(whole) > 0 {
		body.Required = !partial && g.required(whole[0])
		body.Content.Add(binding.MediaJSON, jsonBody(g.schemas.Taken(member(whole[0]), partial)))
		return body
	}
	inJSON, inForm := fieldsIn(fields, binding.InJSON), fieldsIn(fields, binding.InForm)
	if len(inJSON)+len(inForm) == 0 { // the input decodes itself
		body.Required = true
		body.Content.Add(binding.MediaJSON, jsonBody(g.schemas.Input(input, partial)))
		return body
	}

	needed := slices.DeleteFunc(slices.Concat(inJSON, inForm), func(f binding.Field) bool { return partial || !g.required(f) })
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
			body.Content.Add(mediaType, jsonBody(g.schemas.Body(input, members(inJSON), partial)))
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
