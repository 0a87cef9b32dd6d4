package framework_test

import (
	"context"
	"embed"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
)

func TestEveryContextOfARequestCarriesItsKeysAndLogger(t *testing.T) {
	tenant := framework.NewKey[string]("tenant")
	store := func(ctx context.Context) string {
		framework.Logger(ctx).With("table", "books").Info("looked up")
		name, _ := tenant.From(ctx)
		return name
	}
	for name, h := range map[string]framework.Handler{
		"own": func(req *framework.Request) framework.Response { return framework.Text(200, store(req.Context())) },
		"derived": func(req *framework.Request) framework.Response {
			return framework.Text(200, store(context.WithoutCancel(req.HTTP().Context())))
		},
		"replaced": func(req *framework.Request) framework.Response {
			req.SetContext(context.Background())
			return framework.Text(200, store(req.Context()))
		},
		"stream": answer(framework.Stream("text/plain", func(ctx context.Context, w io.Writer) error {
			_, err := io.WriteString(w, store(ctx))
			return err
		})),
		"adapted": middleware.HTTPHandler(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, store(r.Context())) })),
	} {
		app, log := newApp()
		app.Handle("GET", "/", h, middleware.RequestID(), around(func(req *framework.Request, next framework.Next) framework.Response {
			tenant.Set(req, "acme")
			return next()
		}))
		assert.Equal(t, "acme", call(mustBuild(t, app), "GET", "/", "", "X-Request-Id", "r7").Body.String(), name)
		assert.Contains(t, log.String(), `msg="looked up" request_id=r7 table=books`, name)
	}

	_, found := tenant.From(t.Context())
	assert.False(t, found)
	assert.Same(t, slog.Default(), framework.Logger(t.Context()))
}

//go:embed doc.go key.go
var embeddedSources embed.FS

func TestEachEmbeddedFileKeepsATagOfItsOwn(t *testing.T) {
	below, err := fs.Sub(embeddedSources, ".")
	require.NoError(t, err)
	app, _ := newApp()
	app.Handle("GET", "/*file", framework.Static(below, "file"))
	h := mustBuild(t, app)
	tag := call(h, "GET", "/doc.go", "").Header().Get("Etag")
	assert.Equal(t, 304, call(h, "GET", "/doc.go", "", "If-None-Match", tag).Code)
	assert.Equal(t, 200, call(h, "GET", "/key.go", "", "If-None-Match", tag).Code)
	assert.Contains(t, call(h, "GET", "/doc.go", "").Body.String(), "// Package framework")
}
