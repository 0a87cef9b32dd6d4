package framework

import (
	"errors"
	"fmt"
	"mime"
	"net/http"
	"reflect"
	"slices"
	"strings"
)

// WithErrorBody sends every [Problem] in a format of the app's own, and
// describes E in the OpenAPI document:
//
//	framework.WithErrorBody("application/json", func(_ *framework.Request, p *framework.Problem, _ error) APIError {
//		return APIError{Code: p.Status, Message: p.Detail}
//	})
//
// shape runs as the answer is encoded, so middleware still sees the *Problem.
// cause is the Response's Err, which is never nil and may hold what a client
// must not see. E is sent as JSON; under a content type that is not JSON, it is
// a string or a []byte. If shape panics, or its result cannot be encoded, the
// cause is logged and the answer is a 500 in the default format.
func WithErrorBody[E any](contentType string, shape func(req *Request, p *Problem, cause error) E) Option {
	return func(a *App) {
		f := &errorFormat{
			contentType: []string{contentType},
			body:        reflect.TypeFor[E](),
			shape:       func(req *Request, p *Problem, cause error) any { return shape(req, p, cause) },
		}
		err := f.chooseEncoding()
		if shape == nil {
			err = errors.New("the function is nil; pass one that makes the body from a *framework.Problem")
		}
		if err != nil {
			a.mistake(fmt.Errorf("WithErrorBody: %w", err))
			return
		}
		a.errorFormat = f
	}
}

type errorFormat struct {
	contentType []string // as a header holds it
	body        reflect.Type
	shape       func(*Request, *Problem, error) any
	raw         bool // the body is sent as it is, and not as JSON
}

func (f *errorFormat) chooseEncoding() error {
	media, _, err := mime.ParseMediaType(f.contentType[0])
	isJSON := strings.HasSuffix(media, "/json") || strings.HasSuffix(media, "+json")
	f.raw = f.body == reflect.TypeFor[[]byte]() || f.body == reflect.TypeFor[string]() && !isJSON
	switch {
	case err != nil || !strings.Contains(media, "/"):
		return fmt.Errorf(`%q is not a content type; write one such as "application/json"`, f.contentType[0])
	case f.body == reflect.TypeFor[Response]():
		return errors.New("the function returns a Response; return its body, and change a status or header in a middleware")
	case !isJSON && !f.raw:
		return fmt.Errorf("a %v would be sent as JSON, which %s is not; return the encoded body as a string or a []byte", f.body, media)
	}
	return nil
}

// withErrorFormat ties a Problem to the request, so that whoever encodes the
// Response gets the app's format. A Response that was kept from another request
// is tied anew, and loses the bytes that were made for that one.
func (r *Request) withErrorFormat(resp Response) Response {
	if r.app().errorFormat == nil {
		return resp
	}
	p := resp.problem()
	if p == nil || resp.find(attachedFormat) == r {
		return resp
	}
	if resp.kind() == kindEncoded {
		resp = resp.WithBody(p)
	}
	return resp.with(attachedFormat, r)
}

// problem returns the body of an error answer, or nil.
func (r Response) problem() *Problem {
	if r.status < http.StatusBadRequest {
		return nil
	}
	if p, byValue := r.held().(Problem); byValue {
		return new(p)
	}
	p, _ := r.held().(*Problem)
	return p
}

// formatter returns the request whose app shapes r's Problem, or nil if r is sent as it is.
func (r Response) formatter() *Request {
	req, _ := r.find(attachedFormat).(*Request)
	if req == nil {
		return nil
	}
	if _, failed := r.cause().(shapeError); failed || r.problem() == nil { //nolint:errorlint // it is never wrapped
		return nil
	}
	return req
}

// shapeError is a failure of the app's own format, which so cannot tell of it.
type shapeError string

func (e shapeError) Error() string { return "WithErrorBody: " + string(e) }

// encodeError is encodeJSON for an answer of 400 or above.
func (r Response) encodeError(buf []byte) (data []byte, err error) {
	req := r.formatter()
	if req == nil {
		return encodeJSON(buf, r.body)
	}
	p := *r.problem() // a copy, as one Problem may answer many requests
	p.Status, p.Errors = r.Status(), slices.Clone(p.Errors)
	failure := func(cause any) error {
		return shapeError(fmt.Sprintf("%v (while shaping the %d for: %v)", cause, r.status, r.Err()))
	}
	defer func() {
		if cause := recover(); cause != nil {
			err = failure(req.panicked(cause, "WithErrorBody").Err())
		}
	}()
	f := req.app().errorFormat
	body := f.shape(req, p.complete(), r.Err())
	if text, ok := body.(string); ok && f.raw {
		return append(buf, text...), nil
	} else if f.raw {
		return append(buf, body.([]byte)...), nil
	}
	if data, err = encodeJSON(buf, body); err != nil {
		return nil, failure(err)
	}
	return data, nil
}
