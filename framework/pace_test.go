package framework_test

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"testing/fstest"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
)

// pipeListener has one connection, with no buffer and on the test's own clock.
type pipeListener struct {
	conns  chan net.Conn
	closed context.Context
	close  func()
}

func (l *pipeListener) Close() error   { l.close(); return nil }
func (l *pipeListener) Addr() net.Addr { return &net.TCPAddr{} }

func (l *pipeListener) Accept() (net.Conn, error) {
	select {
	case c := <-l.conns:
		return c, nil
	case <-l.closed.Done():
		return nil, net.ErrClosed
	}
}

// askOverPipe returns the client's end, and a channel that gets the outcome.
func askOverPipe(t *testing.T, h framework.Handler) (net.Conn, <-chan framework.Outcome) {
	app, _ := newApp()
	sent := make(chan framework.Outcome, 1)
	app.Handle("GET", "/", func(req *framework.Request) framework.Response {
		req.OnFinish(func(out framework.Outcome) { sent <- out })
		return h(req)
	})
	client, server := net.Pipe()
	l := &pipeListener{conns: make(chan net.Conn, 1)}
	l.closed, l.close = context.WithCancel(context.Background())
	l.conns <- server
	served := make(chan error)
	go func() { served <- app.Serve(t.Context(), l) }()
	t.Cleanup(func() {
		assert.NoError(t, client.Close())
		assert.NoError(t, <-served)
	})
	fmt.Fprint(client, "GET / HTTP/1.1\r\nHost: x\r\nConnection: close\r\n\r\n")
	return client, sent
}

func TestAClientThatTakesNothingForAMinuteIsDroppedAndASlowOneIsNot(t *testing.T) {
	text := strings.Repeat("x", 2<<20)
	for name, h := range map[string]framework.Handler{
		"whole":   answer(framework.OK(text)),
		"file":    answer(framework.File(fstest.MapFS{"a": {Data: []byte(text)}}, "a")),
		"stream":  func(*framework.Request) framework.Response { return framework.Reader("", strings.NewReader(text)) },
		"adapted": middleware.HTTPHandler(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, text) })),
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				began := time.Now()
				_, sent := askOverPipe(t, h)
				require.Error(t, (<-sent).Err)
				assert.Equal(t, time.Minute, time.Since(began))
			})
			synctest.Test(t, func(t *testing.T) {
				client, sent := askOverPipe(t, h)
				for err := error(nil); err == nil; _, err = io.CopyN(io.Discard, client, 10<<10) {
					time.Sleep(10 * time.Second)
				}
				assert.Equal(t, framework.Outcome{Status: 200, Bytes: int64(len(text)) + map[string]int64{"whole": 2}[name]}, <-sent)
			})
		})
	}
}

func TestAnIdleStreamStaysAndADeadlineOfItsOwnHolds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		client, sent := askOverPipe(t, answer(framework.Events(func(_ context.Context, send func(framework.Event) error) error {
			time.Sleep(time.Hour)
			return send(framework.Event{Data: "late"})
		})))
		all, err := io.ReadAll(client)
		require.NoError(t, err)
		assert.Contains(t, string(all), "data: late\n\n\r\n0\r\n")
		assert.NoError(t, (<-sent).Err)
	})
	synctest.Test(t, func(t *testing.T) {
		began := time.Now()
		_, sent := askOverPipe(t, func(req *framework.Request) framework.Response {
			assert.NoError(t, req.SetWriteDeadline(began.Add(time.Hour)))
			return framework.Text(200, strings.Repeat("x", 1<<20))
		})
		require.Error(t, (<-sent).Err)
		assert.Equal(t, time.Hour, time.Since(began))
	})
}
