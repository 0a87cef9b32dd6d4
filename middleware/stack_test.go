package middleware_test

import (
	"net/http"
	"net/http/httptest"
	"runtime"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/test/testkit"
	"github.com/gibson/gibson/middleware"
	"github.com/gibson/gibson/middleware/middlewaretest"
)

func TestStackRunsForItsActions(t *testing.T) {
	only, except := middleware.Only, middleware.Except
	for _, c := range []struct {
		name    string
		opts    []middleware.Option
		in, out []string
	}{
		{"no options", nil, []string{"list", ""}, nil},
		{"only", []middleware.Option{only("create"), only("Update")}, []string{"CREATE", "update"}, []string{"list", ""}},
		{"except", []middleware.Option{except("list")}, []string{"create", ""}, []string{"List"}},
		{"only wins", []middleware.Option{only("create"), except("create", "list")}, []string{"create"}, []string{"list", "get"}},
		{"empty only", []middleware.Option{only(), except("list")}, []string{"create"}, []string{"list"}},
	} {
		s := middleware.New(rigMark("a"), c.opts...)
		s.Use(rigMark("b"))
		for want, actions := range map[string][]string{"a(b(h))": c.in, "h": c.out} {
			for _, action := range actions {
				got := middlewaretest.Run(t, s.Handler(), httptest.NewRequest(http.MethodGet, "/", nil),
					middlewaretest.Action(action), middlewaretest.NextFunc(rigLeaf))
				assert.Equal(t, want, got.Body, "%s: %q", c.name, action)
				assert.Equal(t, want != "h", s.CanAccess(action), "%s: %q", c.name, action)
			}
		}
	}
}

type stackLabel struct{ configured int }

func (l *stackLabel) Configure(args ...string) (framework.Middleware, error) {
	l.configured++
	return rigMark(strings.Join(args, "")), nil
}

func TestStackChangesReachEveryRouteOfEveryApp(t *testing.T) {
	s := middleware.New(rigMark("a"))
	early := s.Use(rigMark("b"))
	one, two, label := newRig(t), newRig(t), &stackLabel{}
	one.Container().Register("m", label)
	two.Container().Register("m", &stackLabel{})
	one.Handle("GET", "/x", rigLeaf, s)
	one.Handle("GET", "/y", rigLeaf, s.Handler())
	two.Handle("GET", "/x", rigLeaf, middleware.New(s))
	everywhere := func(want string) {
		t.Helper()
		assert.Equal(t, []string{want, want, want},
			[]string{one.get("/x").Body.String(), one.get("/y").Body.String(), two.get("/x").Body.String()})
	}
	everywhere("a(b(h))")

	late := s.Use(framework.Named("m(c)"))
	require.NoError(t, late.Err())
	everywhere("a(b(c(h)))")
	s.Disuse(early)
	s.Disuse(early)
	s.Disuse(middleware.Handle{})
	s.Disuse(middleware.New(rigMark("z")).Use(rigMark("z")))
	everywhere("a(c(h))")
	assert.Equal(t, 2, label.configured, "once for each route, however often the Stack changes")
	s.Disuse(late)
	everywhere("a(h)")
}

func TestStackResolvesNamesInEachApp(t *testing.T) {
	s := middleware.New(framework.Named("m"))
	for _, name := range []string{"one", "two"} {
		r := newRig(t)
		r.Container().Register("m", rigMark(name))
		r.Handle("GET", "/", rigLeaf, s)
		assert.Equal(t, name+"(h)", r.get("/").Body.String())
	}
}

func TestStackAnswers500WhileItHoldsAMistake(t *testing.T) {
	r := newRig(t)
	s := middleware.New(rigFunc(func(*framework.Request, framework.Next) framework.Response { return framework.Forbidden("no") }))
	r.Container().Register("audit", rigMark("a"))
	r.Container().Register("self", s)
	r.Handle("GET", "/", rigLeaf, framework.Named("self"))
	r.Handle("GET", "/again", rigLeaf, framework.Named("self"))
	require.Equal(t, 403, r.get("/").Code)
	for _, c := range []struct {
		m    framework.Middleware
		want string
	}{
		{framework.Named("adit"), `unknown middleware "adit"; did you mean "audit"?`},
		{nil, "the middleware is nil"},
		{framework.Named("self"), "middleware cycle"},
		{s, "middleware cycle"},
	} {
		h := s.Use(c.m)
		require.ErrorContains(t, h.Err(), c.want)
		assert.Equal(t, 500, r.get("/").Code)
		assert.Contains(t, r.log.String(), c.want[:10])
		s.Disuse(h)
		assert.Equal(t, 403, r.get("/").Code)
	}
}

func TestStackAndBranchMistakesFailBuild(t *testing.T) {
	cyclic := middleware.New(rigMark("a"))
	cyclic.Use(middleware.Branch(map[string]framework.Middleware{"k": cyclic}, branchByQuery))
	twice := middleware.New(framework.Named("first"))
	twice.Use(framework.Named("second"))
	for _, c := range []struct {
		m    framework.Middleware
		want []string
	}{
		{twice, []string{`GET /: middleware "stack": unknown middleware "first"`, `GET /: middleware "stack": unknown middleware "second"`}},
		{middleware.New(nil), []string{"the middleware is nil"}},
		{&middleware.Stack{}, []string{"call New"}},
		{cyclic, []string{"stack -> branch -> stack"}},
		{middleware.Branch(map[string]framework.Middleware{"sms": framework.Named("x")}, nil, middleware.KeyNotFound(nil)),
			[]string{"the key function is nil", `key "sms": unknown middleware "x"`, "KeyNotFound: the middleware is nil"}},
	} {
		r := newRig(t)
		r.Handle("GET", "/", rigLeaf, c.m)
		_, err := r.Build()
		for _, want := range c.want {
			assert.ErrorContains(t, err, want)
		}
	}
}

func TestRequestInFlightKeepsItsChain(t *testing.T) {
	entered, resume := make(chan struct{}, 2), make(chan struct{})
	s := middleware.New(rigFunc(func(_ *framework.Request, next framework.Next) framework.Response {
		entered <- struct{}{}
		<-resume
		return next()
	}))
	old := s.Use(rigMark("old"))
	r := newRig(t)
	r.Handle("GET", "/", rigLeaf, s)
	body := make(chan string)
	go func() { body <- r.get("/").Body.String() }()
	testkit.Await(t, entered)
	s.Disuse(old)
	s.Use(rigMark("new"))
	close(resume)
	assert.Equal(t, "old(h)", testkit.Await(t, body))
	assert.Equal(t, "new(h)", r.get("/").Body.String())
}

func TestStackChangesUnderLoadAndDuringBuild(t *testing.T) {
	s := middleware.New(rigMark("a"))
	r := newRig(t)
	r.Container().Register("c", rigMark("c"))
	r.Handle("GET", "/", rigLeaf, s)
	var all sync.WaitGroup
	for _, name := range []string{"x", "y", "z"} {
		all.Go(func() {
			for range 200 {
				h := s.Use(rigMark(name))
				assert.Contains(t, r.get("/").Body.String(), name)
				s.Disuse(h)
				assert.NotContains(t, r.get("/").Body.String(), name)
				s.Disuse(s.Use(framework.Named("c")))
			}
		})
		all.Go(func() {
			for range 400 {
				assert.Regexp(t, `^a\(([xyzc]\()*h\)+$`, r.get("/").Body.String())
			}
		})
	}
	all.Wait()
	assert.Equal(t, "a(h)", r.get("/").Body.String())
}

func TestStackForgetsPlacesThatItHasLeft(t *testing.T) {
	inner, outer, label := middleware.New(rigMark("a")), middleware.New(rigMark("b")), &stackLabel{}
	r := newRig(t)
	r.Container().Register("m", label)
	r.Handle("GET", "/", rigLeaf, outer)
	r.get("/")
	for range 20 {
		outer.Disuse(outer.Use(inner))
	}
	outer.Use(inner)
	runtime.GC()
	inner.Use(framework.Named("m(c)"))
	assert.Equal(t, 1, label.configured)
	assert.Equal(t, "b(a(c(h)))", r.get("/").Body.String())
}

func TestStackAndBranchWorkWithNoBuild(t *testing.T) {
	s := middleware.New(middleware.Branch(map[string]framework.Middleware{"a": rigMark("a")}, branchByQuery))
	r := newRig(t)
	r.Handle("GET", "/stack", rigLeaf, rigFunc(s.Resolve))
	r.Handle("GET", "/branch", rigLeaf, rigFunc(middleware.Branch(map[string]framework.Middleware{
		"a": rigMark("a"), "named": framework.Named("x"),
	}, branchByQuery).Resolve))
	assert.Equal(t, "a(h)", r.get("/stack?k=a").Body.String())
	s.Use(rigMark("b"))
	assert.Equal(t, "a(b(h))", r.get("/stack?k=a").Body.String())
	assert.Equal(t, "a(h)", r.get("/branch?k=a").Body.String())
	assert.Equal(t, 500, r.get("/branch?k=named").Code)
}

func TestStackKeepsTheRulesOfAChain(t *testing.T) {
	s := middleware.New(rigFunc(func(_ *framework.Request, next framework.Next) framework.Response {
		return next().WithHeader("X-Outer", "1")
	}))
	s.Use(rigFunc(func(*framework.Request, framework.Next) framework.Response { panic("lost") }))
	r := newRig(t)
	r.Handle("GET", "/", rigLeaf, s)
	w := r.get("/")
	assert.Equal(t, 500, w.Code)
	assert.Equal(t, "1", w.Header().Get("X-Outer"))
}

type stackPosts struct {
	controller.Base `route:"/posts" middleware:"writes,version"`

	_ controller.Get  `route:"/" handler:"List"`
	_ controller.Post `route:"/" handler:"Create"`
}

func (*stackPosts) List(req *framework.Request) framework.Response   { return rigLeaf(req) }
func (*stackPosts) Create(req *framework.Request) framework.Response { return rigLeaf(req) }

func TestStackAndBranchAreNamedInTagsAndDescribed(t *testing.T) {
	r := newRig(t)
	r.Container().Register("auth", rigMark("auth"))
	r.Container().Register("writes", middleware.New(framework.Named("auth"), middleware.Only("create")))
	r.Container().Register("version", middleware.Branch(map[string]framework.Middleware{"v2": rigMark("v2")}, branchByQuery))
	controller.Register(r.App, &stackPosts{})
	assert.Equal(t, "v2(h)", r.get("/posts?k=v2").Body.String())
	assert.Equal(t, "auth(v2(h))", r.send(httptest.NewRequest(http.MethodPost, "/posts?k=v2", nil)).Body.String())

	layers := r.Endpoints()[0].Layers
	writes, version := layers[1].Info(), layers[2].Info()
	assert.Equal(t, "auth", writes.Inner[0].Name)
	assert.True(t, writes.When("Create"))
	assert.False(t, writes.When("List"))
	assert.Equal(t, "branch v2", version.Inner[0].Origin)
	assert.Contains(t, version.Responses, 404)
}
