package framework_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/gin-gonic/gin"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
)

type finishBody struct {
	io.Reader
	closed atomic.Int32
}

func (b *finishBody) Close() error {
	b.closed.Add(1)
	return nil
}

func TestBodyIsClosedOnceWhateverBecomesOfIt(t *testing.T) {
	for name, change := range map[string]func(framework.Response) framework.Response{
		"sent":          func(r framework.Response) framework.Response { return r },
		"replaced":      func(framework.Response) framework.Response { return framework.Forbidden("no") },
		"other body":    func(r framework.Response) framework.Response { return r.WithBody(1) },
		"not modified":  func(r framework.Response) framework.Response { return r.WithStatus(304) },
		"zero Response": func(framework.Response) framework.Response { return framework.Response{} },
		"panic":         func(framework.Response) framework.Response { panic("lost") },
	} {
		for _, method := range []string{"GET", "HEAD"} {
			body := &finishBody{Reader: strings.NewReader("content")}
			app, _ := newApp()
			app.Handle("GET", "/", answer(framework.Reader("text/plain", body)),
				around(func(_ *framework.Request, next framework.Next) framework.Response { return change(next()) }))
			w := call(mustBuild(t, app), method, "/", "")
			assert.EqualValues(t, 1, body.closed.Load(), "%s %s", method, name)
			assert.Equal(t, name == "sent" && method == "GET", w.Body.String() == "content", "%s %s", method, name)
		}
	}
}

func TestOnFinishRunsLastFirstAfterTheBodyAndOutlivesAPanic(t *testing.T) {
	var trace []string
	app, log := newApp()
	app.Handle("GET", "/", func(req *framework.Request) framework.Response {
		req.OnFinish(func(framework.Outcome) { trace = append(trace, "first") })
		req.OnFinish(func(framework.Outcome) { panic("lost") })
		req.OnFinish(func(framework.Outcome) { trace = append(trace, "last") })
		return framework.Stream("", func(_ context.Context, w io.Writer) error {
			trace = append(trace, "body")
			_, err := w.Write([]byte("a"))
			return err
		})
	})
	assert.Equal(t, "a", call(mustBuild(t, app), "GET", "/", "").Body.String())
	assert.Equal(t, []string{"body", "last", "first"}, trace)
	assert.Contains(t, log.String(), "lost")
}

func TestOutcomeIsWhatWasSent(t *testing.T) {
	rig := newStreamRig(t, false)
	rig.serve(func(req *framework.Request) framework.Response {
		if req.Header("X-Fail") != "" {
			return framework.OK(math.NaN())
		}
		return framework.Created("abc")
	})
	rig.open("GET")
	assert.Equal(t, framework.Outcome{Status: 201, Bytes: 5}, rig.outcome())
	rig.open("HEAD")
	assert.Equal(t, framework.Outcome{Status: 201}, rig.outcome())
	rig.open("GET", "X-Fail", "1")
	out := rig.outcome()
	assert.Equal(t, 500, out.Status)
	assert.ErrorContains(t, out.Err, "NaN")
}

// finishFilter rewrites bytes, and cannot flush.
type finishFilter struct {
	http.ResponseWriter
	from, to string
}

func (f finishFilter) Write(p []byte) (int, error) {
	_, err := f.ResponseWriter.Write(bytes.ReplaceAll(p, []byte(f.from), []byte(f.to)))
	return len(p), err
}

func (finishFilter) Close() error { return nil }

func finishReplacing(from, to string) framework.Filter {
	return func(w http.ResponseWriter) framework.FilterWriter { return finishFilter{w, from, to} }
}

func TestFiltersRunInnermostFirstOnAnyBody(t *testing.T) {
	for _, resp := range []framework.Response{framework.Text(200, "a"), framework.Reader("", strings.NewReader("a"))} {
		app, log := newApp()
		app.Handle("GET", "/", answer(resp.WithFilter(finishReplacing("a", "b")).WithFilter(finishReplacing("b", "c"))))
		assert.Equal(t, "c", call(mustBuild(t, app), "GET", "/", "").Body.String())
		assert.Empty(t, log.String())
	}
}

func TestBrokenFilterIsAClean500ThatKeepsTheHostsHeaders(t *testing.T) {
	broken := func(w http.ResponseWriter) framework.FilterWriter {
		w.Header().Set("Content-Encoding", "gzip")
		panic(errors.New("no encoder"))
	}
	for _, resp := range []framework.Response{framework.Text(200, "a"), framework.Reader("", strings.NewReader("a"))} {
		app, log := newApp()
		app.Handle("GET", "/", answer(resp.AddHeader("X-Once", "1").WithFilter(broken)))
		host := gin.New()
		host.Use(func(c *gin.Context) { c.Header("X-Host", "1") })
		require.NoError(t, app.Mount(host))
		w := call(host, "GET", "/", "")
		requireProblem(t, w, 500)
		assert.Empty(t, w.Header().Get("Content-Encoding"))
		assert.Equal(t, []string{"1"}, w.Header()["X-Once"])
		assert.Equal(t, "1", w.Header().Get("X-Host"))
		assert.Contains(t, log.String(), "no encoder")
	}
}

func TestEncodeKeepsTheValueBesideItsBytes(t *testing.T) {
	resp, data, ok := framework.OK([]int{1}).Encode()
	require.True(t, ok)
	assert.Equal(t, "[1]", string(data))
	assert.Equal(t, []int{1}, resp.Body())

	packed := resp.WithEncoded([]byte("packed")).WithHeader("Content-Encoding", "gzip")
	_, data, _ = packed.Encode()
	assert.Equal(t, "packed", string(data))
	resp, data, _ = packed.WithBody([]int{2}).Encode()
	assert.Equal(t, "[2]", string(data))
	assert.Empty(t, resp.Header("Content-Encoding"))

	resp, data, _ = framework.OK(math.NaN()).Encode()
	assert.Equal(t, 500, resp.Status())
	assert.Contains(t, string(data), `"status":500`)

	_, _, ok = framework.Reader("", strings.NewReader("a")).Encode()
	assert.False(t, ok)
}
