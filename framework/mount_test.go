package framework_test

import (
	"strings"
	"testing"

	"github.com/gin-gonic/gin"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
)

func TestMountLeavesRoutingToTheHost(t *testing.T) {
	app := echoRoutes("GET /books/:id", "POST /books", "POST /jobs:pause", "POST /jobs:resume", "GET /files/*path")
	app.Use(around(func(_ *framework.Request, next framework.Next) framework.Response {
		return next().WithHeader("X-App", "1")
	}))
	host := gin.New()
	host.GET("/v1/books/:id/cover", func(c *gin.Context) { c.String(200, "cover") })
	var hostSaw string
	require.NoError(t, app.Mount(host.Group("/v1", func(c *gin.Context) {
		c.Next()
		hostSaw = c.Param("id")
	})))

	w := call(host, "GET", "/v1/books/7", "")
	assert.Equal(t, "GET /books/:id id=7", w.Body.String())
	assert.Equal(t, "1", w.Header().Get("X-App"))
	assert.Equal(t, "7", hostSaw)

	assert.Equal(t, "cover", call(host, "GET", "/v1/books/7/cover", "").Body.String())
	assert.Equal(t, "POST /jobs:resume", call(host, "POST", "/v1/jobs:resume", "").Body.String())
	assert.Equal(t, "GET /files/*path path=/a/b", call(host, "GET", "/v1/files/a/b", "").Body.String())
	assert.Equal(t, 200, call(host, "HEAD", "/v1/books/7", "").Code)
	assert.Equal(t, "OPTIONS, POST", call(host, "OPTIONS", "/v1/books", "").Header().Get("Allow"))
	assert.Equal(t, 301, call(host, "GET", "/v1/books/7/", "").Code)
	assert.Equal(t, "404 page not found", call(host, "GET", "/v1/missing", "").Body.String())
}

func TestMountReportsAConflict(t *testing.T) {
	host := gin.New()
	host.GET("/books/:slug", func(*gin.Context) {})
	assert.ErrorContains(t, echoRoutes("GET /books/:id").Mount(host), "Mount: GET /books/:id conflicts with a route of the host")
}

func TestMountNamesEachRouteThatTheHostRefusesOnce(t *testing.T) {
	host := gin.New()
	host.GET("/files/readme", func(*gin.Context) {})
	host.GET("/files/new", func(*gin.Context) {})
	host.Any("/hooks", func(*gin.Context) {})
	err := echoRoutes("GET /files/*name", "GET /files/new", "GET /files/old", "* /hooks", "GET /fine").Mount(host)
	require.Error(t, err)
	var refused []string
	for line := range strings.Lines(err.Error()) {
		name, _, _ := strings.Cut(line, " conflicts with a route of the host")
		refused = append(refused, name)
	}
	assert.Equal(t, []string{"Mount: GET /files/*name", "Mount: GET /files/new", "Mount: * /hooks"}, refused)
}

func TestMountLeavesOtherMethodsAndDecodingToTheHost(t *testing.T) {
	host := gin.New()
	host.HandleMethodNotAllowed, host.UseRawPath, host.RemoveExtraSlash = true, true, true
	host.OPTIONS("/books", func(c *gin.Context) { c.String(200, "host") })
	require.NoError(t, echoRoutes("GET /books", "GET /books/:id", "POST /books/:bookId/reviews").Mount(host))
	host.PUT("/books/:id", func(c *gin.Context) { c.String(200, "host") })

	assert.Equal(t, "hosthost", call(host, "PUT", "/books/7", "").Body.String()+call(host, "OPTIONS", "/books", "").Body.String())
	assert.Equal(t, 405, call(host, "DELETE", "/books/7", "").Code)
	assert.Equal(t, "OPTIONS, POST", call(host, "OPTIONS", "/books/7/reviews", "").Header().Get("Allow"))
	assert.Equal(t, "POST /books/:bookId/reviews bookId=a/b", call(host, "POST", "/books//a%2Fb/reviews", "").Body.String())
}

func TestMountTakesTheParametersThatTheHostsMiddlewareLeaves(t *testing.T) {
	app, _ := newApp()
	app.Handle("GET", "/books/:id", func(req *framework.Request) framework.Response {
		return framework.Text(200, req.Path("id")+req.Path("before")+req.Path("after"))
	})
	host := gin.New()
	host.Use(func(c *gin.Context) {
		c.Params = gin.Params{{Key: "before", Value: "b"}, {Key: "id", Value: "8"}, {Key: "after", Value: "a"}}
	})
	require.NoError(t, app.Mount(host))
	assert.Equal(t, "8ba", call(host, "GET", "/books/7", "").Body.String())
}

func TestFullPatternHasThePathOfTheHostsGroup(t *testing.T) {
	app := echoRoutes("GET /books/:id")
	app.Use(around(func(req *framework.Request, _ framework.Next) framework.Response {
		return framework.Text(200, req.FullPattern()+" "+req.Pattern())
	}))
	host := gin.New()
	require.NoError(t, app.Mount(host.Group("/t/:tenant/")))
	assert.Equal(t, "/t/:tenant/books/:id /books/:id", call(host, "GET", "/t/acme/books/7", "").Body.String())
	assert.Equal(t, " ", call(host, "OPTIONS", "/t/acme/books/7", "").Body.String())
	assert.Equal(t, "/books/:id /books/:id", call(mustBuild(t, app), "GET", "/books/7", "").Body.String())
}

func TestFallbackServesWhatTheHostLacks(t *testing.T) {
	host := gin.New()
	host.GET("/old", func(c *gin.Context) { c.String(200, "old") })
	host.NoRoute(echoRoutes("GET /new").Fallback())

	assert.Equal(t, "old", call(host, "GET", "/old", "").Body.String())
	assert.Equal(t, 200, call(host, "GET", "/new", "").Code)
	requireProblem(t, call(host, "GET", "/missing", ""), 404)
}

func TestBrokenAppServesNothingThroughAHost(t *testing.T) {
	app, log := newApp()
	app.Handle("GET", "/secret", answer(framework.OK("secret")), framework.Named("auth"))
	host := gin.New()

	require.ErrorContains(t, app.Mount(host), `unknown middleware "auth"`)
	assert.Empty(t, host.Routes())
	host.NoRoute(app.Fallback())
	requireProblem(t, call(host, "GET", "/secret", ""), 500)
	assert.Contains(t, log.String(), "unknown middleware")
}

func TestMountRefusesANilHost(t *testing.T) {
	var engine *gin.Engine
	assert.EqualError(t, echoRoutes("GET /books").Mount(engine), "Mount: the host is nil; pass a *gin.Engine or one of its groups")
}

// delegating takes every path below /api, as resources do.
type delegating struct{}

func (delegating) Install(b *framework.Builder) {
	target := b.Add(framework.Endpoint{Reach: framework.Unlisted, Handler: answer(framework.NoContent())})
	b.Delegate("/api", func(*framework.Request, string) *framework.Target { return target })
}

func TestParametersOfTheHostsGroupReachEveryRequest(t *testing.T) {
	app := echoRoutes("GET /books/:id")
	app.Install(delegating{})
	app.Use(around(func(req *framework.Request, next framework.Next) framework.Response {
		return next().WithHeader("X-Tenant", req.Path("tenant")).WithHeader("X-Names", strings.Join(req.PathNames(), " "))
	}))
	host := gin.New()
	require.NoError(t, app.Mount(host.Group("/t/:tenant")))

	for _, c := range []struct{ method, path, names string }{
		{"GET", "/t/acme/books/7", "id tenant"},
		{"OPTIONS", "/t/acme/books/7", "tenant"},
		{"POST", "/t/acme/api/posts:create", "tenant"},
		{"GET", "/t/acme/api/posts/1/comments", "tenant"},
	} {
		w := call(host, c.method, c.path, "")
		assert.Equal(t, "acme", w.Header().Get("X-Tenant"), c)
		assert.Equal(t, c.names, w.Header().Get("X-Names"), c)
	}
}
