package middleware_test

import (
	"context"
	"io"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
	"github.com/gibson/gibson/middleware/middlewaretest"
)

const timeoutProblem = `{"title":"Gateway Timeout","status":504,"detail":"the request took longer than 50ms",
	"errors":[{"message":"the request took longer than 50ms"}]}`

// These run on synctest's clock, which also fails a test that leaks a goroutine.

func TestTimeoutEndsTheContext(t *testing.T) {
	for name, late := range map[string]func(error) framework.Response{
		"with its error": framework.Error,
		"with a success": func(error) framework.Response { return framework.OK("late") },
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				var ended error
				got := stockRunNamed(t, middleware.Timeout(0), "it(50ms)", stockRequest("GET", "/slow"),
					middlewaretest.NextFunc(func(req *framework.Request) framework.Response {
						<-req.Context().Done()
						ended = req.Context().Err()
						return late(ended)
					}))
				require.ErrorIs(t, ended, context.DeadlineExceeded)
				assert.Equal(t, 504, got.Status)
				assert.Equal(t, "application/problem+json", got.Header.Get("Content-Type"))
				assert.JSONEq(t, timeoutProblem, got.Body)
			})
		})
	}
}

func TestTimeoutAtTheDeadline(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		h := stockApp(t, func(req *framework.Request) framework.Response {
			offset, _ := time.ParseDuration(req.Query("offset"))
			select {
			case <-time.After(50*time.Millisecond + offset):
				return framework.Text(200, "whole")
			case <-req.Context().Done():
				return framework.Error(req.Context().Err())
			}
		}, middleware.Timeout(50*time.Millisecond))
		done := make(chan int)
		for i := range 1000 {
			go func() {
				w := stockCall(h, stockRequest("GET", "/?offset="+time.Duration(i%4-2).String()))
				if w.Code == 200 {
					assert.Equal(t, "whole", w.Body.String())
				} else {
					assert.JSONEq(t, timeoutProblem, w.Body.String())
				}
				done <- w.Code
			}()
		}
		statuses := map[int]int{}
		for range 1000 {
			statuses[<-done]++
		}
		assert.Equal(t, map[int]int{200: 500, 504: 500}, statuses)
	})
}

type timeoutBody struct {
	ctx    context.Context
	text   io.Reader
	closed bool
}

func (b *timeoutBody) Read(p []byte) (int, error) {
	if err := b.ctx.Err(); err != nil {
		return 0, err
	}
	return b.text.Read(p)
}

func (b *timeoutBody) Close() error {
	b.closed = true
	return nil
}

func TestTimeoutDropsALateAnswerButNotItsCORS(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		body := &timeoutBody{}
		h := stockApp(t, func(*framework.Request) framework.Response {
			time.Sleep(time.Second)
			return framework.Reader("text/csv", body).AsDownload("a.csv").
				WithHeader("Cache-Control", "max-age=60").WithCookie(&http.Cookie{Name: "session", Value: "1"})
		}, middleware.Timeout(50*time.Millisecond), middleware.CORS(middleware.CORSOptions{Origins: []string{"*"}}), middleware.Timeout(time.Hour))
		w := stockCall(h, stockRequest("GET", "/", "Origin", corsOrigin))
		assert.JSONEq(t, timeoutProblem, w.Body.String())
		w.Header().Del("Content-Length")
		assert.Equal(t, http.Header{"Content-Type": {"application/problem+json"}, "Access-Control-Allow-Origin": {"*"}, "Vary": {"Origin"}}, w.Header())
		assert.True(t, body.closed)
	})
}

func TestTimeoutLeavesStreamsAlone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m := middleware.Timeout(50 * time.Millisecond)
		got := middlewaretest.Run(t, m, stockRequest("GET", "/"), middlewaretest.Next(
			framework.Events(func(_ context.Context, send func(framework.Event) error) error {
				time.Sleep(time.Hour)
				return send(framework.Event{Data: "still here"})
			})))
		assert.Equal(t, "data: still here\n\n", got.Body)

		body := &timeoutBody{text: strings.NewReader("upstream")}
		got = middlewaretest.Run(t, m, stockRequest("GET", "/"), middlewaretest.NextFunc(func(req *framework.Request) framework.Response {
			body.ctx = req.Context()
			return framework.Reader("text/plain", body)
		}))
		assert.Equal(t, "upstream", got.Body)
		assert.ErrorIs(t, body.ctx.Err(), context.Canceled, "released after the last byte")
	})
}

func TestTimeoutIsNotBlamedForAClientThatLeft(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, leave := context.WithCancel(t.Context())
		got := middlewaretest.Run(t, middleware.Timeout(time.Second), stockRequest("GET", "/").WithContext(ctx),
			middlewaretest.NextFunc(func(req *framework.Request) framework.Response {
				leave()
				time.Sleep(time.Minute)
				return framework.Error(req.Context().Err())
			}))
		assert.Equal(t, 499, got.Status)
	})
}
