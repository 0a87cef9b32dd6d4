package adapt

import (
	"context"
	"errors"
	"net/http"
	"sync"

	"github.com/gibson/gibson/framework"
)

// HTTPMiddleware adapts net/http middleware.
func HTTPMiddleware(wrap func(http.Handler) http.Handler) framework.Middleware {
	m := &httpMiddleware{name: "http:" + funcName(wrap)}
	// Once, as wrap may keep state such as a limiter.
	m.handler = sync.OnceValues(func() (http.Handler, error) {
		if wrap == nil {
			return nil, errors.New("FromHTTP was given nil; pass a func(http.Handler) http.Handler")
		}
		if h := wrap(http.HandlerFunc(m.proceed)); h != nil {
			return h, nil
		}
		return nil, errors.New("the function given to FromHTTP returned nil; return a handler")
	})
	return m
}

type httpMiddleware struct {
	name    string
	handler func() (http.Handler, error)
}

func (m *httpMiddleware) Describe() framework.Info { return framework.Info{Name: m.name} }

func (m *httpMiddleware) Prepare(*framework.Builder) (framework.Middleware, error) {
	_, err := m.handler()
	return m, err
}

func (m *httpMiddleware) Resolve(req *framework.Request, next framework.Next) framework.Response {
	h, err := m.handler()
	if err != nil {
		return framework.Error(err)
	}
	x := newExchange(req, next)
	r := lend(context.WithValue(req.Context(), m, x), req)
	return x.run(func(w *recorder) {
		h.ServeHTTP(w, r)
		removeUploads(req, r)
	})
}

func (m *httpMiddleware) proceed(w http.ResponseWriter, r *http.Request) {
	x, ok := r.Context().Value(m).(*exchange)
	if !ok {
		x = exchangeBeneath(w)
	}
	if x == nil {
		// There is no Request to report to. The chain, or whoever started this
		// goroutine, recovers as from any handler.
		panic(m.name + " dropped both the request's context and its writer; derive the new context from r.Context()")
	}
	for _, name := range x.req.PathNames() {
		if value := r.PathValue(name); value != "" && value != x.req.Path(name) {
			x.req.SetPath(name, value)
		}
	}
	status, size := x.recorder.written()
	x.proceed(w, r, status, size, func(a *answer) {
		a.writeTo(w)
		if a.progress == committed {
			x.recorder.commitChosen()
		}
	})
}

// exchangeBeneath serves middleware that passes on a context of its own.
func exchangeBeneath(w http.ResponseWriter) *exchange {
	for {
		switch t := w.(type) {
		case *recorder:
			return t.exchange
		case interface{ Unwrap() http.ResponseWriter }:
			w = t.Unwrap()
		default:
			return nil
		}
	}
}
