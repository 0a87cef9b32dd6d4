package controller_test

import (
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"testing"

	"github.com/gin-gonic/gin"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/framework"
)

type newBook struct {
	Title string `json:"title" binding:"required,max=300"`
}

type timed struct {
	_ controller.Get  `route:"/books/:id"   handler:"Show"`
	_ controller.Get  `route:"/layered/:id" handler:"Show"   middleware:"a,b,c,d,e"`
	_ controller.Post `route:"/books"       handler:"Create" status:"201"`
}

func (*timed) Show(_ *framework.Request, in *ShowInput) (*Book, error) {
	return &Book{in.ID, "Emma"}, nil
}
func (*timed) Create(_ *framework.Request, in *newBook) (*Book, error) {
	return &Book{1, in.Title}, nil
}

func onGibson(b *testing.B) http.Handler {
	app := framework.New()
	for _, name := range []string{"a", "b", "c", "d", "e"} {
		app.Container().Register(name, func(_ *framework.Request, next framework.Next) framework.Response { return next() })
	}
	controller.Register(app, &timed{})
	h, err := app.Build()
	require.NoError(b, err)
	return h
}

func onGin(*testing.B) http.Handler {
	gin.SetMode(gin.ReleaseMode)
	engine, pass := gin.New(), func(c *gin.Context) { c.Next() }
	show := func(c *gin.Context) {
		if id, err := strconv.Atoi(c.Param("id")); err == nil && id >= 1 {
			c.JSON(http.StatusOK, &Book{id, "Emma"})
		}
	}
	engine.GET("/books/:id", show)
	engine.GET("/layered/:id", pass, pass, pass, pass, pass, show)
	engine.POST("/books", func(c *gin.Context) {
		if in := (newBook{}); c.BindJSON(&in) == nil {
			c.JSON(http.StatusCreated, &Book{1, in.Title})
		}
	})
	return engine
}

// sink is a writer and a request body that allocate nothing.
type sink struct {
	strings.Reader
	header  http.Header
	written []byte
}

func (s *sink) Close() error        { return nil }
func (s *sink) Header() http.Header { return s.header }
func (s *sink) WriteHeader(int)     {}

func (s *sink) Write(p []byte) (int, error) {
	s.written = append(s.written[:0], p...)
	return len(p), nil
}

// BenchmarkBesideGin shows the framework's own cost: the answer is tiny and the
// middleware do nothing. The module bench has the comparison on real work.
func BenchmarkBesideGin(b *testing.B) {
	for _, row := range []struct{ name, method, target, body string }{
		{"get", "GET", "/books/1", ""},
		{"layered", "GET", "/layered/1", ""},
		{"post", "POST", "/books", `{"title":"Emma"}`},
	} {
		for i, build := range []func(*testing.B) http.Handler{onGin, onGibson} {
			b.Run(row.name+[]string{"/gin", "/gibson"}[i], func(b *testing.B) {
				h, w, r := build(b), &sink{header: http.Header{}}, httptest.NewRequest(row.method, row.target, nil)
				if row.body != "" {
					r.Body, r.ContentLength = w, int64(len(row.body))
					r.Header.Set("Content-Type", "application/json")
				}
				b.ReportAllocs()
				for b.Loop() {
					clear(w.header)
					w.Reset(row.body)
					h.ServeHTTP(w, r)
				}
				require.JSONEq(b, `{"id":1,"title":"Emma"}`, string(w.written))
			})
		}
	}
}

type signed struct {
	_ controller.Get `route:"/by-hand"  handler:"ByHand"`
	_ controller.Get `route:"/provided" handler:"Provided"`
	_ controller.Get `route:"/reply"    handler:"Reply"`
}

func (*signed) ByHand(req *framework.Request, _ *struct{ _ *account }) (*account, error) {
	author, _ := accountKey.Get(req)
	return author, nil
}

func (*signed) Provided(_ *framework.Request, in *newArticle) (*account, error) {
	return in.Author, nil
}

func (*signed) Reply(_ *framework.Request, in *newArticle) (framework.Reply[*account], error) {
	return framework.Reply[*account]{Body: in.Author}, nil
}

// BenchmarkProvided sets a provided field beside a call of the key's Get.
func BenchmarkProvided(b *testing.B) {
	app := framework.New()
	controller.RegisterIn(app.Group("", signIn("ann")), &signed{})
	h, err := app.Build()
	require.NoError(b, err)
	for _, name := range []string{"by-hand", "provided", "reply"} {
		b.Run(name, func(b *testing.B) {
			w, r := &sink{header: http.Header{}}, httptest.NewRequest("GET", "/"+name, nil)
			b.ReportAllocs()
			for b.Loop() {
				clear(w.header)
				h.ServeHTTP(w, r)
			}
			require.JSONEq(b, `{"Name":"ann"}`, string(w.written))
		})
	}
}
