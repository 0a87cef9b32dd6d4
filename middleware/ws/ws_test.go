package ws_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
	"github.com/gibson/gibson/middleware/ws"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func echo(ctx context.Context, conn *websocket.Conn) error {
	for {
		kind, message, err := conn.Read(ctx)
		switch {
		case err != nil:
			return err
		case string(message) == "bye":
			return nil
		case string(message) == "fail":
			return errors.New("secret cause")
		case string(message) == "panic":
			panic("secret cause")
		}
		if err := conn.Write(ctx, kind, message); err != nil {
			return err
		}
	}
}

type server struct {
	t   *testing.T
	ctx context.Context
	url string
	// stop shuts down, and returns the log.
	stop func() string
}

func serve(t *testing.T, opts *websocket.AcceptOptions, appOpts ...framework.Option) *server {
	var log strings.Builder
	app := framework.New(append(appOpts, framework.WithLogger(slog.New(slog.NewTextHandler(&log, nil))))...)
	app.Use(middleware.Compress())
	app.Use(framework.MiddlewareFunc(func(req *framework.Request, next framework.Next) framework.Response {
		ctx, cancel := context.WithCancel(req.Context())
		defer cancel()
		req.SetContext(ctx)
		resp := next()
		return resp.WithHeader("X-Seen", fmt.Sprint(resp.Status()))
	}))
	app.Handle("GET", "/", func(req *framework.Request) framework.Response { return ws.Accept(req, opts, echo) })

	l, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	running, cancel := context.WithCancel(context.Background())
	ended := make(chan error, 1)
	go func() { ended <- app.Serve(running, l) }()
	ctx, done := context.WithTimeout(context.Background(), 30*time.Second)
	s := &server{t: t, ctx: ctx, url: "http://" + l.Addr().String(), stop: sync.OnceValue(func() string {
		cancel()
		assert.NoError(t, <-ended)
		return log.String()
	})}
	t.Cleanup(func() {
		s.stop()
		done()
	})
	return s
}

func (s *server) dial(origin string) (*websocket.Conn, int, http.Header) {
	conn, resp, err := websocket.Dial(s.ctx, s.url, &websocket.DialOptions{ //nolint:bodyclose // Dial does
		HTTPHeader: http.Header{"Origin": {origin}, "Accept-Encoding": {"gzip"}}, Subprotocols: []string{"chat"},
	})
	require.NotNil(s.t, resp, err)
	if conn != nil {
		s.t.Cleanup(func() { _ = conn.CloseNow() })
	}
	return conn, resp.StatusCode, resp.Header
}

func (s *server) say(conn *websocket.Conn, text string) (string, error) {
	require.NoError(s.t, conn.Write(s.ctx, websocket.MessageText, []byte(text)))
	_, reply, err := conn.Read(s.ctx)
	return string(reply), err
}

func TestConversationOutlastsMiddlewareAndReadTimeout(t *testing.T) {
	const timeout = 250 * time.Millisecond
	s := serve(t, &websocket.AcceptOptions{Subprotocols: []string{"chat"}}, framework.WithServer(func(s *http.Server) { s.ReadTimeout = timeout }))
	conn, _, header := s.dial("")
	assert.Equal(t, "101", header.Get("X-Seen"))
	assert.Equal(t, "chat", conn.Subprotocol())
	time.Sleep(timeout * 3 / 2)
	reply, err := s.say(conn, "hello")
	require.NoError(t, err)
	assert.Equal(t, "hello", reply)
}

func TestHowAConversationEnds(t *testing.T) {
	for message, want := range map[string]websocket.StatusCode{
		"bye": websocket.StatusNormalClosure, "fail": websocket.StatusInternalError, "panic": -1,
	} {
		s := serve(t, nil)
		conn, _, _ := s.dial("")
		_, err := s.say(conn, message)
		require.Error(t, err)
		assert.Equal(t, want, websocket.CloseStatus(err), message)
		assert.NotContains(t, err.Error(), "secret")
		assert.Equal(t, message != "bye", strings.Contains(s.stop(), "secret cause"), message)
	}
}

func TestClientsThatLeaveAreNotLogged(t *testing.T) {
	s := serve(t, nil)
	polite, _, _ := s.dial("")
	abrupt, _, _ := s.dial("")
	require.NoError(t, polite.Close(websocket.StatusGoingAway, ""))
	require.NoError(t, abrupt.CloseNow())
	assert.Empty(t, s.stop())
}

func TestShutdownSaysGoingAwayAndDoesNotWaitForADeafClient(t *testing.T) {
	s := serve(t, nil)
	conn, _, _ := s.dial("")
	s.dial("")
	log := make(chan string, 1)
	go func() { log <- s.stop() }()
	_, _, err := conn.Read(s.ctx)
	assert.Equal(t, websocket.StatusGoingAway, websocket.CloseStatus(err))
	assert.Empty(t, <-log)
}

func TestOriginIsChecked(t *testing.T) {
	strict := serve(t, nil)
	open := serve(t, &websocket.AcceptOptions{OriginPatterns: []string{"*.app.example"}})
	broken := serve(t, &websocket.AcceptOptions{OriginPatterns: []string{"["}})
	for _, c := range []struct {
		s      *server
		origin string
		want   int
	}{
		{strict, strict.url, 101},
		{strict, "https://chat.app.example", 403},
		{strict, "null", 403},
		{open, "https://chat.app.example", 101},
		{open, "https://other.example", 403},
		{broken, "", 500},
	} {
		conn, status, header := c.s.dial(c.origin)
		assert.Equal(t, c.want, status, c.origin)
		assert.Equal(t, fmt.Sprint(c.want), header.Get("X-Seen"), c.origin)
		if conn != nil {
			require.NoError(t, conn.CloseNow())
		} else {
			assert.Equal(t, "application/problem+json", header.Get("Content-Type"))
		}
	}
	assert.Contains(t, broken.stop(), "origin pattern")
}

func TestPlainRequestIsToldToUpgrade(t *testing.T) {
	app := framework.New()
	app.Handle("GET", "/", func(req *framework.Request) framework.Response { return ws.Accept(req, nil, echo) })
	h, err := app.Build()
	require.NoError(t, err)
	w := httptest.NewRecorder()
	h.ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/", nil))
	assert.Equal(t, 426, w.Code)
	assert.Equal(t, "websocket", w.Header().Get("Upgrade"))
	assert.Contains(t, w.Body.String(), `"status":426`)
}
