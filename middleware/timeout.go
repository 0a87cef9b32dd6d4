package middleware

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/gibson/gibson/framework"
)

// Timeout ends the context of the inner layers after d, and answers 504 in
// place of whatever they return from then on. It starts no goroutine, so a
// handler that ignores its context is waited for. A stream that was returned in
// time runs for as long as it likes. An inner Timeout can only shorten the time.
//
// By name it takes the time, "timeout(2s)", and d may then be 0.
func Timeout(d time.Duration) framework.Middleware {
	s := &stock{
		info: framework.Info{Name: "timeout", Outermost: true, Responses: map[int]string{
			http.StatusGatewayTimeout: "The request took longer than " + d.String(),
		}},
		resolve: timeoutAfter(d).resolve,
		withArgs: func(args []string) (framework.Middleware, error) {
			named, err := time.ParseDuration(args[0])
			if err != nil || len(args) > 1 {
				return nil, stockArgsError(args, "one time with its unit, such as 2s or 500ms")
			}
			return Timeout(named), nil
		},
	}
	if d < time.Millisecond {
		s.mistake = fmt.Errorf("the time is %s; give 1ms or more, as in Timeout(2 * time.Second) or timeout(2s)", d)
	}
	return s
}

type timeoutAfter time.Duration

func (t timeoutAfter) resolve(req *framework.Request, next framework.Next) framework.Response {
	deadline := time.Now().Add(time.Duration(t))
	ctx, cancel := context.WithDeadline(req.Context(), deadline)
	req.SetContext(ctx)
	resp := next()

	// The clock decides: a socket with the same deadline may fail before ctx ends.
	if !time.Now().Before(deadline) && !errors.Is(ctx.Err(), context.Canceled) {
		resp = t.replace(resp)
	}
	if !resp.IsJSON() && resp.Body() == nil { // it may be a Reader over something opened with ctx
		req.OnFinish(func(framework.Outcome) { cancel() })
	} else {
		cancel()
	}
	return resp
}

// replace keeps the headers that concern the exchange, such as CORS, and drops
// those that belong to the late answer.
func (t timeoutAfter) replace(late framework.Response) framework.Response {
	resp := framework.Error(errors.Join(
		framework.Errorf(http.StatusGatewayTimeout, "the request took longer than %s", time.Duration(t)), late.Err()))
	for name, values := range late.Headers() {
		if slices.Contains(digestHeaders, name) {
			continue
		}
		switch name {
		case "Accept-Ranges", "Cache-Control", "Content-Disposition", "Content-Encoding", "Content-Language", "Content-Length",
			"Content-Location", "Content-Range", "Content-Type", "Etag", "Expires", "Last-Modified", "Location", "Set-Cookie":
			continue
		}
		for _, value := range values {
			resp = resp.AddHeader(name, value)
		}
	}
	return resp
}
