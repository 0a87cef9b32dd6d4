package framework_test

import (
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"testing"
	"testing/fstest"

	"github.com/gin-gonic/gin"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
)

type ownError struct {
	Code int    `json:"code"`
	Path string `json:"path"`
}

const ownErrorType = "application/vnd.own+json"

func withOwnError() framework.Option {
	return framework.WithErrorBody(ownErrorType, func(req *framework.Request, p *framework.Problem, _ error) ownError {
		return ownError{p.Status, req.HTTP().URL.Path}
	})
}

func requireOwnError(t *testing.T, w *httptest.ResponseRecorder, status int, path string) {
	t.Helper()
	body := io.Reader(w.Body)
	if w.Header().Get("Content-Encoding") == "gzip" {
		var err error
		body, err = gzip.NewReader(body)
		require.NoError(t, err)
	}
	data, err := io.ReadAll(body)
	require.NoError(t, err)
	assert.Equal(t, status, w.Code, path)
	assert.Equal(t, []string{ownErrorType}, w.Header().Values("Content-Type"), path)
	assert.JSONEq(t, fmt.Sprintf(`{"code":%d,"path":%q}`, status, path), string(data))
}

type gzipped struct {
	http.ResponseWriter
	body io.Writer
}

func (g gzipped) Write(p []byte) (int, error) { return g.body.Write(p) }

func foreignGzip(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Encoding", "gzip")
		z := gzip.NewWriter(w)
		defer z.Close()
		next.ServeHTTP(gzipped{w, z}, r)
	})
}

func TestErrorBodyShapesEveryProblem(t *testing.T) {
	files := fstest.MapFS{"a.txt": {Data: []byte("abc")}}
	cases := []struct {
		path    string
		handler framework.Handler
		status  int
		header  []string
	}{
		{path: "/refused", handler: answer(framework.Forbidden("no")), status: 403},
		{path: "/mapped", handler: answer(framework.Error(io.EOF)), status: 410},
		{path: "/restated", handler: answer(framework.NotFound("x").WithStatus(409)), status: 409},
		{path: "/by-hand", handler: answer(framework.JSON(418, &framework.Problem{})), status: 418},
		{path: "/by-value", handler: answer(framework.JSON(418, framework.Problem{})), status: 418},
		{path: "/panic", handler: func(*framework.Request) framework.Response { panic("no") }, status: 500},
		{path: "/zero", handler: answer(framework.Response{}), status: 500},
		{path: "/unencodable", handler: answer(framework.OK(make(chan int))), status: 500},
		{path: "/stream", handler: answer(framework.Stream("text/csv", func(context.Context, io.Writer) error { return io.EOF })), status: 410},
		{path: "/range", handler: answer(framework.File(files, "a.txt")), status: 416, header: []string{"Range", "bytes=9-"}},
		{path: "/condition", handler: answer(framework.File(files, "a.txt")), status: 412, header: []string{"If-Match", `"x"`}},
		{path: "/api/posts:list", status: 403},
	}
	for name, outer := range map[string]framework.Middleware{
		"alone":        around(func(_ *framework.Request, next framework.Next) framework.Response { return next() }),
		"compressed":   middleware.Compress(middleware.CompressMinSize(0)),
		"foreign gzip": middleware.FromHTTP(foreignGzip),
	} {
		t.Run(name, func(t *testing.T) {
			app, _ := newApp(withOwnError(), framework.WithBodyLimit(4))
			app.MapError(io.EOF, 410)
			app.Use(outer, framework.Before("cors"))
			for _, c := range cases {
				if c.handler != nil {
					app.Handle("GET", c.path, c.handler)
				}
			}
			api := resource.New(resource.Options{Prefix: "/api"})
			api.Define(resource.Definition{Name: "posts", Actions: map[string]resource.Action{"list": {Handler: answer(framework.Forbidden("no"))}}})
			api.Mount(app)
			host := gin.New()
			require.NoError(t, app.Mount(host))

			for _, h := range []http.Handler{host, mustBuild(t, app)} {
				for _, c := range cases {
					requireOwnError(t, call(h, "GET", c.path, "", append(c.header, "Accept-Encoding", "gzip")...), c.status, c.path)
				}
				requireOwnError(t, call(h, "GET", "/refused", "too long"), 413, "/refused")
			}
			requireOwnError(t, call(mustBuild(t, app), "GET", "/missing", ""), 404, "/missing")
			requireOwnError(t, call(mustBuild(t, app), "PUT", "/refused", ""), 405, "/refused")
		})
	}
}

func TestErrorBodyLeavesTheProblemToMiddleware(t *testing.T) {
	app, _ := newApp(withOwnError())
	var kept framework.Response
	var signed []byte
	app.Use(around(func(_ *framework.Request, next framework.Next) framework.Response {
		if kept.Status() == 0 {
			kept, signed, _ = next().Encode()
		}
		return kept
	}))
	h := mustBuild(t, app)
	assert.Equal(t, call(h, "GET", "/first", "").Body.Bytes(), signed)
	assert.IsType(t, &framework.Problem{}, kept.Body())
	requireOwnError(t, call(h, "GET", "/second", ""), 404, "/second")
	assert.Equal(t, "application/json; charset=utf-8", kept.WithBody(1).Header("Content-Type"))
}

func TestErrorBodyGetsTheCauseAndItsOwnProblem(t *testing.T) {
	app, _ := newApp(framework.WithErrorBody("text/plain", func(_ *framework.Request, p *framework.Problem, cause error) string {
		p.Errors[0].Message += "!"
		return fmt.Sprint(p.Errors[0].Message, " ", errors.Is(cause, io.EOF))
	}))
	app.Handle("GET", "/shared", answer(framework.NotFound("gone")))
	app.Handle("GET", "/failed", answer(framework.Error(io.EOF)))
	h := mustBuild(t, app)
	for range 2 {
		assert.Equal(t, "gone! false", call(h, "GET", "/shared", "").Body.String())
	}
	assert.Equal(t, "Internal Server Error! true", call(h, "GET", "/failed", "").Body.String())
}

func TestErrorBodyThatFailsIsALogged500(t *testing.T) {
	for cause, shape := range map[string]func() any{
		"panic in WithErrorBody: broken": func() any { panic("broken") },
		"encoding chan int as JSON":      func() any { return make(chan int) },
	} {
		app, log := newApp(framework.WithErrorBody(ownErrorType, func(*framework.Request, *framework.Problem, error) any { return shape() }))
		requireProblem(t, call(mustBuild(t, app), "GET", "/", ""), 500)
		assert.Contains(t, log.String(), cause)
		assert.Contains(t, log.String(), "while shaping the 404")
	}
}

func TestErrorBodyMistakes(t *testing.T) {
	own := func(*framework.Request, *framework.Problem, error) ownError { return ownError{} }
	for want, opt := range map[string]framework.Option{
		"the function is nil":          framework.WithErrorBody[ownError](ownErrorType, nil),
		`"json" is not a content type`: framework.WithErrorBody("json", own),
		"which application/xml is not": framework.WithErrorBody("application/xml", own),
		"returns a Response": framework.WithErrorBody(ownErrorType, func(*framework.Request, *framework.Problem, error) framework.Response {
			return framework.NoContent()
		}),
	} {
		_, err := framework.New(opt).Build()
		assert.ErrorContains(t, err, want)
	}
}

func TestErrorThatEmbedsAProblemHasItsStatus(t *testing.T) {
	type byPointer struct{ *framework.Problem }
	type byValue struct{ framework.Problem }
	taken := framework.Problem{Status: 409, Detail: "taken"}
	for i, err := range []error{byPointer{&taken}, &byValue{taken}, fmt.Errorf("saving: %w", &byPointer{&taken}), byPointer{}} {
		app, _ := newApp()
		app.Handle("GET", "/", answer(framework.Error(err)))
		w := call(mustBuild(t, app), "GET", "/", "")
		if i == 3 {
			requireProblem(t, w, 500)
		} else {
			assert.Equal(t, "taken", requireProblem(t, w, 409).Detail)
		}
	}
}
