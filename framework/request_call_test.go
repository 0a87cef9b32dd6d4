package framework_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
)

// batch serves POST /batch by two calls of an endpoint that has no route.
type batch struct {
	key    *framework.Key[string]
	events []string
}

func (p *batch) Install(b *framework.Builder) {
	item := b.Add(framework.Endpoint{Reach: framework.Detached, Handler: func(req *framework.Request) framework.Response {
		body, _ := req.Body()
		was, _ := p.key.From(req.Context())
		p.key.Set(req, "item")
		p.events = append(p.events, was+" "+string(body))
		req.OnFinish(func(framework.Outcome) { p.events = append(p.events, "finished "+string(body)) })
		return framework.NoContent()
	}})
	b.Add(framework.Endpoint{Method: http.MethodPost, Path: "/batch", Handler: func(req *framework.Request) framework.Response {
		p.key.Set(req, "batch")
		body, _ := req.Body()
		for word := range strings.FieldsSeq(string(body)) {
			req.Call(item, httptest.NewRequestWithContext(req.Context(), http.MethodPost, "/", strings.NewReader(word)), nil)
		}
		is, _ := p.key.Get(req)
		p.events = append(p.events, is)
		return framework.NoContent()
	}})
}

func TestACallInheritsKeysAndFinishesWithItsRequest(t *testing.T) {
	app, p := framework.New(), &batch{key: framework.NewKey[string]("who")}
	app.Install(p)
	handler, err := app.Build()
	require.NoError(t, err)
	handler.ServeHTTP(httptest.NewRecorder(), httptest.NewRequest(http.MethodPost, "/batch", strings.NewReader("a b")))
	assert.Equal(t, []string{"batch a", "batch b", "batch", "finished b", "finished a"}, p.events)
}
