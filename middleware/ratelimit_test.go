package middleware_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
	"github.com/gibson/gibson/middleware/middlewaretest"
)

// rateAllowed sends n requests from an address, and counts those let through.
func rateAllowed(h http.Handler, n int, target, addr string, headers ...string) (allowed int) {
	for range n {
		r := stockRequest("GET", target, headers...)
		r.RemoteAddr = addr
		if stockCall(h, r).Code == http.StatusNoContent {
			allowed++
		}
	}
	return allowed
}

func rateApp(t *testing.T, opts middleware.RateLimitOptions) http.Handler {
	t.Helper()
	return stockApp(t, answering(framework.NoContent()), middleware.RateLimit(opts))
}

const rateClient = "192.0.2.1:1234"

func TestRateLimitRefusesTry31(t *testing.T) {
	for fixed, want := range map[bool]struct{ retryAfter, thenAllowed int }{false: {2, 1}, true: {60, 30}} {
		synctest.Test(t, func(t *testing.T) {
			opts := middleware.RateLimitOptions{Limit: 30, Per: time.Minute, FixedWindow: fixed}
			h := rateApp(t, opts)
			assert.Equal(t, 30, rateAllowed(h, 100, "/", rateClient))
			assert.Equal(t, 1, rateAllowed(h, 1, "/", "192.0.2.2:1"))

			time.Sleep(300 * time.Millisecond)
			w := stockCall(h, stockRequest("GET", "/"))
			assert.Equal(t, 429, w.Code)
			assert.Contains(t, w.Body.String(), `"title":"Too Many Requests","status":429`)
			assert.Equal(t, strconv.Itoa(want.retryAfter), w.Header().Get("Retry-After"))

			time.Sleep(time.Duration(want.retryAfter-1) * time.Second)
			assert.Zero(t, rateAllowed(h, 5, "/", rateClient))
			time.Sleep(time.Second)
			assert.Equal(t, want.thenAllowed, rateAllowed(h, 100, "/", rateClient), "refusals are not counted")
		})
	}
}

func TestRateLimitFixedWindowRefusesSlowTries(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		h := rateApp(t, middleware.RateLimitOptions{Limit: 30, Per: time.Minute, FixedWindow: true})
		for try := 1; try <= 40; try++ {
			assert.Equal(t, try <= 30, rateAllowed(h, 1, "/", rateClient) == 1, try)
			time.Sleep(time.Second)
		}
	})
}

func TestRateLimitInParallel(t *testing.T) {
	h := rateApp(t, middleware.RateLimitOptions{Limit: 30, Per: 24 * time.Hour})
	var allowed atomic.Int64
	var wg sync.WaitGroup
	for range 8 {
		wg.Go(func() { allowed.Add(int64(rateAllowed(h, 20, "/", rateClient))) })
	}
	wg.Wait()
	assert.EqualValues(t, 30, allowed.Load())
}

func TestRateLimitTellsClientsApart(t *testing.T) {
	m := middleware.RateLimit(middleware.RateLimitOptions{
		Limit: 1, Per: time.Hour, Key: func(req *framework.Request) string { return req.Header("X-Key") },
	})
	for _, c := range []struct {
		addr, header, value string
		status              int
	}{
		{"192.0.2.1:1", "X-Key", "", 200},
		{"192.0.2.1:2", "X-Forwarded-For", "198.51.100.7", 429},
		{"[::ffff:192.0.2.1]:3", "X-Key", "", 429},
		{"10.0.0.1:1", "X-Forwarded-For", "198.51.100.7", 200},
		{"10.0.0.1:1", "X-Forwarded-For", "198.51.100.8, 198.51.100.7", 429},
		{"[2001:db8:0:1::1]:1", "X-Key", "", 200},
		{"[2001:db8:0:1:ffff::2]:1", "X-Key", "", 429},
		{"[2001:db8:0:2::1]:1", "X-Key", "", 200},
		{"192.0.2.1:1", "X-Key", "192.0.2.9", 200},
		{"192.0.2.5:1", "X-Key", "192.0.2.9", 429},
		{"192.0.2.9:1", "X-Key", "", 200},
	} {
		r := stockRequest("GET", "/", c.header, c.value)
		r.RemoteAddr = c.addr
		got := middlewaretest.Run(t, m, r, middlewaretest.AppOptions(framework.WithTrustedProxies("10.0.0.0/8")))
		assert.Equal(t, c.status, got.Status, c)
		assert.Equal(t, c.status == 200, got.NextCalled, c)
	}
}

func TestRateLimitSharesCountsByRateAndBudget(t *testing.T) {
	uses := []struct {
		ref     string
		allowed int
	}{{"a(2/h)", 2}, {"a(2/h)", 0}, {"a(2/60m)", 0}, {"a", 0}, {"a(3/h)", 3}, {"a(2/d)", 2}, {"a(2/h, login)", 2}, {"a(2/hour, login)", 0}, {"b(2/h)", 2}}
	app := framework.New()
	app.Container().Register("a", middleware.RateLimit(middleware.RateLimitOptions{Limit: 2, Per: time.Hour}))
	app.Container().Register("b", middleware.RateLimit(middleware.RateLimitOptions{}))
	for i, use := range uses {
		app.Handle("GET", fmt.Sprint("/", i), answering(framework.NoContent()), framework.Named(use.ref))
	}
	h := stockBuild(t, app)
	for i, use := range uses {
		assert.Equal(t, use.allowed, rateAllowed(h, 5, fmt.Sprint("/", i), rateClient), use.ref)
	}
}

func TestRateLimitOutlastsAFloodOfKeys(t *testing.T) {
	for _, fixed := range []bool{false, true} {
		synctest.Test(t, func(t *testing.T) {
			h := rateApp(t, middleware.RateLimitOptions{
				Limit: 1, Per: time.Hour, MaxKeys: 10, FixedWindow: fixed,
				Key: func(req *framework.Request) string { return req.Query("k") },
			})
			try := func(key any) int { return rateAllowed(h, 1, fmt.Sprint("/?k=", key), rateClient) }
			for key := range 10 {
				require.Equal(t, 1, try(key))
			}
			time.Sleep(30 * time.Minute)
			assert.Equal(t, 1, try("newcomer")+try("newcomer"), "a full table still admits and counts")
			flood := 0
			for key := range 5000 {
				flood += try(key + 10)
			}
			assert.Less(t, flood, 4096, "past the bound, keys share counts")
			for key := range 10 {
				assert.Zero(t, try(key), "no count was reset")
			}

			time.Sleep(31 * time.Minute)
			assert.Zero(t, try("newcomer"), "a place in the table does not wipe what was spent")
			time.Sleep(time.Hour)
			assert.Equal(t, 3, try("newcomer")+try(0)+try(4000))
		})
	}
}

// rateScriptedStore allows all, unless it is frozen or failing.
type rateScriptedStore struct {
	frozen, failing atomic.Bool
	calls           atomic.Int64
}

func (s *rateScriptedStore) Take(ctx context.Context, _ string, _ middleware.Rate) (time.Duration, error) {
	s.calls.Add(1)
	if s.frozen.Load() {
		<-ctx.Done()
	}
	if s.failing.Load() {
		return 0, errors.New("refused")
	}
	return 0, ctx.Err()
}

func TestRateLimitSparesAStoreThatIsDown(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		store, log := &rateScriptedStore{}, &stockLog{}
		h := log.app(t, "/", answering(framework.NoContent()),
			middleware.RateLimit(middleware.RateLimitOptions{Limit: 1, Per: time.Hour, Store: store, Outage: middleware.OutageRefuse}))
		gone, leave := context.WithCancel(t.Context())
		leave()
		assert.Equal(t, 204, stockCall(h, stockRequest("GET", "/").WithContext(gone)).Code, "a client that left is no outage")

		store.failing.Store(true)
		assert.Zero(t, rateAllowed(h, 50, "/", rateClient))
		assert.EqualValues(t, 2, store.calls.Load())

		store.frozen.Store(true)
		time.Sleep(time.Second)
		var wg sync.WaitGroup
		for range 20 {
			wg.Go(func() { assert.Equal(t, 503, stockCall(h, stockRequest("GET", "/")).Code) })
		}
		wg.Wait()
		assert.EqualValues(t, 3, store.calls.Load(), "one request tries the store")

		store.frozen.Store(false)
		store.failing.Store(false)
		time.Sleep(time.Second)
		assert.Equal(t, 5, rateAllowed(h, 5, "/", rateClient))
		assert.Len(t, log.records(t, "the rate limit's store failed"), 1)
		assert.Len(t, log.records(t, "the rate limit's store is back"), 1)
		assert.Empty(t, log.records(t, "request failed"))
	})
}
