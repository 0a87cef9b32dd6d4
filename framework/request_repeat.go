package framework

import (
	"context"
	"net/http"
	"slices"

	"github.com/gin-gonic/gin"
)

type repeatKey struct{}

// notRepeated are the headers that would get a part of the answer, none of it, or another form.
var notRepeated = []string{"Accept-Encoding", "If-Match", "If-Modified-Since", "If-None-Match", "If-Range", "If-Unmodified-Since", "Range"}

// Repeat serves r once more, to w, as a new request for the whole answer as JSON. That has no body and
// none of r's keys, and is routed anew, so every guard of the app decides again. It ends with ctx or with
// r's connection. prepare, unless it is nil, sees the new Request first. The error is that of an answer that was cut short.
func (r *Request) Repeat(ctx context.Context, w http.ResponseWriter, prepare func(*Request)) error {
	own, cancel := context.WithCancel(r.base.Context()) // ctx may hold what the layers have set for r
	defer cancel()
	defer context.AfterFunc(ctx, cancel)()
	h := r.base.Clone(own)
	h.Body, h.ContentLength = http.NoBody, 0
	h.Header.Set("Accept", "application/json")
	for _, name := range notRepeated {
		delete(h.Header, name)
	}

	router := r.app().router
	again := router.find(h, r.path)
	for _, e := range slices.Backward(r.fromHost()) {
		again.push(e.key, e.value)
	}
	again.push(repeatKey{}, nil)
	if prepare != nil {
		prepare(again)
	}
	resp := again.run()
	out, cut := again.write(gin.CreateTestContextOnly(w, router.engine).Writer, resp)
	again.finish(resp, out)
	if cut {
		return out.Err
	}
	return nil
}

// fromHost returns what Mount has given the request, the newest first.
func (r *Request) fromHost() (given []*entry) {
	for e := r.values.Load(); e != nil; e = e.prev {
		_, isPath := e.key.(pathKey)
		if e.key == (mountKey{}) || isPath && given != nil {
			given = append(given, e)
		}
	}
	return given
}

// IsRepeat reports whether [Request.Repeat] has made r, and not a client. Middleware
// that counts or logs what clients send lets such a request pass. A guard never does.
func (r *Request) IsRepeat() bool {
	_, repeated := r.lookup(repeatKey{})
	return repeated
}
