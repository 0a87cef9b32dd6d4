package framework

import (
	"context"
	"log/slog"
	"net/http"
	"slices"
	"sync/atomic"

	"github.com/gibson/gibson/internal/route"
	"github.com/gibson/gibson/internal/urlquery"
)

// Request is one HTTP request on its way through a chain. It is never reused,
// and its methods are safe for concurrent use, so a goroutine may keep it
// after the answer.
type Request struct {
	// It fills 80 bytes. A further field costs every request, so what only some need goes in values.
	cursor cursor
	target *Target
	base   *http.Request
	writer http.ResponseWriter   // the server's or host's, for the serving goroutine alone; nil under Target.Call
	path   route.Path            // empty where a host router matched it, and SetPath holds its parameters
	scope  atomic.Pointer[scope] // nil until a middleware changes something
	values atomic.Pointer[entry]
}

// scope is what a middleware changes for the layers inside it. It is replaced
// whole and never written.
type scope struct {
	ctx       context.Context
	http      *http.Request
	body      *body // nil for the request's own
	bodyLimit int64 // 0 for the app's
}

func (r *Request) current() scope {
	if s := r.scope.Load(); s != nil {
		return *s
	}
	return scope{ctx: (*baseContext)(r), http: r.base}
}

func (r *Request) raw() *http.Request {
	if s := r.scope.Load(); s != nil {
		return s.http
	}
	return r.base
}

func (r *Request) app() *App { return r.target.app }

type pathKey string

// Path returns a parameter of the route, decoded once. The value of a
// catch-all starts with a slash.
func (r *Request) Path(name string) string {
	for e := r.values.Load(); e != nil; e = e.prev {
		if key, ok := e.key.(pathKey); ok && string(key) == name {
			return e.value.(string)
		}
	}
	if r.path == "" {
		return ""
	}
	return r.path.Value(r.target.pattern, name)
}

// PathNames returns the names that [Request.Path] knows: the route's in their
// order, then those of SetPath. The slice is shared: do not change it.
func (r *Request) PathNames() []string {
	names := slices.Clip(r.target.params)
	declared := len(names)
	for e := r.values.Load(); e != nil; e = e.prev {
		if key, ok := e.key.(pathKey); ok && !slices.Contains(names, string(key)) {
			names = append(names, string(key))
		}
	}
	slices.Reverse(names[declared:])
	return names
}

// SetPath sets a path parameter, for code that routes by itself.
func (r *Request) SetPath(name, value string) { r.push(pathKey(name), value) }

// Query returns the first value of a query parameter.
func (r *Request) Query(name string) string {
	v, _ := urlquery.Get(r.raw().URL.RawQuery, name)
	return v
}

// RawQuery returns the whole query as it was sent, without the question mark.
func (r *Request) RawQuery() string { return r.raw().URL.RawQuery }

// Header returns the first value of a request header.
func (r *Request) Header(name string) string {
	header := r.raw().Header
	values, ok := header[name] // most callers write the canonical name
	if !ok && !isCanonical(name) {
		values = header[http.CanonicalHeaderKey(name)]
	}
	if len(values) == 0 {
		return ""
	}
	return values[0]
}

// Headers returns all the request's headers. They are shared with every layer.
func (r *Request) Headers() http.Header { return r.raw().Header }

// Method returns the HTTP method.
func (r *Request) Method() string { return r.raw().Method }

// Pattern returns the route as it was declared, such as "/books/:id", or ""
// when no route matched.
func (r *Request) Pattern() string { return r.target.endpoint.Path }

// Action returns the name of the handler method or of the resource action.
func (r *Request) Action() string { return r.target.endpoint.Action }

// HTTP returns the request as net/http sees it, with the current context. Its
// Body starts at the first byte each time, and obeys the body limit. Changes to
// its headers are shared; pass any other change to [Request.SetHTTP].
func (r *Request) HTTP() *http.Request {
	h := new(http.Request) // here, where inlining can keep it on the caller's stack
	r.copyTo(h)
	return h
}

func (r *Request) copyTo(h *http.Request) {
	s := r.current()
	*h = *s.http.WithContext(s.ctx)
	if hasBody(h) {
		h.Body = &replay{req: r, scope: s}
	}
}

// SetHTTP replaces the request, with its context and body, for the inner
// layers. The route stays the one that was matched.
func (r *Request) SetHTTP(h *http.Request) {
	s := r.current()
	if same, ok := h.Body.(*replay); ok && same.req == r {
		s.body = same.scope.body
		h = h.WithContext(h.Context())
		h.Body = same.scope.http.Body
	} else if h != s.http && hasBody(h) {
		s.body = &body{}
	}
	s.http = h
	r.enter(h.Context(), s)
}

type loggerKey struct{}

// Logger returns the app's logger, or the one that SetLogger gave.
func (r *Request) Logger() *slog.Logger {
	if l, ok := r.lookup(loggerKey{}); ok {
		return l.(*slog.Logger)
	}
	return r.app().log()
}

// SetLogger replaces the logger for the rest of the request, also for the
// errors that the framework logs.
func (r *Request) SetLogger(l *slog.Logger) { r.push(loggerKey{}, l) }

// logError names the route by its pattern: a path or query may hold secrets.
func (r *Request) logError(msg string, attrs ...any) {
	r.Logger().ErrorContext(r.innermost(), msg, append([]any{"method", r.base.Method, "route", r.Pattern()}, attrs...)...)
}
