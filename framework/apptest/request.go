package apptest

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/gibson/gibson/framework"
)

// Request returns r as a handler would get it, for a test that calls a handler
// method directly. Give it path parameters with SetPath, and the values of
// middleware with their keys' Set. It stays open until the test ends, and its
// OnFinish functions run then.
func Request(t testing.TB, r *http.Request) *framework.Request {
	t.Helper()
	arrived, released, ended := make(chan *framework.Request), make(chan struct{}), make(chan struct{})
	app := framework.New()
	app.Install(everyPath(func(req *framework.Request) framework.Response {
		arrived <- req
		<-released
		return framework.NoContent()
	}))
	handler := build(t, app)
	go func() {
		defer close(ended)
		handler.ServeHTTP(recorder{httptest.NewRecorder()}, r)
	}()
	t.Cleanup(func() {
		close(released)
		<-ended
	})
	select {
	case req := <-arrived:
		return req
	case <-ended:
		t.Fatalf("apptest: %s %s would reach no handler; give it a path that starts with a slash", r.Method, r.URL)
		return nil
	}
}

// everyPath is the plug-in that gives all requests to one handler.
type everyPath framework.Handler

func (h everyPath) Install(b *framework.Builder) {
	target := b.Add(framework.Endpoint{Name: "apptest.Request", Reach: framework.Unlisted, Handler: framework.Handler(h)})
	b.Delegate("/", func(*framework.Request, string) *framework.Target { return target })
}
