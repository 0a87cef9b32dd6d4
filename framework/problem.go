package framework

import (
	"cmp"
	"fmt"
	"net/http"
)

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

// As lets errors.As find p in an error type that embeds it, so that such an
// error has p's status.
func (p *Problem) As(target any) bool {
	found, ok := target.(**Problem)
	if ok && p != nil {
		*found = p
	}
	return ok && p != nil
}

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
	both := new(struct { // one allocation
		Problem
		only [1]FieldError
	})
	both.Status, both.Title = status, title(status)
	both.Detail = cmp.Or(detail, both.Title)
	both.only[0].Message, both.Errors = both.Detail, both.only[:]
	return both.complete()
}

func isErrorStatus(status int) bool { return status >= 400 && status <= 599 }

func title(status int) string {
	if text := http.StatusText(status); text != "" {
		return text
	}
	return fmt.Sprintf("Error %d", status)
}

func (p *Problem) response() Response {
	return Response{status: int32(p.Status), flags: kindJSON | needsFormat, body: p}
}

// BadRequest answers 400 with msg.
func BadRequest(msg string) Response { return newProblem(http.StatusBadRequest, msg).response() }

// Unauthorized answers 401 with msg.
func Unauthorized(msg string) Response { return newProblem(http.StatusUnauthorized, msg).response() }

// Forbidden answers 403 with msg.
func Forbidden(msg string) Response { return newProblem(http.StatusForbidden, msg).response() }

// NotFound answers 404 with msg.
func NotFound(msg string) Response { return newProblem(http.StatusNotFound, msg).response() }
