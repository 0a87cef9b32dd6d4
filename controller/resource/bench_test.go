package resource_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/framework"
)

type (
	note struct {
		ID    int    `json:"id"`
		Title string `json:"title" validate:"required"`
	}
	noteKey struct {
		ID int `path:"resourceKey"`
	}
	noteQuery struct {
		Page int      `query:"page"`
		Sort []string `query:"sort"`
	}
	noteHandlers struct{}
)

func (noteHandlers) Get(_ *framework.Request, in *noteKey) (*note, error) {
	return &note{in.ID, "Salt Roads"}, nil
}
func (noteHandlers) List(_ *framework.Request, in *noteQuery) ([]note, error) {
	return []note{{in.Page, in.Sort[0]}}, nil
}
func (noteHandlers) Create(_ *framework.Request, in *note) (*note, error) { return in, nil }

type noteController struct {
	controller.Base `route:"/api/notes"`
	noteHandlers

	_ controller.Get  `route:"/:resourceKey" handler:"Get"`
	_ controller.Get  `route:"/" handler:"List"`
	_ controller.Post `route:"/" handler:"Create"`
}

type notes struct {
	resource.Base
	noteHandlers

	_ resource.Do `handler:"Get"`
	_ resource.Do `handler:"List"`
	_ resource.Do `handler:"Create"`
}

type discard struct {
	header http.Header
	status int
}

func (d *discard) Header() http.Header         { return d.header }
func (d *discard) WriteHeader(status int)      { d.status = status }
func (d *discard) Write(p []byte) (int, error) { return len(p), nil }

// BenchmarkAction runs the same typed handlers as a controller and as a resource.
func BenchmarkAction(b *testing.B) {
	for _, request := range [][4]string{
		{"get", "GET", "/api/notes/7", ""},
		{"list", "GET", "/api/notes?page=2&sort=-id,title", ""},
		{"create", "POST", "/api/notes", `{"id":7,"title":"Salt Roads"}`},
	} {
		for _, as := range []string{"controller", "controller-beside-api", "resource", "resource-with-acl"} {
			app, api := framework.New(), resource.New(resource.Options{})
			if as != "controller" {
				api.Mount(app)
			}
			if strings.HasPrefix(as, "controller") {
				controller.Register(app, &noteController{})
			} else {
				resource.Register(api, &notes{})
			}
			if as == "resource-with-acl" {
				acl.New(api).Allow("*", acl.Public)
			}
			b.Run(request[0]+"/"+as, func(b *testing.B) { benchmarkRequest(b, app, request[1], request[2], request[3]) })
		}
	}
}

func benchmarkRequest(b *testing.B, app *framework.App, method, target, text string) {
	h, err := app.Build()
	require.NoError(b, err)
	r, w, body := httptest.NewRequest(method, target, nil), &discard{header: http.Header{}}, strings.NewReader(text)
	if text != "" {
		r.Header.Set("Content-Type", "application/json")
		r.Body, r.ContentLength = io.NopCloser(body), body.Size()
	}
	b.ReportAllocs()
	for b.Loop() {
		body.Reset(text)
		clear(w.header)
		h.ServeHTTP(w, r)
	}
	require.Equal(b, http.StatusOK, w.status)
}

func BenchmarkBuild(b *testing.B) {
	for _, n := range []int{1000, 10_000} {
		b.Run(fmt.Sprint(n, "-actions"), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				_, err := manyActions(b, n).app.Build()
				require.NoError(b, err)
			}
		})
	}
}
