package framework_test

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
)

// recording notes its name on the way in and out.
func recording(trace *[]string, name string) framework.Middleware {
	return around(func(_ *framework.Request, next framework.Next) framework.Response {
		*trace = append(*trace, name)
		resp := next()
		*trace = append(*trace, "/"+name)
		return resp
	})
}

// seeing keeps the Response that next gave it.
func seeing(seen *framework.Response) framework.Middleware {
	return around(func(_ *framework.Request, next framework.Next) framework.Response {
		*seen = next()
		return *seen
	})
}

func TestChainIsAnOnion(t *testing.T) {
	var trace []string
	app, _ := newApp()
	app.Handle("GET", "/", func(*framework.Request) framework.Response {
		trace = append(trace, "handler")
		return framework.NoContent()
	}, recording(&trace, "b"), recording(&trace, "c"))
	app.Use(recording(&trace, "a"))

	call(mustBuild(t, app), "GET", "/", "")
	assert.Equal(t, []string{"a", "b", "c", "handler", "/c", "/b", "/a"}, trace)
}

func TestChainHasNoCap(t *testing.T) {
	var trace []string
	app, _ := newApp()
	for range 1000 {
		app.Use(recording(&trace, "m"))
	}
	app.Handle("GET", "/", answer(framework.NoContent()))

	assert.Equal(t, http.StatusNoContent, call(mustBuild(t, app), "GET", "/", "").Code)
	assert.Len(t, trace, 2000)
}

func TestAppMiddlewareSeesEveryRequest(t *testing.T) {
	app, _ := newApp()
	app.Handle("GET", "/a", answer(framework.OK("a")))
	app.Use(around(func(_ *framework.Request, next framework.Next) framework.Response {
		return next().WithHeader("X-Seen", "1")
	}))
	app.Handle("GET", "/b", answer(framework.OK("b")))
	h := mustBuild(t, app)

	for request, status := range map[string]int{
		"GET /a": 200, "GET /b": 200, "GET /a/": 200, "HEAD /a": 200, "GET /missing": 404, "POST /a": 405, "OPTIONS /a": 204,
	} {
		method, target, _ := strings.Cut(request, " ")
		w := call(h, method, target, "")
		assert.Equal(t, status, w.Code, request)
		assert.Equal(t, "1", w.Header().Get("X-Seen"), request)
	}
}

func TestGuardStopsTheChain(t *testing.T) {
	ran := false
	app, _ := newApp()
	app.Handle("POST", "/pay", func(*framework.Request) framework.Response {
		ran = true
		return framework.NoContent()
	}, around(func(*framework.Request, framework.Next) framework.Response { return framework.Unauthorized("no token") }))

	assert.Equal(t, "no token", requireProblem(t, call(mustBuild(t, app), "POST", "/pay", ""), 401).Detail)
	assert.False(t, ran)
}

//gibsonvet:ignore the second call is under test
func TestSecondNextRunsNothing(t *testing.T) {
	for _, innerAnswers := range []bool{false, true} {
		var runs int
		var outer framework.Response
		app, log := newApp()
		app.Container().Register("retry", around(func(_ *framework.Request, next framework.Next) framework.Response {
			next()
			return next()
		}))
		inner := around(func(_ *framework.Request, next framework.Next) framework.Response {
			runs++
			if innerAnswers {
				return framework.Forbidden("no")
			}
			return next()
		})
		app.Handle("POST", "/pay", func(*framework.Request) framework.Response {
			assert.False(t, innerAnswers, "the second call went round the guard")
			return framework.NoContent()
		}, seeing(&outer), framework.Named("retry"), inner)

		requireProblem(t, call(mustBuild(t, app), "POST", "/pay", ""), 500)
		assert.Equal(t, 500, outer.Status())
		assert.Equal(t, 1, runs)
		assert.Contains(t, log.String(), "middleware=retry")
	}
}

func TestNextAfterTheAnswerRunsNothing(t *testing.T) {
	var kept framework.Next
	app, _ := newApp()
	app.Handle("GET", "/", func(*framework.Request) framework.Response {
		t.Error("the handler ran")
		return framework.NoContent()
	}, around(func(_ *framework.Request, next framework.Next) framework.Response {
		kept = next
		return framework.Forbidden("no")
	}))

	call(mustBuild(t, app), "GET", "/", "")
	assert.Equal(t, 500, kept().Status())
}

func TestFaultsReachOuterLayersAsResponses(t *testing.T) {
	for name, tc := range map[string]struct {
		faulty framework.MiddlewareFunc
		logged string
	}{
		"zero Response": {func(*framework.Request, framework.Next) framework.Response { return framework.Response{} }, "by=faulty"},
		"changed zero Response": {func(*framework.Request, framework.Next) framework.Response {
			return framework.Response{}.WithHeader("A", "b")
		}, "by=faulty"},
		"panic on the way in": {func(*framework.Request, framework.Next) framework.Response { panic("secret") }, "in=faulty error=secret"},
		"panic on the way out": {func(_ *framework.Request, next framework.Next) framework.Response {
			panic(errors.Join(next().Err(), errors.New("secret")))
		}, "error=secret"},
		"panic with nil": {func(*framework.Request, framework.Next) framework.Response { panic(error(nil)) }, "in=faulty"},
		"error": {func(*framework.Request, framework.Next) framework.Response {
			return framework.Error(errors.New("secret"))
		}, "error=secret"},
		"bad status": {func(*framework.Request, framework.Next) framework.Response { return framework.JSON(42, "secret") }, "42 is not"},
	} {
		t.Run(name, func(t *testing.T) {
			var outer framework.Response
			app, log := newApp()
			app.Container().Register("faulty", tc.faulty)
			app.Handle("GET", "/", answer(framework.OK(1)), seeing(&outer), framework.Named("faulty"))

			w := call(mustBuild(t, app), "GET", "/", "")
			requireProblem(t, w, 500)
			assert.NotContains(t, w.Body.String(), "secret")
			assert.Equal(t, 500, outer.Status())
			require.Error(t, outer.Err())
			assert.Contains(t, log.String(), tc.logged)
			assert.Equal(t, 1, strings.Count(log.String(), "level=ERROR"), log.String())
		})
	}
}

func TestOuterLayerReplacesAPanic(t *testing.T) {
	app, _ := newApp()
	app.Use(around(func(_ *framework.Request, next framework.Next) framework.Response {
		return framework.OK(next().Status())
	}))
	app.Handle("GET", "/", func(*framework.Request) framework.Response { panic("boom") })

	w := call(mustBuild(t, app), "GET", "/", "")
	assert.Equal(t, 200, w.Code)
	assert.Equal(t, "500", w.Body.String())
}

func TestSetContextHoldsForInnerLayersOnly(t *testing.T) {
	type key struct{}
	app, _ := newApp()
	app.Use(around(func(req *framework.Request, next framework.Next) framework.Response {
		resp := next()
		assert.Nil(t, req.Context().Value(key{}))
		assert.NoError(t, req.Context().Err())
		return resp
	}))
	app.Use(around(func(req *framework.Request, next framework.Next) framework.Response {
		ctx, cancel := context.WithCancel(context.WithValue(req.Context(), key{}, "inner"))
		defer cancel()
		req.SetContext(ctx)
		return next()
	}))
	app.Handle("GET", "/", func(req *framework.Request) framework.Response {
		return framework.OK([]any{req.Context().Value(key{}), req.HTTP().Context().Value(key{})})
	})

	assert.JSONEq(t, `["inner","inner"]`, call(mustBuild(t, app), "GET", "/", "").Body.String())
}

func TestOneReferenceRunsOnceAtItsFirstPlace(t *testing.T) {
	var trace []string
	app, _ := newApp()
	app.Container().Register("a", recording(&trace, "a"))
	app.Container().Register("b", recording(&trace, "b"))
	app.Use(framework.Named("a"))
	app.Handle("GET", "/", answer(framework.NoContent()), framework.Named("b"), framework.Named(" a "), framework.Named("b"))

	call(mustBuild(t, app), "GET", "/", "")
	assert.Equal(t, []string{"a", "b", "/b", "/a"}, trace)
	assert.Equal(t, []string{"a", "b"}, app.Routes()[0].Middleware)
}

func TestReplacedComponentNeverRuns(t *testing.T) {
	app, _ := newApp()
	app.Container().Provide("auth", func() framework.Middleware {
		t.Error("the real auth was constructed")
		return nil
	})
	app.Use(framework.Named("auth"))
	app.Handle("GET", "/me", answer(framework.OK("me")))
	app.Container().Replace("auth", func(_ *framework.Request, next framework.Next) framework.Response { return next() })

	assert.Equal(t, 200, call(mustBuild(t, app), "GET", "/me", "").Code)
}
