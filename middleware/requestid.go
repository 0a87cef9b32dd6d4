package middleware

import (
	"context"
	"crypto/rand"
	"fmt"
	"log/slog"
	"net/http"
	"strings"

	"golang.org/x/net/http/httpguts"

	"github.com/gibson/gibson/framework"
)

const requestIDMaxLength = 128

// RequestIDKey is what [RequestID] provides, for a field tagged provided:"requestID".
var RequestIDKey = framework.NewKey[string]("requestID")

// RequestIDOption configures [RequestID].
type RequestIDOption func(*requestID)

// RequestIDHeader names the header to use in place of X-Request-Id.
func RequestIDHeader(name string) RequestIDOption {
	return func(r *requestID) { r.header = name }
}

// RequestID gives each request an ID: in the X-Request-Id header of the answer,
// as request_id in every record of Request.Logger, and from [RequestIDOf]. It
// keeps the client's own ID if that is at most 128 letters, digits and
// characters of "-_.:=+/", and otherwise makes a random one.
//
// By name it takes the header: "request-id(X-Correlation-Id)".
func RequestID(opts ...RequestIDOption) framework.Middleware {
	r := stockOptions(requestID{header: "X-Request-Id"}, opts)
	s := &stock{info: framework.Info{Name: "request-id", Outermost: true, Provides: []framework.AnyKey{RequestIDKey}}}
	if !httpguts.ValidHeaderFieldName(r.header) {
		s.mistake = fmt.Errorf("%q is not a header name; give one such as X-Request-Id", r.header)
	}
	r.header = http.CanonicalHeaderKey(r.header)
	s.resolve = r.resolve
	s.withArgs = func(args []string) (framework.Middleware, error) {
		if len(args) != 1 {
			return nil, stockArgsError(args, "one header name, such as X-Request-Id")
		}
		return RequestID(RequestIDHeader(args[0])), nil
	}
	return s
}

// RequestIDOf returns the ID that [RequestID] gave the request, or "".
func RequestIDOf(req *framework.Request) string {
	id, _ := RequestIDKey.Get(req)
	return id
}

type requestID struct{ header string }

func (r requestID) resolve(req *framework.Request, next framework.Next) framework.Response {
	id, given := RequestIDKey.Get(req)
	if !given {
		id = req.Header(r.header)
		if id == "" || len(id) > requestIDMaxLength || strings.ContainsFunc(id, requestIDRefuses) {
			id = rand.Text()
		}
		RequestIDKey.Set(req, id)
		req.SetLogger(slog.New(&requestIDHandler{req.Logger().Handler(), id}))
	}
	return next().WithHeader(r.header, id)
}

func requestIDRefuses(c rune) bool {
	alphanumeric := 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9'
	return !alphanumeric && !strings.ContainsRune("-_.:=+/", c)
}

// requestIDHandler does what Logger.With would, at no cost to a request that logs nothing.
type requestIDHandler struct {
	slog.Handler
	id string
}

func (h *requestIDHandler) Handle(ctx context.Context, r slog.Record) error {
	r = r.Clone()
	r.AddAttrs(slog.String("request_id", h.id))
	return h.Handler.Handle(ctx, r)
}

func (h *requestIDHandler) WithAttrs(attrs []slog.Attr) slog.Handler {
	return h.resolved().WithAttrs(attrs)
}
func (h *requestIDHandler) WithGroup(name string) slog.Handler { return h.resolved().WithGroup(name) }

func (h *requestIDHandler) resolved() slog.Handler {
	return h.Handler.WithAttrs([]slog.Attr{slog.String("request_id", h.id)})
}
