package framework

import (
	"context"
	"errors"
	"fmt"
	"net/http"
)

// statusClientLeft is nginx's status for a client that hung up first. Only
// middleware and logs ever see it.
const statusClientLeft = 499

// Problem is the body of an error answer, in the form of RFC 9457. It is also
// an error, so a handler can return one to name the fields at fault. An empty
// Title, Detail or Errors is filled in from the rest.
type Problem struct {
	Title  string       `json:"title"`
	Status int          `json:"status"`
	Detail string       `json:"detail"`
	Errors []FieldError `json:"errors" openapi:"always"`
}

// FieldError is one thing that is wrong with a request.
type FieldError struct {
	Field   string `json:"field,omitempty"` // the name on the wire, such as authors[1].name
	Message string `json:"message"`

	// Rule and Param are the broken validate rule, such as "min" and "3", for an error format of the app's own.
	Rule  string `json:"-"`
	Param string `json:"-"`
}

// Error returns the detail.
func (p *Problem) Error() string { return p.complete().Detail }

// complete returns p, or a copy with nothing missing.
func (p *Problem) complete() *Problem {
	if p.Title != "" && p.Detail != "" && len(p.Errors) > 0 && isErrorStatus(p.Status) {
		return p
	}
	c := *p
	if !isErrorStatus(c.Status) {
		c.Status = http.StatusInternalServerError
	}
	if c.Title == "" {
		c.Title = title(c.Status)
	}
	switch {
	case c.Detail != "":
	case len(c.Errors) > 0:
		c.Detail = c.Errors[0].Message
	default:
		c.Detail = c.Title
	}
	if len(c.Errors) == 0 {
		c.Errors = []FieldError{{Message: c.Detail}}
	}
	return &c
}

func (p *Problem) withStatus(status int) *Problem {
	if p.Detail == p.Title {
		return newProblem(status, "")
	}
	return &Problem{Title: title(status), Status: status, Detail: p.Detail, Errors: p.Errors}
}

func newProblem(status int, detail string) *Problem {
	return (&Problem{Status: status, Detail: detail}).complete()
}

func isErrorStatus(status int) bool { return status >= 400 && status <= 599 }

func title(status int) string {
	if text := http.StatusText(status); text != "" {
		return text
	}
	return fmt.Sprintf("Error %d", status)
}

func (p *Problem) response() Response {
	return Response{status: int32(p.Status), form: kindJSON, body: p}
}

// BadRequest answers 400 with msg.
func BadRequest(msg string) Response { return newProblem(http.StatusBadRequest, msg).response() }

// Unauthorized answers 401 with msg.
func Unauthorized(msg string) Response { return newProblem(http.StatusUnauthorized, msg).response() }

// Forbidden answers 403 with msg.
func Forbidden(msg string) Response { return newProblem(http.StatusForbidden, msg).response() }

// NotFound answers 404 with msg.
func NotFound(msg string) Response { return newProblem(http.StatusNotFound, msg).response() }

// Errorf makes an error that carries a status from 400 to 599, and whose text
// the client may see. The format is that of fmt.Errorf.
func Errorf(status int, format string, args ...any) error {
	err := fmt.Errorf(format, args...)
	if !isErrorStatus(status) {
		return fmt.Errorf("framework.Errorf with status %d, which is not an error status: %w", status, err)
	}
	return &statusError{status, err}
}

type statusError struct {
	status int
	err    error
}

func (e *statusError) Error() string { return e.err.Error() }
func (e *statusError) Unwrap() error { return e.err }

// Error answers with err. One made by [Errorf], a [*Problem] and one named in
// [App.MapError] give their status and text, however they are wrapped. Any
// other is a 500 whose cause goes to the log and never to the client.
func Error(err error) Response {
	if p, ok := err.(*Problem); ok && p != nil && p.complete().Status < http.StatusInternalServerError { //nolint:errorlint // the rest is below
		return p.complete().response()
	}
	if err == nil {
		err = errors.New("framework.Error was given a nil error")
	}
	p := declaredProblem(err)
	if p == nil {
		resp := logged(err)
		resp.form |= unmapped | unnoted
		return resp
	}
	resp := p.response().with(noteError, err)
	resp.form |= unnoted
	return resp
}

// declaredProblem returns what err itself says that the client may see, or nil.
func declaredProblem(err error) *Problem {
	if e, ok := errors.AsType[*statusError](err); ok {
		return newProblem(e.status, e.Error())
	}
	if p, ok := errors.AsType[*Problem](err); ok && p != nil {
		return p.complete()
	}
	if e, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return declaredProblem(tooLarge(e.Limit))
	}
	return nil
}

// logged is the 500 for a cause that needs no further logging.
func logged(err error) Response {
	return newProblem(http.StatusInternalServerError, "").response().with(noteError, err)
}

// failed turns r into the answer for err. It keeps the headers that concern the
// exchange, such as CORS, and drops those that describe a success.
func (r Response) failed(err error) Response {
	failure := Error(err)
	failure.notes = r.without("Cache-Control", "Content-Disposition", "Content-Encoding", "Content-Length",
		"Content-Type", "Etag", "Expires", "Last-Modified", "Location").notes
	failure.form |= unnoted
	return failure.with(noteError, err)
}

// Err returns the error that the Response was made from, or nil.
func (r Response) Err() error {
	if err := r.cause(); err != nil {
		return err
	}
	if p, ok := r.Body().(*Problem); ok && p != nil {
		return p
	}
	return nil
}

func (r Response) cause() error {
	for n := r.notes; n != nil; n = n.prev {
		if n.kind == noteError {
			return n.extra.(error)
		}
	}
	return nil
}

type causeKey struct{}

// settle does what a Response cannot do without its request: it maps the error,
// and hands over what must outlive a middleware that replaces the Response.
func (r *Request) settle(resp Response) Response {
	err := resp.cause()
	if resp.form&unmapped != 0 {
		if p := r.mapError(err); p != nil {
			resp.status, resp.body = int32(p.Status), p
			resp.form = kindJSON
		}
	}
	if err != nil && resp.status >= http.StatusInternalServerError {
		r.push(causeKey{}, err)
	}
	for n := resp.notes; n != nil; n = n.prev {
		if n.kind == noteCloser {
			r.closeAtFinish(n.extra.(*closer))
		}
	}
	resp.form &= kindMask
	return resp
}

func (r *Request) mapError(err error) *Problem {
	for _, m := range r.app().mapped {
		if !errors.Is(err, m.target) {
			continue
		}
		if m.status >= http.StatusInternalServerError {
			return newProblem(m.status, "")
		}
		return newProblem(m.status, m.target.Error()) // what wraps the target may be private
	}
	if errors.Is(err, context.Canceled) && errors.Is(r.base.Context().Err(), context.Canceled) {
		return newProblem(statusClientLeft, "the client closed the request")
	}
	return nil
}
