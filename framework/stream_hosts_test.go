package framework_test

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/gin-gonic/gin"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/test/testkit"
	"github.com/gibson/gibson/middleware"
)

// The ways in which hosts wrap a writer. Only one has Unwrap.
type (
	ginWrapper       struct{ gin.ResponseWriter }
	unwrappingWriter struct{ http.ResponseWriter }
	hidingWriter     struct{ inner http.ResponseWriter }
)

func (w unwrappingWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }
func (w *hidingWriter) Header() http.Header            { return w.inner.Header() }
func (w *hidingWriter) WriteHeader(status int)         { w.inner.WriteHeader(status) }
func (w *hidingWriter) Write(p []byte) (int, error)    { return w.inner.Write(p) }
func (w *hidingWriter) Flush()                         { w.inner.(http.Flusher).Flush() }

// hosting is one way for a request to reach an app, over loopback.
type hosting struct {
	protocol, host, wrapper string
	recovery, compress      bool
	server                  *httptest.Server
	client                  *http.Client
	log                     *testkit.Log
}

// underEveryHost serves h in every way, and runs test for each protocol.
func underEveryHost(t *testing.T, h framework.Handler, test func(t *testing.T, via hosting)) {
	for _, host := range []string{"alone", "Mount", "Fallback"} {
		for _, wrapper := range []string{"bare", "gin", "unwrapping", "hiding"} {
			for _, option := range []string{"", "Recovery", "Recovery+Compress"} {
				via := hosting{host: host, wrapper: wrapper, recovery: option != "", compress: strings.Contains(option, "Compress")}
				if host == "alone" && (wrapper == "gin" || option == "Recovery") {
					continue
				}
				t.Run(fmt.Sprint(host, ",", wrapper, ",", option), func(t *testing.T) {
					via.start(t, h)
					for _, via.protocol = range []string{"HTTP/1.0", "HTTP/1.1", "HTTP/2.0"} {
						var protocols http.Protocols
						protocols.SetHTTP1(via.protocol != "HTTP/2.0")
						protocols.SetUnencryptedHTTP2(via.protocol == "HTTP/2.0")
						via.client = &http.Client{Timeout: testkit.Patience, Transport: &http.Transport{Protocols: &protocols, DisableCompression: true}}
						t.Run(via.protocol, func(t *testing.T) { test(t, via) })
						via.client.CloseIdleConnections()
					}
				})
			}
		}
	}
}

func (via *hosting) start(t *testing.T, h framework.Handler) {
	var app *framework.App
	app, via.log = newApp()
	if via.compress {
		app.Use(middleware.Compress())
	}
	app.Handle("POST", "/", h)
	handler, engine := mustBuild(t, app), gin.New()
	if via.recovery {
		engine.Use(gin.RecoveryWithWriter(io.Discard))
	}
	if via.wrapper == "gin" {
		engine.Use(func(c *gin.Context) { c.Writer = ginWrapper{c.Writer} })
	}
	switch via.host {
	case "Mount":
		require.NoError(t, app.Mount(engine))
		handler = engine
	case "Fallback":
		engine.NoRoute(app.Fallback())
		handler = engine
	}
	wrapper := via.wrapper
	via.server = httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch wrapper {
		case "unwrapping":
			w = unwrappingWriter{w}
		case "hiding":
			w = &hidingWriter{w}
		}
		handler.ServeHTTP(w, r)
	}))
	via.server.Config.Protocols = new(http.Protocols)
	via.server.Config.Protocols.SetHTTP1(true)
	via.server.Config.Protocols.SetUnencryptedHTTP2(true)
	via.server.Start()
	t.Cleanup(via.server.Close)
}

// post sends size bytes of body, in chunks where the protocol has them, and returns the decoded answer.
func (via hosting) post(t *testing.T, query string, body io.Reader, size int) (status int, answer io.Reader) {
	var resp *http.Response
	if via.protocol == "HTTP/1.0" {
		conn, err := net.Dial("tcp", via.server.Listener.Addr().String())
		require.NoError(t, err)
		t.Cleanup(func() { _ = conn.Close() })
		require.NoError(t, conn.SetDeadline(time.Now().Add(testkit.Patience)))
		head := fmt.Sprintf("POST /?%s HTTP/1.0\r\nAccept-Encoding: gzip\r\nContent-Length: %d\r\n\r\n", query, size)
		go func() { _, _ = io.Copy(conn, io.MultiReader(strings.NewReader(head), body)) }()
		resp, err = http.ReadResponse(bufio.NewReader(conn), nil)
		require.NoError(t, err)
	} else {
		req, err := http.NewRequest(http.MethodPost, via.server.URL+"?"+query, body)
		require.NoError(t, err)
		req.Header.Set("Accept-Encoding", "gzip")
		resp, err = via.client.Do(req)
		require.NoError(t, err)
	}
	t.Cleanup(func() { _ = resp.Body.Close() })
	require.Equal(t, via.protocol, resp.Proto)
	if resp.Header.Get("Content-Encoding") == "" {
		return resp.StatusCode, resp.Body
	}
	unpacked, err := gzip.NewReader(resp.Body)
	require.NoError(t, err)
	return resp.StatusCode, unpacked
}

func TestEchoLosesNoByteUnderAnyHost(t *testing.T) {
	sent := make([]byte, 300_000) // more than net/http would throw away at the first write
	_, _ = rand.NewChaCha8([32]byte{}).Read(sent)
	underEveryHost(t, func(req *framework.Request) framework.Response {
		if req.Query("late") == "" {
			return framework.Reader("text/plain", req.BodyStream())
		}
		return framework.Stream("text/plain", func(_ context.Context, w io.Writer) error {
			_, _ = w.Write(nil)
			_, err := io.Copy(w, req.BodyStream())
			return err
		})
	}, func(t *testing.T, via hosting) {
		for query, body := range map[string][]byte{"": sent, "late=1": sent[:5000]} {
			_, answer := via.post(t, query, io.MultiReader(bytes.NewReader(body)), len(body))
			assert.True(t, string(body) == testkit.Rest(t, answer), "the echo differs for %q", query)
		}
		assert.Empty(t, via.log.String())
	})
}

func TestStreamThatFailsIsAReadErrorUnderAnyHost(t *testing.T) {
	read := make(chan struct{})
	underEveryHost(t, answer(framework.Stream("text/csv", func(_ context.Context, w io.Writer) error {
		_, _ = io.WriteString(w, "row\n")
		<-read
		return errors.New("disk gone")
	})), func(t *testing.T, via hosting) {
		logged := strings.Count(via.log.String(), "disk gone")
		_, answer := via.post(t, "", http.NoBody, 0)
		testkit.Expect(t, answer, "row\n")
		read <- struct{}{}
		_, err := io.ReadAll(answer)
		// HTTP/1.0 tells of it only by a reset, which takes the connection itself.
		require.Equal(t, via.wrapper != "hiding" || via.protocol != "HTTP/1.0" || via.compress, err != nil, err)
		assert.False(t, os.IsTimeout(err), err)
		assert.Equal(t, logged+1, strings.Count(via.log.String(), "disk gone"))
	})
}

func TestReadDeadlineGivesA408UnderAnyHost(t *testing.T) {
	underEveryHost(t, func(req *framework.Request) framework.Response {
		if err := req.SetReadDeadline(time.Now().Add(time.Millisecond)); errors.Is(err, http.ErrNotSupported) {
			return framework.Text(501, "").WithHeader("Connection", "close")
		}
		_, err := io.Copy(io.Discard, req.BodyStream())
		assert.ErrorIs(t, err, os.ErrDeadlineExceeded)
		return framework.Error(err)
	}, func(t *testing.T, via hosting) {
		stalled, more := io.Pipe()
		defer more.Close()
		status, _ := via.post(t, "", struct {
			io.Reader
			io.Closer
		}{io.MultiReader(strings.NewReader("a"), stalled), stalled}, 10)
		assert.Equal(t, map[bool]int{false: 408, true: 501}[via.wrapper == "hiding"], status)
		assert.Empty(t, via.log.String())
	})
}
