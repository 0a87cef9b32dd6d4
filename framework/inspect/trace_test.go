package inspect_test

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gin-gonic/gin"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/inspect"
)

// misbehave does what the query asks of it under its name.
//
//gibsonvet:ignore one case calls next twice
func misbehave(name string) framework.MiddlewareFunc {
	return func(req *framework.Request, next framework.Next) framework.Response {
		switch req.Query(name) {
		case "refuse":
			return framework.Forbidden("no")
		case "mapped":
			return framework.Error(fs.ErrNotExist)
		case "panic":
			panic("a secret")
		case "change":
			return next().WithStatus(http.StatusAccepted)
		case "twice":
			next()
		}
		return next()
	}
}

func thing(req *framework.Request) framework.Response {
	switch req.Path("id") {
	case "panic":
		panic("a secret")
	case "error":
		return framework.Error(errors.New("a secret"))
	case "infinite":
		return framework.OK(math.Inf(1))
	}
	return framework.OK("thing")
}

func misbehaving() *framework.App {
	app := newApp()
	app.MapError(fs.ErrNotExist, http.StatusGone)
	app.Use(named(app, "outer", misbehave("outer")))
	app.Handle("GET", "/things/:id", thing, named(app, "inner", misbehave("inner")))
	return app
}

func TestATraceTellsWhoRanAndWhoAnswered(t *testing.T) {
	app := misbehaving()
	inspect.Serve(app, "/_gibson")
	c, without := build(t, app), build(t, misbehaving())

	const route, handler = "GET /things/:id", "inspect_test.thing"
	for _, want := range []struct{ request, route, by, layers string }{
		{"GET /things/1", route, handler, "200 200 200"},
		{"HEAD /things/1", route, handler, "200 200 200"},
		{"GET /things/1?inner=refuse", route, "inner", "403 403 -"},
		{"GET /things/1?outer=refuse", route, "outer", "403 - -"},
		{"GET /things/1?inner=mapped", route, "inner", "410 410 -"},
		{"GET /things/1?outer=mapped", route, "outer", "410 - -"},
		{"GET /things/1?inner=change", route, "inner", "202 202 200"},
		{"GET /things/1?outer=change&inner=refuse", route, "outer", "202 403 -"},
		{"GET /things/1?inner=twice", route, "inner", "500 500 200"},
		{"GET /things/1?inner=panic", route, "inner", "500 500! -"},
		{"GET /things/1?outer=panic", route, "outer", "500! - -"},
		{"GET /things/panic", route, handler, "500 500 500"},
		{"GET /things/error", route, handler, "500 500 500"},
		{"GET /things/infinite", route, handler, "200 200 200"},
		{"GET /missing", "", "not found", "404 404"},
		{"PUT /things/1", "", "allowed methods", "405 405"},
	} {
		t.Run(want.request, func(t *testing.T) {
			method, target, _ := strings.Cut(want.request, " ")
			got, answer := c.trace(method, target)
			var layers []string
			for _, l := range got.Layers {
				assert.Equal(t, l.Name == want.by, l.Answered)
				switch {
				case !l.Ran:
					layers = append(layers, "-")
				case l.Panicked:
					layers = append(layers, fmt.Sprint(l.Status, "!"))
				default:
					layers = append(layers, fmt.Sprint(l.Status))
				}
			}
			assert.Equal(t, []string{"done", want.route, want.by, want.layers}, []string{got.State, got.Route, got.AnsweredBy, strings.Join(layers, " ")})
			assert.Equal(t, answer.Code, got.Status)
			assert.NotContains(t, fmt.Sprint(got), "secret")

			plain := without.call(method, target)
			for _, w := range []*httptest.ResponseRecorder{answer, c.call(method, target)} {
				assert.Equal(t, []any{plain.Code, plain.Header(), plain.Body.String()}, []any{w.Code, w.Header(), w.Body.String()},
					"the inspector changes no answer")
			}
		})
	}
}

func sleeps(before, after time.Duration) framework.MiddlewareFunc {
	return func(_ *framework.Request, next framework.Next) framework.Response {
		time.Sleep(before)
		defer time.Sleep(after)
		return next()
	}
}

func TestEachLayerHasItsOwnTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		app := newApp()
		app.Handle("GET", "/slow", func(req *framework.Request) framework.Response {
			time.Sleep(100 * time.Nanosecond)
			return pong(req)
		}, sleeps(1, 2), sleeps(10, 20))
		inspect.Serve(app, "/_gibson")
		got, _ := build(t, app).trace("GET", "/slow")

		var times [][4]time.Duration
		for _, l := range got.Layers {
			times = append(times, [4]time.Duration{l.Start, l.Before, l.Own, l.Total})
		}
		assert.Equal(t, [][4]time.Duration{{0, 1, 3, 133}, {1, 10, 30, 130}, {11, 100, 100, 100}}, times)
		assert.EqualValues(t, 133, got.Total)
	})
}

func TestALayerThatOutlivesTheAnswer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		app := newApp()
		impatient := named(app, "impatient", func(_ *framework.Request, next framework.Next) framework.Response {
			inner := make(chan framework.Response, 1)
			go func() { inner <- next() }()
			time.Sleep(time.Second)
			return framework.Text(http.StatusGatewayTimeout, "late")
		})
		app.Handle("GET", "/slow", pong, impatient, sleeps(0, time.Minute))
		inspect.Serve(app, "/_gibson")
		c := build(t, app)
		ticket := c.ticket()
		go c.call("GET", "/slow", "Gibson-Trace", ticket)

		synctest.Wait()
		assert.Equal(t, "running", c.read(ticket).State)
		for _, running := range []bool{true, false} {
			time.Sleep(40 * time.Second)
			got := c.read(ticket)
			assert.Equal(t, []any{"impatient", 504, time.Second, running}, []any{got.AnsweredBy, got.Status, got.Total, got.Layers[1].Running})
		}
	})
}

func TestATicketTracesOneRequest(t *testing.T) {
	app := misbehaving()
	inspect.Serve(app, "/_gibson")
	c := build(t, app)
	ticket := c.ticket()

	c.call("GET", "/things/none")
	c.call("GET", "/things/forged", "Gibson-Trace", "forged")
	assert.Equal(t, "waiting", c.read(ticket).State)
	assert.Equal(t, http.StatusNotFound, c.call("GET", "/_gibson/traces/forged").Code)

	var all sync.WaitGroup
	for range 20 {
		all.Go(func() { c.call("GET", "/things/first?token=secret", "Gibson-Trace", ticket) })
	}
	all.Wait()
	first := c.read(ticket)
	assert.Equal(t, "/things/first", first.Path)
	c.call("GET", "/things/second", "Gibson-Trace", ticket)
	assert.Equal(t, first, c.read(ticket))
}

func TestTicketsAreFewAndShortLived(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		app := newApp()
		inspect.Serve(app, "/_gibson")
		c := build(t, app)
		status := func(ticket string) int { return c.call("GET", "/_gibson/traces/"+ticket).Code }

		oldest, second := c.ticket(), c.ticket()
		for range 63 {
			c.ticket()
		}
		assert.Equal(t, []int{404, 200}, []int{status(oldest), status(second)})
		time.Sleep(10 * time.Minute)
		assert.Equal(t, 404, status(second))
	})
}

func TestTheGuardStandsBeforeEveryRoute(t *testing.T) {
	app := misbehaving()
	inspect.Serve(app, "/_gibson", named(app, "admin", func(req *framework.Request, next framework.Next) framework.Response {
		if req.Header("Who") != "admin" {
			return framework.Unauthorized("admins only")
		}
		return next()
	}))
	c := build(t, app)
	ticket := c.ticket("Who", "admin")

	own := app.Routes()[1:]
	require.Len(t, own, 3)
	for _, r := range own {
		target := strings.Replace(r.Path, ":ticket", ticket, 1)
		assert.Equal(t, http.StatusUnauthorized, c.call(r.Method, target, "Gibson-Trace", ticket).Code, r.Path)
	}
	assert.Equal(t, "admin", c.read(ticket, "Who", "admin").AnsweredBy, "a ticket opens no door")
}

func TestAnotherSiteGetsNoTicket(t *testing.T) {
	app := newApp()
	inspect.Serve(app, "/_gibson")
	c := build(t, app)
	assert.Equal(t, http.StatusForbidden, c.call("POST", "/_gibson/traces", "Sec-Fetch-Site", "cross-site").Code)
	assert.Equal(t, http.StatusForbidden, c.call("POST", "/_gibson/traces", "Origin", "https://other.example").Code)
	assert.NotEmpty(t, c.ticket("Sec-Fetch-Site", "same-origin"))
}

func TestTheHostsMiddlewareRunsForATracedRequest(t *testing.T) {
	app := misbehaving()
	inspect.Serve(app, "/_gibson")
	host := gin.New()
	host.Use(func(c *gin.Context) {
		if c.Param("id") == "private" {
			c.AbortWithStatus(http.StatusForbidden)
		}
	})
	require.NoError(t, app.Mount(host))
	c := client{t, host}

	got, answer := c.trace("GET", "/things/private")
	assert.Equal(t, []any{403, "waiting"}, []any{answer.Code, got.State})
	got, _ = c.trace("GET", "/things/public")
	assert.Equal(t, "GET /things/:id", got.Route)
}

func BenchmarkRequest(b *testing.B) {
	for _, inspector := range []string{"off", "on"} {
		b.Run("inspector="+inspector, func(b *testing.B) {
			app, m := newApp(), framework.MiddlewareFunc(pass)
			app.Handle("GET", "/ping", func(*framework.Request) framework.Response { return framework.NoContent() }, m, m, m, m, m)
			if inspector == "on" {
				inspect.Serve(app, "/_gibson")
			}
			handler, err := app.Build()
			require.NoError(b, err)
			r, w := httptest.NewRequest(http.MethodGet, "/ping", nil), httptest.NewRecorder()
			b.ReportAllocs()
			for b.Loop() {
				handler.ServeHTTP(w, r)
			}
		})
	}
}
