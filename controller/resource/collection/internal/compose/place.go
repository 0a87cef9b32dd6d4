package compose

import (
	"context"
	"net/http"
	"strings"

	"github.com/gibson/gibson/controller/resource/collection/internal/action"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
)

// errPart ends the parts around one that has failed. Its answer is the request's.
var errPart = framework.Errorf(http.StatusFailedDependency, "another part of the request has failed")

// locator turns a field in the error of a part into its place in the whole body.
type locator func(field string) string

func at(place string) locator { return func(field string) string { return join(place, field) } }

// single runs one part, which has to succeed.
func (r *run) single(ctx context.Context, s engine.Sub, part action.Part, locate locator) (framework.Response, error) {
	resp := r.try(ctx, s, part)
	return resp, r.check(resp, locate)
}

func (r *run) try(ctx context.Context, s engine.Sub, part action.Part) framework.Response {
	s.Note = &part
	return r.parts.Run(ctx, r.req, s)
}

func (r *run) check(resp framework.Response, locate locator) error {
	if resp.Status() < http.StatusMultipleChoices {
		return nil
	}
	if r.failure == nil {
		r.failure = new(located(resp, locate))
	}
	return errPart
}

// located names the place of each fault in a problem.
func located(resp framework.Response, locate locator) framework.Response {
	problem, ok := resp.Body().(*framework.Problem)
	if !ok || problem == nil || resp.Status() >= http.StatusInternalServerError {
		return resp
	}
	placed := &framework.Problem{Title: problem.Title, Status: problem.Status}
	moved := false
	for _, fault := range problem.Errors {
		if place := locate(fault.Field); place != fault.Field {
			same := strings.HasSuffix(place, "."+fault.Field) || strings.HasPrefix(fault.Field, "[")
			if rest, named := strings.CutPrefix(fault.Message, fault.Field+" "); named && same {
				fault.Message = place + " " + rest
			} else {
				fault.Message = place + ": " + fault.Message
			}
			fault.Field, moved = place, true
		}
		placed.Errors = append(placed.Errors, fault)
	}
	if !moved {
		return resp
	}
	answer := framework.Error(placed).WithStatus(resp.Status())
	for name, values := range resp.Headers() {
		for _, value := range values {
			if name != "Content-Type" {
				answer = answer.AddHeader(name, value)
			}
		}
	}
	return answer
}
