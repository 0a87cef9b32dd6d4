package middleware_test

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/gin-gonic/gin"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
	"github.com/gibson/gibson/middleware/middlewaretest"
)

func init() { gin.SetMode(gin.TestMode) }

type adaptShouter struct{ gin.ResponseWriter }

func (w adaptShouter) Write(p []byte) (int, error) { return w.ResponseWriter.Write(bytes.ToUpper(p)) }

// Each middleware also runs in a real engine, which says what is right.
func TestFromGinAnswersAsGinDoes(t *testing.T) {
	for name, m := range map[string]gin.HandlerFunc{
		"no Next":          func(c *gin.Context) { c.Header("X-Seen", "1") },
		"Next":             func(c *gin.Context) { c.Next() },
		"Next twice":       func(c *gin.Context) { c.Next(); c.Next() },
		"Abort":            func(c *gin.Context) { c.Abort() },
		"Abort, then Next": func(c *gin.Context) { c.AbortWithStatus(401); c.Next() },
		"Abort with JSON":  func(c *gin.Context) { c.AbortWithStatusJSON(403, gin.H{"error": "no"}) },
		"Abort with 404":   func(c *gin.Context) { c.Status(404); c.Abort() },
		"Abort too late":   func(c *gin.Context) { c.Next(); c.AbortWithStatus(500) },
		"redirect":         func(c *gin.Context) { c.Redirect(302, "/login"); c.Abort() },
		"early status":     func(c *gin.Context) { c.Status(418) },
		"wraps the writer": func(c *gin.Context) { c.Writer = adaptShouter{c.Writer} },
		"reads afterwards": func(c *gin.Context) {
			c.Next()
			c.String(200, " %d %d %v %v", c.Writer.Status(), c.Writer.Size(), c.Writer.Written(), c.IsAborted())
		},
		"reads the route": func(c *gin.Context) { c.Header("X-Seen", fmt.Sprint(c.FullPath(), c.Params, c.Query("q"))) },
		"basic auth":      gin.BasicAuth(gin.Accounts{"a": "b"}),
	} {
		t.Run(name, func(t *testing.T) {
			const route, target = "/books/:id/*rest", "/books/7/a/b?q=1"
			engine, want := gin.New(), httptest.NewRecorder()
			engine.GET(route, m, func(c *gin.Context) { c.Data(201, "text/plain; charset=utf-8", []byte("made")) })
			engine.ServeHTTP(want, httptest.NewRequest(http.MethodGet, target, nil))

			r := newRig(t)
			r.Handle("GET", route, answering(framework.Text(201, "made")), middleware.FromGin(m))
			got := r.get(target)
			got.Header().Del("Content-Length")
			want.Header().Del("Content-Length")
			assert.Equal(t, []any{want.Code, want.Header(), want.Body.String()}, []any{got.Code, got.Header(), got.Body.String()})
			assert.Equal(t, want.Code, r.outer().Status())
		})
	}
}

func TestFromGinKeepsTheValueAndSetsHeadersAfterwards(t *testing.T) {
	got := middlewaretest.Run(t, middleware.FromGin(func(c *gin.Context) {
		c.Next()
		c.Header("X-Seen", fmt.Sprint(c.Writer.Status(), " ", c.Param("id")))
	}), httptest.NewRequest(http.MethodGet, "/", nil), middlewaretest.PathParam("id", "7"), middlewaretest.Next(framework.NotFound("none")))
	assert.Equal(t, "404 7", got.Header.Get("X-Seen"))
	assert.EqualError(t, got.Response.Err(), "none")
}

func TestGinValuesPassBetweenAllLayers(t *testing.T) {
	r := newRig(t)
	r.Use(middleware.FromGin(func(c *gin.Context) {
		c.Set("user", "ann")
		c.Next()
		c.Header("X-Inner", c.GetString("inner"))
	}))
	r.Use(rigFunc(func(req *framework.Request, next framework.Next) framework.Response {
		middleware.SetGinValue(req, "tenant", 7)
		return next()
	}))
	r.Use(middleware.FromGin(func(c *gin.Context) { c.Set("both", fmt.Sprint(c.MustGet("user"), c.GetInt("tenant"))) }))
	r.Handle("GET", "/gin", middleware.GinHandler(func(c *gin.Context) {
		c.Set("inner", "set")
		c.String(200, c.GetString("both"))
	}))
	r.Handle("GET", "/own", func(req *framework.Request) framework.Response {
		_, isInt := middleware.GinValue[int](req, "both")
		both, _ := middleware.GinValue[string](req, "both")
		return framework.Text(200, fmt.Sprint(both, isInt))
	})
	w := r.get("/gin")
	assert.Equal(t, "ann7", w.Body.String())
	assert.Equal(t, "set", w.Header().Get("X-Inner"))
	w = r.get("/own")
	assert.Equal(t, "ann7false", w.Body.String())
	assert.Empty(t, w.Header().Get("X-Inner"))
}

func TestHostPassesItsValuesAndKeepsItsCookies(t *testing.T) {
	r := newRig(t)
	r.Handle("GET", "/:id", middleware.GinHandler(func(c *gin.Context) {
		http.SetCookie(c.Writer, &http.Cookie{Name: "b", Value: "2"})
		c.String(200, c.GetString("user")+c.Param("org")+c.Param("id"))
	}))
	host, w := gin.New(), httptest.NewRecorder()
	require.NoError(t, r.Mount(host.Group("/:org", func(c *gin.Context) {
		c.Set("user", "ann")
		http.SetCookie(c.Writer, &http.Cookie{Name: "a", Value: "1"})
	}, middleware.PassGinValues)))
	host.ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/x/7", nil))
	assert.Equal(t, "annx7", w.Body.String())
	assert.Equal(t, []string{"a=1", "b=2"}, w.Header()["Set-Cookie"])
}

func TestGinErrorsReachOuterGinMiddlewareAndTheLog(t *testing.T) {
	r := newRig(t)
	r.Handle("GET", "/", middleware.GinHandler(func(c *gin.Context) { _ = c.Error(errors.New("no stock")) }),
		middleware.FromGin(func(c *gin.Context) {
			c.Next()
			c.JSON(502, c.Errors.Errors())
		}), middleware.FromGin(func(c *gin.Context) { c.Next() }))
	w := r.get("/")
	assert.Equal(t, 502, w.Code)
	assert.JSONEq(t, `["no stock"]`, w.Body.String())
	assert.Equal(t, "application/json; charset=utf-8", w.Header().Get("Content-Type"))
	assert.Equal(t, 1, strings.Count(r.log.String(), "no stock"))
}

func TestGinClientIPFollowsTheApp(t *testing.T) {
	for want, opts := range map[string][]framework.Option{
		"192.0.2.1":   nil,
		"2001:db8::7": {framework.WithTrustedProxies("192.0.2.0/24")},
	} {
		r := newRig(t, opts...)
		r.Handle("GET", "/", func(req *framework.Request) framework.Response { return framework.Text(200, req.HTTP().RemoteAddr) },
			middleware.FromGin(func(c *gin.Context) { c.Header("X-Client", c.ClientIP()) }))
		w := r.get("/", "X-Forwarded-For", "203.0.113.9, [2001:db8::7]:80", "X-Real-Ip", "203.0.113.9")
		assert.Equal(t, want, w.Header().Get("X-Client"))
		assert.Equal(t, "192.0.2.1:1234", w.Body.String())
	}
}

func TestGinContextMayBeKept(t *testing.T) {
	var kept []*gin.Context
	r := newRig(t)
	r.Handle("GET", "/:id", rigLeaf, middleware.FromGin(func(c *gin.Context) {
		c.Set("id", c.Param("id"))
		kept = append(kept, c)
	}))
	for i := range 20 {
		r.get(fmt.Sprint("/", i))
	}
	require.Len(t, kept, 20)
	for i, c := range kept {
		assert.Equal(t, fmt.Sprintf("%d %[1]d /%[1]d", i), c.Param("id")+" "+c.GetString("id")+" "+c.Request.URL.Path)
	}
}

func TestGinAdaptersPrintNothingInDebugMode(t *testing.T) {
	var printed bytes.Buffer
	mode, out, errOut := gin.Mode(), gin.DefaultWriter, gin.DefaultErrorWriter
	gin.SetMode(gin.DebugMode)
	gin.DefaultWriter, gin.DefaultErrorWriter = &printed, &printed
	defer func() {
		gin.SetMode(mode)
		gin.DefaultWriter, gin.DefaultErrorWriter = out, errOut
	}()
	r := newRig(t)
	r.Handle("GET", "/", middleware.GinHandler(func(c *gin.Context) { c.String(200, gin.Mode()) }),
		middleware.FromGin(func(c *gin.Context) {
			c.Next()
			c.Status(500)
		}))
	assert.Equal(t, gin.DebugMode, r.get("/").Body.String())
	assert.Empty(t, printed.String())
}
