package openapi

import (
	"cmp"
	"mime"
	"net/http"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/openapi/internal/schema"
	"github.com/gibson/gibson/internal/apidoc"
	"github.com/gibson/gibson/internal/binding"
)

const (
	mediaProblem = "application/problem+json"
	mediaAny     = "*/*"
)

type response struct {
	Description string            `json:"description"`
	Headers     map[string]header `json:"headers,omitempty"`
	Content     content           `json:"content,omitempty"`
}

type header struct {
	Description string         `json:"description"`
	Schema      *schema.Schema `json:"schema"`
}

// answers are the statuses that an operation has besides its success, each with its causes.
type answers map[int][]string

func (a answers) add(status int, cause string) {
	cause = cmp.Or(strings.TrimSuffix(strings.TrimSpace(cause), "."), http.StatusText(status), "Status "+strconv.Itoa(status))
	if status >= 100 && status <= 599 && !slices.Contains(a[status], cause) {
		a[status] = append(a[status], cause)
	}
}

func (a answers) addAll(causes map[int]string) {
	for status, cause := range causes {
		a.add(status, cause)
	}
}

// errorContent describes the body of an error, in the app's own format if it has one.
func (g *generator) errorContent(doc framework.Doc) content {
	mediaType, _, _ := mime.ParseMediaType(cmp.Or(doc.ErrorType, mediaProblem))
	if doc.Error == reflect.TypeFor[[]byte]() { // sent as it is, so nothing is known of it
		return content{{Key: mediaType}}
	}
	return content{{Key: mediaType, Value: media{g.schemas.Output(cmp.Or(doc.Error, reflect.TypeFor[framework.Problem]()), false)}}}
}

func (g *generator) responses(p place, answers answers) map[string]response {
	doc := p.endpoint.Doc
	problem := g.errorContent(doc)
	anything := content{{Key: mediaAny}}

	all := map[string]response{"default": {Description: "Any other error", Content: problem}}
	for status, causes := range answers {
		r := response{Description: strings.Join(causes, "; ")}
		if status >= http.StatusBadRequest {
			r.Content = problem
		}
		all[strconv.Itoa(status)] = r
	}

	key, success := "2XX", response{Description: "Success", Content: anything}
	if status := doc.Status; status != 0 || doc.Output != nil {
		status = cmp.Or(status, http.StatusOK)
		key, success.Description = strconv.Itoa(status), cmp.Or(http.StatusText(status), success.Description)
	}
	switch {
	case doc.Status == http.StatusNoContent && !doc.StatusVaries:
	case doc.Output != nil:
		success.Content = content{{Key: binding.MediaJSON, Value: media{g.output(p)}}}
	default: // a handler that makes its own Response may also redirect
		all["default"] = response{Description: "Any other answer", Content: slices.Concat(problem, anything)}
	}
	if doc.StatusVaries {
		all["2XX"] = response{Description: "Any other success", Content: success.Content}
	}
	if doc.Status == http.StatusNoContent {
		success.Content = nil
	}
	all[key] = success
	if p.details != nil {
		addSuccesses(all, key, p.details)
	}

	if p.method == http.MethodHead {
		for key, r := range all {
			all[key] = response{Description: r.Description}
		}
	}
	return all
}

func (g *generator) output(p place) (body *schema.Schema) {
	doc := p.endpoint.Doc
	switch d := p.details; {
	case d != nil && !d.OwnOutput:
		if body = g.schemas.Given(d.Output); d.Bare {
			return body
		}
	case doc.Alternative != nil:
		body = &schema.Schema{AnyOf: []*schema.Schema{g.schemas.Output(doc.Output, doc.Partial), g.schemas.Output(doc.Alternative, doc.Partial)}}
	default:
		body = g.schemas.Output(doc.Output, doc.Partial)
	}
	if doc.Envelope != "" {
		return schema.Envelope(doc.Envelope, body)
	}
	return body
}

// addSuccesses gives the success under key its headers, and the other statuses that it may have.
func addSuccesses(all map[string]response, key string, d *apidoc.Operation) {
	success := all[key]
	success.Headers = map[string]header{}
	for name, meaning := range d.Headers {
		success.Headers[name] = header{meaning, schema.String()}
	}
	all[key] = success
	for status, meaning := range d.Successes {
		success.Description = meaning
		all[strconv.Itoa(status)] = success
	}
}
