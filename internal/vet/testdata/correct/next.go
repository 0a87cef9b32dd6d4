package correct

import (
	"context"
	"log"
	"time"

	"github.com/gibson/gibson/container"
	"github.com/gibson/gibson/framework"
)

type Pass struct {
	container.Component `name:"pass"`
}

func (*Pass) Resolve(_ *Request, next framework.Next) Reply { return next() }

func (p *Pass) Configure(...string) (framework.Middleware, error) { return p, nil }

func refuses(*Request, framework.Next) Reply { return framework.Forbidden("no") }

func earlyReturn(req *Request, next framework.Next) Reply {
	if req.Query("a") == "" {
		return next()
	}
	return next().WithHeader("A", "1")
}

func exclusive(req *Request, next framework.Next) (resp Reply) {
	switch req.Query("a") {
	case "1":
		resp = next()
	case "2":
		resp = next().WithStatus(201)
	default:
		if req.Query("b") == "" {
			resp = next()
		} else {
			resp = next()
		}
	}
	return resp
}

func contrary(a, b bool, next framework.Next) (resp Reply) {
	if a {
		resp = next()
	} else if b {
		resp = next()
	}
	if !a && !b {
		resp = next()
	}
	return resp
}

func contraryCompound(a bool, n int, next framework.Next) (resp Reply) {
	if a || n > 1 {
		resp = next()
	}
	if n <= 1 && !a {
		resp = next()
	}
	return resp
}

func contraryValues(mode string, next framework.Next) (resp Reply) {
	switch mode {
	case "a":
		resp = next()
	}
	if mode == "b" {
		resp = next()
	}
	if mode != "a" && mode != "b" {
		resp = next()
	}
	return resp
}

func flagged(names []string, next framework.Next) (resp Reply) {
	called := false
	for _, name := range names {
		if name == "a" && !called {
			resp, called = next(), true
		}
	}
	if !called {
		resp = next()
	}
	return resp
}

func pointer(early bool, next framework.Next) Reply {
	var kept *Reply
	if early {
		resp := next()
		kept = &resp
	}
	if kept == nil {
		return next()
	}
	return *kept
}

func zero(early bool, next framework.Next) (resp Reply) {
	if early {
		resp = next()
	}
	if resp.Status() == 0 {
		resp = next()
	}
	return resp
}

func leavesLoop(names []string, next framework.Next) (resp Reply) {
	for _, name := range names {
		if name == "a" {
			return next()
		}
	}
	for range names {
		resp = next()
		break
	}
	return resp
}

func die(resp Reply) { log.Fatal(resp.Status()) }

func neverReturns(bad bool, next framework.Next) Reply {
	if bad {
		die(next())
	}
	return next()
}

func background(req *Request, next framework.Next) Reply {
	if req.Query("wait") != "" {
		return next()
	}
	done := make(chan Reply, 1)
	go func() { done <- next() }()
	select {
	case resp := <-done:
		return resp
	case <-time.After(time.Second):
		return framework.Error(context.DeadlineExceeded)
	}
}

func nests(inner framework.Middleware) framework.MiddlewareFunc {
	return func(req *Request, next framework.Next) Reply {
		return inner.Resolve(req, func() Reply { return next() })
	}
}

func shadows(req *Request, next framework.Next) Reply {
	resp := next()
	{
		next := func() Reply { return resp }
		next()
		next()
	}
	return resp
}

func memoizes(_ *Request, next framework.Next) Reply {
	resp := next()
	next = func() Reply { return resp }
	log.Print(next().Status())
	return next()
}

func reads(_ *Request, next framework.Next) Reply {
	if next().Status() >= 400 {
		return framework.NotFound("no")
	}
	return framework.NoContent()
}

func changes(_ *Request, next framework.Next) Reply {
	resp := next()
	resp = resp.WithHeader("A", "1")
	return resp
}

func readsThroughClosure(_ *Request, next framework.Next) (resp Reply) {
	wrapped := func() Reply { return framework.OK(resp.Body()) }
	resp = next()
	resp = wrapped()
	return resp
}

func readsThroughPointer(wrap func(*Reply) Reply, next framework.Next) (resp Reply) {
	p := &resp
	resp = next()
	resp = wrap(p)
	return resp
}

type otherLibrary struct{}

func (otherLibrary) Resolve(next func() int) {
	next()
	next()
}

func blanksAndReturns(_ *framework.Request, next framework.Next) framework.Response {
	resp := next()
	_ = resp
	return resp
}
