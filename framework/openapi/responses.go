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
	"github.com/gibson/gibson/internal/binding"
	"github.com/gibson/gibson/internal/schema"
	"github.com/gibson/gibson/internal/schema/derive"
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

func (g *generator) responses(p place, details derive.Operation, declared []declaration, answers answers) map[string]response {
	doc := p.endpoint.Doc
	problem := g.errorContent(doc)

	all := map[string]response{"default": {Description: "Any other error", Content: problem}}
	for status, causes := range answers {
		r := response{Description: strings.Join(causes, "; ")}
		if status >= http.StatusBadRequest {
			r.Content = problem
		}
		all[strconv.Itoa(status)] = r
	}

	key, success := "2XX", response{Description: "Success", Content: g.successContent(doc, details)}
	for _, d := range declared {
		for _, mediaType := range d.Produces {
			listed := slices.ContainsFunc(success.Content, func(m schema.Member[media]) bool { return m.Key == mediaType })
			if p.method == http.MethodGet && !doc.Empty && !listed {
				success.Content.Add(mediaType, media{schema.Of(schema.String)})
			}
		}
	}
	if status := doc.Status; status != 0 || doc.Output != nil || doc.Produces != nil {
		status = cmp.Or(status, http.StatusOK)
		key, success.Description = strconv.Itoa(status), cmp.Or(http.StatusText(status), success.Description)
	}
	if empty := doc.Empty || doc.Status == http.StatusNoContent && !doc.StatusVaries; doc.Output == nil && !empty {
		// A handler that makes its own Response may also redirect.
		all["default"] = response{Description: "Any other answer", Content: slices.Concat(problem, content{{Key: mediaAny}})}
	}
	if doc.StatusVaries {
		all["2XX"] = response{Description: "Any other success", Content: success.Content}
	}
	if doc.Status == http.StatusNoContent {
		success.Content = nil
	}
	for name, meaning := range details.Headers {
		if success.Headers == nil {
			success.Headers = map[string]header{}
		}
		success.Headers[name] = header{meaning, schema.Of(schema.String)}
	}
	all[key] = success
	for status, meaning := range details.Successes {
		success.Description = meaning
		all[strconv.Itoa(status)] = success
	}

	if p.method == http.MethodHead {
		for key, r := range all {
			all[key] = response{Description: r.Description}
		}
	}
	return all
}

func (g *generator) successContent(doc framework.Doc, details derive.Operation) (all content) {
	mediaTypes := doc.Produces
	switch {
	case doc.Empty:
		return nil
	case mediaTypes != nil:
	case doc.Output != nil:
		mediaTypes = []string{binding.MediaJSON}
	default:
		mediaTypes = []string{mediaAny}
	}
	for _, mediaType := range mediaTypes {
		var body media
		switch name, _, _ := mime.ParseMediaType(mediaType); {
		case doc.Output != nil && (name == binding.MediaJSON || strings.HasSuffix(name, "+json")):
			body.Schema = g.output(doc, details)
		case strings.HasPrefix(name, "text/"):
			body.Schema = schema.Of(schema.String)
		}
		all.Add(mediaType, body)
	}
	return all
}

func (g *generator) output(doc framework.Doc, details derive.Operation) *schema.Schema {
	body := details.Output
	if body == nil {
		if body = g.schemas.Output(doc.Output, doc.Partial); doc.Alternative != nil {
			body = schema.AnyOf(body, g.schemas.Output(doc.Alternative, doc.Partial))
		}
	}
	if doc.Envelope == "" || details.Bare {
		return body
	}
	envelope := schema.Of(schema.Object)
	envelope.Add(doc.Envelope, body, true)
	return envelope
}
