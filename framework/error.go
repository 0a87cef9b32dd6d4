package framework

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/gibson/gibson/internal/errs"
)

// statusClientLeft is nginx's status for a client that hung up first. Only
// middleware and logs ever see it.
const statusClientLeft = 499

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

// Error answers with err. One made by [Errorf], one that is or embeds a
// [*Problem] and one named in [App.MapError] give their status and text, however
// they are wrapped. Any other is a 500 whose cause goes to the log and never to
// the client.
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
		resp.flags |= needsMapping | needsHandover
		return resp
	}
	resp := p.response().with(attachedError, err)
	resp.flags |= needsHandover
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
	if e, ok := errors.AsType[*errs.Status](err); ok {
		return newProblem(e.Code, e.Text)
	}
	return nil
}

// logged is the 500 for a cause that needs no further logging.
func logged(err error) Response {
	return newProblem(http.StatusInternalServerError, "").response().with(attachedError, err)
}

// failed turns r into the answer for err. It keeps the headers that concern the
// exchange, such as CORS, and drops those that describe a success.
func (r Response) failed(err error) Response {
	failure := Error(err)
	failure.attachments = r.without("Cache-Control", "Content-Digest", "Content-Disposition", "Content-Encoding", "Content-Length",
		"Content-Type", "Etag", "Expires", "Last-Modified", "Location", "Repr-Digest", "Trailer").attachments
	failure.flags |= needsHandover
	return failure.with(attachedError, err)
}

// Err returns the error that the Response was made from, or nil.
func (r Response) Err() error {
	if err := r.cause(); err != nil {
		return err
	}
	if p, ok := r.held().(*Problem); ok && p != nil {
		return p
	}
	return nil
}

func (r Response) cause() error {
	err, _ := r.find(attachedError).(error)
	return err
}

type causeKey struct{}

// handOver does what a Response cannot do without its request: it maps the error,
// hands over what must outlive a middleware that replaces the Response, and
// gives a Problem the app's format.
func (r *Request) handOver(resp Response) Response {
	resp = r.withLanguage(resp)
	if resp.flags&(needsMapping|needsHandover) == 0 {
		resp.flags &= kindMask
		return r.withErrorFormat(resp)
	}
	err := resp.cause()
	if resp.flags&needsMapping != 0 {
		if p := r.mapError(err); p != nil {
			resp.status, resp.body = int32(p.Status), p
			resp.flags = kindJSON
		}
	}
	if err != nil && resp.status >= http.StatusInternalServerError {
		r.push(causeKey{}, err)
	}
	for n := resp.attachments; n != nil; n = n.prev {
		if n.kind == attachedCloser {
			r.closeAtFinish(n.extra.(*closer))
		}
	}
	resp.flags &= kindMask
	return r.withErrorFormat(resp)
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
