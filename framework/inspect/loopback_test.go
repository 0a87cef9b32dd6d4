package inspect_test

import (
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/inspect"
)

func TestWithNoGuardOnlyADirectPeerOnLoopbackIsAnswered(t *testing.T) {
	app := framework.New(framework.WithTrustedProxies("10.0.0.0/8"))
	inspect.Serve(app, "/_gibson")
	h, err := app.Build()
	require.NoError(t, err)
	for _, c := range []struct {
		peer, header string
		answered     bool
	}{
		{"127.0.0.1:1", "Accept", true}, {"[::1]:1", "Accept", true}, {"192.0.2.1:1", "Accept", false}, {"@", "Accept", false},
		{"127.0.0.1:1", "X-Forwarded-For", false}, {"127.0.0.1:1", "Forwarded", false}, {"127.0.0.1:1", "X-Real-IP", false},
		{"10.0.0.1:1", "X-Forwarded-For", false},
	} {
		for path, method := range map[string]string{"/_gibson": "GET", "/_gibson/traces": "POST", "/_gibson/traces/x": "GET"} {
			r, w := httptest.NewRequest(method, path, nil), httptest.NewRecorder()
			r.RemoteAddr = c.peer
			r.Header.Set(c.header, "127.0.0.1")
			h.ServeHTTP(w, r)
			assert.Equal(t, c.answered, w.Code != 403, "%v %s", c, path)
		}
	}
}
