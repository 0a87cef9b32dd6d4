package framework_test

import (
	"context"
	"net"
	"net/http"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/test/testkit"
)

func clientApp(proxies ...string) *framework.App {
	app, _ := newApp(framework.WithTrustedProxies(proxies...))
	app.Handle("GET", "/", func(req *framework.Request) framework.Response {
		return framework.Text(200, req.Scheme()+" "+req.ClientIP())
	})
	return app
}

func TestSchemeComesFromTrustedProxiesOnly(t *testing.T) {
	const peer = "192.0.2.1"
	for _, c := range []struct{ trusted, target, hops, proto, want string }{
		{"10.0.0.1", "/", "203.0.113.9", "https", "http " + peer},
		{"unix", "/", "203.0.113.9", "https", "http " + peer},
		{"10.0.0.1", "https://example.com/", "", "http", "https " + peer},
		{peer, "/", "", "HTTPS", "https " + peer},
		{peer, "https://example.com/", "203.0.113.9", "http", "http 203.0.113.9"},
		{peer, "/", "203.0.113.9", "https, http", "http 203.0.113.9"},
		{peer, "/", "203.0.113.9", "gopher", "http 203.0.113.9"},
		{"192.0.2.0/24", "/", "203.0.113.9, 192.0.2.7", "https, http", "https 203.0.113.9"},
		{"192.0.2.0/24", "/", "203.0.113.9, 192.0.2.7", "https", "https 203.0.113.9"},
	} {
		w := call(mustBuild(t, clientApp(c.trusted)), "GET", c.target, "", "X-Forwarded-For", c.hops, "X-Forwarded-Proto", c.proto)
		assert.Equal(t, c.want, w.Body.String(), c)
	}
}

func TestPeerOfAUnixSocketIsTrustedIfNamed(t *testing.T) {
	for pattern, proxies := range map[string][]string{
		`^https 10\.0\.0\.7$`:    {"unix"},
		`^https 203\.0\.113\.9$`: {"unix", "10.0.0.0/8"},
		`^http @?$`:              {"0.0.0.0/0"},
	} {
		socket := filepath.Join(t.TempDir(), "s")
		l, err := net.Listen("unix", socket)
		require.NoError(t, err)
		testkit.Serve(t, func(ctx context.Context, unused net.Listener) error {
			defer unused.Close()
			return clientApp(proxies...).Serve(ctx, l)
		})
		transport := &http.Transport{DisableKeepAlives: true, DialContext: func(context.Context, string, string) (net.Conn, error) {
			return net.Dial("unix", socket)
		}}
		req, err := http.NewRequest(http.MethodGet, "http://app/", nil)
		require.NoError(t, err)
		req.Header.Set("X-Forwarded-For", "198.51.100.1, 203.0.113.9, 10.0.0.7")
		req.Header.Set("X-Forwarded-Proto", "https")
		resp, err := transport.RoundTrip(req)
		require.NoError(t, err)
		assert.Regexp(t, pattern, testkit.Rest(t, resp.Body))
		require.NoError(t, resp.Body.Close())
	}
}
