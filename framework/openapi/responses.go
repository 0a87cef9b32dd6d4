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
	"github.com/gibson/gibson/internal/binding"
)

const (
	mediaProblem = "application/problem+json"
	mediaAny     = "*/*"
)

type response struct {
	Description string  `json:"description"`
	Content     content `json:"content,omitempty"`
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

	all := map[string]response{"default": {"Any other error", problem}}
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
		body := g.schemas.Output(doc.Output, doc.Partial)
		if doc.Alternative != nil {
			body = &schema.Schema{AnyOf: []*schema.Schema{body, g.schemas.Output(doc.Alternative, doc.Partial)}}
		}
		if doc.Envelope != "" {
			body = schema.Envelope(doc.Envelope, body)
		}
		success.Content = content{{Key: binding.MediaJSON, Value: media{body}}}
	default: // a handler that makes its own Response may also redirect
		all["default"] = response{"Any other answer", slices.Concat(problem, anything)}
	}
	if doc.StatusVaries {
		all["2XX"] = response{"Any other success", success.Content}
	}
	if doc.Status == http.StatusNoContent {
		success.Content = nil
	}
	all[key] = success

	if p.method == http.MethodHead {
		for key, r := range all {
			all[key] = response{Description: r.Description}
		}
	}
	return all
}
