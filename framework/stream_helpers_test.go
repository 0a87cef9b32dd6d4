package framework_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/test/testkit"
)

// streamRig is an app on loopback, with a client of one protocol.
type streamRig struct {
	t        *testing.T
	app      *framework.App
	log      *testkit.Log
	client   *http.Client
	url      string
	stop     func() error
	outcomes chan framework.Outcome
}

// streamOverBoth runs test over HTTP/1.1 and HTTP/2, and fails it if a goroutine is left.
func streamOverBoth(t *testing.T, test func(t *testing.T, rig *streamRig), opts ...framework.Option) {
	t.Run("HTTP1", func(t *testing.T) { test(t, newStreamRig(t, false, opts...)) })
	t.Run("HTTP2", func(t *testing.T) { test(t, newStreamRig(t, true, opts...)) })
}

func newStreamRig(t *testing.T, http2 bool, opts ...framework.Option) *streamRig {
	before := goleak.IgnoreCurrent()
	t.Cleanup(func() { goleak.VerifyNone(t, before) })
	var protocols http.Protocols
	protocols.SetHTTP1(!http2)
	protocols.SetUnencryptedHTTP2(http2)
	rig := &streamRig{t: t, outcomes: make(chan framework.Outcome, 16)}
	rig.client = &http.Client{Timeout: testkit.Patience, Transport: &http.Transport{Protocols: &protocols}}
	rig.app, rig.log = newApp(append(opts, framework.WithServer(func(s *http.Server) { s.Protocols = &protocols }))...)
	rig.app.Use(around(func(req *framework.Request, next framework.Next) framework.Response {
		req.OnFinish(func(out framework.Outcome) { rig.outcomes <- out })
		return next()
	}))
	return rig
}

// serve starts the app with h at / for every method.
func (r *streamRig) serve(h framework.Handler, m ...framework.Middleware) {
	r.app.Handle(framework.AnyMethod, "/", h, m...)
	r.url, r.stop = serveApp(r.t, r.app)
	r.t.Cleanup(r.client.CloseIdleConnections)
}

// streamAnswer is an answer whose body is closed when the test ends.
type streamAnswer struct{ *http.Response }

func (r *streamRig) open(method string, header ...string) streamAnswer {
	r.t.Helper()
	req, err := http.NewRequest(method, r.url, nil)
	require.NoError(r.t, err)
	for i := 0; i < len(header); i += 2 {
		req.Header.Set(header[i], header[i+1])
	}
	resp, err := r.client.Do(req)
	require.NoError(r.t, err)
	r.t.Cleanup(func() { _ = resp.Body.Close() })
	return streamAnswer{resp}
}

// outcome waits for the next request to finish.
func (r *streamRig) outcome() framework.Outcome {
	r.t.Helper()
	return testkit.Await(r.t, r.outcomes)
}
