package framework_test

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/test/testkit"
)

func (r *streamRig) post(body io.Reader) streamAnswer {
	resp, err := r.client.Post(r.url, "text/plain", body)
	require.NoError(r.t, err)
	r.t.Cleanup(func() { _ = resp.Body.Close() })
	return streamAnswer{resp}
}

func TestSetReadDeadlineGivesAnUploadMoreTime(t *testing.T) {
	const timeout = 250 * time.Millisecond
	streamOverBoth(t, func(t *testing.T, rig *streamRig) {
		gate, kept := make(chan struct{}), make(chan *framework.Request, 1)
		rig.serve(func(req *framework.Request) framework.Response {
			assert.NoError(t, req.SetReadDeadline(time.Now().Add(testkit.Patience)))
			time.AfterFunc(timeout*3/2, func() { close(gate) })
			body, err := req.Body()
			assert.NoError(t, err)
			kept <- req
			return framework.Text(200, string(body))
		})
		resp := rig.post(io.MultiReader(strings.NewReader("one"), streamGate(gate), strings.NewReader("two")))
		assert.Equal(t, "onetwo", testkit.Rest(t, resp.Body))
		assert.ErrorIs(t, (<-kept).SetWriteDeadline(time.Now()), http.ErrNotSupported, "the connection is another request's by now")
	}, framework.WithServer(func(s *http.Server) { s.ReadTimeout = timeout }))
}

func TestSetWriteDeadlineGivesAnAnswerMoreTime(t *testing.T) {
	const timeout = 200 * time.Millisecond
	streamOverBoth(t, func(t *testing.T, rig *streamRig) {
		rig.serve(func(req *framework.Request) framework.Response {
			assert.NoError(t, req.SetWriteDeadline(time.Time{}))
			assert.NoError(t, req.SetReadDeadline(time.Now()), "there is nothing to read")
			time.Sleep(timeout * 3 / 2)
			return framework.Text(200, fmt.Sprint(req.Context().Err()))
		})
		assert.Equal(t, "<nil>", testkit.Rest(t, rig.open("GET").Body))
	}, framework.WithServer(func(s *http.Server) { s.WriteTimeout = timeout }))
}

func TestBodyStreamFailsAsBodyDoes(t *testing.T) {
	app, log := newApp(framework.WithBodyLimit(4))
	app.Handle("POST", "/", func(req *framework.Request) framework.Response {
		_, err := io.ReadAll(req.BodyStream())
		return framework.Error(fmt.Errorf("storing: %w", err))
	})
	url, _ := serveApp(t, app)
	for chunks, status := range map[string]int{"zz\r\n": 400, "5\r\nabcde\r\n0\r\n\r\n": 413} {
		_, answers := dialAndSend(t, url, "POST / HTTP/1.1\r\nHost: x\r\nTransfer-Encoding: chunked\r\n\r\n"+chunks)
		assert.Equal(t, status, nextAnswer(t, answers).StatusCode)
	}
	assert.Empty(t, log.String())
}

func dialAndSend(t *testing.T, url, request string) (net.Conn, *bufio.Reader) {
	conn, err := net.Dial("tcp", strings.TrimPrefix(url, "http://"))
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	require.NoError(t, conn.SetDeadline(time.Now().Add(testkit.Patience)))
	fmt.Fprint(conn, request)
	return conn, bufio.NewReader(conn)
}

func nextAnswer(t *testing.T, answers *bufio.Reader) streamAnswer {
	resp, err := http.ReadResponse(answers, nil) //nolint:bodyclose // its connection is closed
	require.NoError(t, err)
	return streamAnswer{resp}
}

func TestStreamConversesWithAClientThatExpects100Continue(t *testing.T) {
	rig := newStreamRig(t, false)
	rig.serve(func(req *framework.Request) framework.Response {
		return framework.Reader("", io.MultiReader(strings.NewReader("go:"), req.BodyStream()))
	})
	conn, answers := dialAndSend(t, rig.url, "POST / HTTP/1.1\r\nHost: x\r\nExpect: 100-continue\r\nContent-Length: 6\r\n\r\n")
	require.Equal(t, 100, nextAnswer(t, answers).StatusCode)
	resp := nextAnswer(t, answers)
	testkit.Expect(t, resp.Body, "go:")
	for _, part := range []string{"one", "two"} {
		fmt.Fprint(conn, part)
		testkit.Expect(t, resp.Body, part)
	}
	assert.Empty(t, testkit.Rest(t, resp.Body))
}

func TestStreamThatIgnoresASmallBodyStillNoticesTheClientLeave(t *testing.T) {
	rig := newStreamRig(t, false)
	parts := make(chan string, 1)
	parts <- "one"
	rig.serve(streamPaced(parts))
	resp := rig.post(strings.NewReader("never read"))
	assert.False(t, resp.Close, "the connection could serve another request")
	require.NoError(t, resp.Body.Close())
	assert.Error(t, rig.outcome().Err)
}

func TestStreamThatBreaksItsContentLengthIsLogged(t *testing.T) {
	for length, want := range map[string]string{"9": "after 6 of the 9 bytes", "4": "longer than its Content-Length of 4"} {
		rig := newStreamRig(t, false)
		rig.serve(answer(framework.Stream("", func(_ context.Context, w io.Writer) error {
			fmt.Fprint(w, "one")
			fmt.Fprint(w, "two")
			return nil
		}).WithHeader("Content-Length", length)))
		_, err := io.ReadAll(rig.open("GET").Body)
		assert.ErrorIs(t, err, io.ErrUnexpectedEOF)
		assert.ErrorContains(t, rig.outcome().Err, want)
		assert.Contains(t, rig.log.String(), want)
	}
}

func TestShutdownWaitsForAFiniteStream(t *testing.T) {
	streamOverBoth(t, func(t *testing.T, rig *streamRig) {
		parts, stopped := make(chan string, 1), make(chan error, 1)
		parts <- "one"
		rig.serve(streamPaced(parts), around(func(_ *framework.Request, next framework.Next) framework.Response { return next().AsFinite() }))
		resp := rig.open("GET")
		go func() { stopped <- rig.stop() }()
		require.Eventually(t, rig.app.ShuttingDown, testkit.Patience, time.Millisecond)
		rig.app.Drain()
		parts <- "two"
		testkit.Expect(t, resp.Body, "onetwo")
		parts <- "three"
		close(parts)
		assert.Equal(t, "three", testkit.Rest(t, resp.Body))
		rig.client.CloseIdleConnections()
		assert.NoError(t, testkit.Await(t, stopped))
	})
}
