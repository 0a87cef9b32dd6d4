package redislimit_test

import (
	"crypto/rand"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/test/testenv"
	"github.com/gibson/gibson/middleware"
	"github.com/gibson/gibson/middleware/redislimit"
)

const patience = 30 * time.Second

// connect gives a client that would wait for ever, so that a prompt answer is
// the store's doing.
func connect(t *testing.T, url string) *redis.Client {
	t.Helper()
	opts, err := redis.ParseURL(url)
	require.NoError(t, err)
	opts.ReadTimeout = -1
	client := redis.NewClient(opts)
	t.Cleanup(func() { _ = client.Close() })
	return client
}

// replica is one process of a service. Its key is the query's, if there is one.
func replica(t *testing.T, url, namespace string, opts middleware.RateLimitOptions) http.Handler {
	t.Helper()
	opts.Store = redislimit.New(connect(t, url), namespace)
	opts.Key = func(req *framework.Request) string { return req.Query("key") }
	app := framework.New(framework.WithLogger(slog.New(slog.DiscardHandler)))
	app.Handle("GET", "/", func(*framework.Request) framework.Response { return framework.NoContent() }, middleware.RateLimit(opts))
	h, err := app.Build()
	require.NoError(t, err)
	return h
}

func call(h http.Handler, key string) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	h.ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/?key="+key, nil))
	return w
}

func TestReplicasShareOneLimit(t *testing.T) {
	for fixed, longestWait := range map[bool]int{false: 120, true: 3600} {
		t.Run(fmt.Sprint("fixed window ", fixed), func(t *testing.T) {
			url, namespace := testenv.Redis(t), rand.Text()
			opts := middleware.RateLimitOptions{Limit: 30, Per: time.Hour, FixedWindow: fixed, StoreTimeout: patience}
			replicas := []http.Handler{replica(t, url, namespace, opts), replica(t, url, namespace, opts)}
			var allowed atomic.Int64
			var wg sync.WaitGroup
			for i := range 50 {
				wg.Go(func() {
					if call(replicas[i%2], "").Code == http.StatusNoContent {
						allowed.Add(1)
					}
				})
			}
			wg.Wait()
			assert.EqualValues(t, 30, allowed.Load())

			refused := call(replicas[0], "")
			assert.Equal(t, 429, refused.Code)
			wait, _ := strconv.Atoi(refused.Header().Get("Retry-After"))
			assert.InDelta(t, longestWait-30, wait, 30)

			client := connect(t, url)
			keys := client.Keys(t.Context(), "rate:"+namespace+":*").Val()
			require.Len(t, keys, 1)
			assert.NotContains(t, keys[0], "192.0.2.1")
			assert.Positive(t, client.TTL(t.Context(), keys[0]).Val())

			assert.Equal(t, 204, call(replicas[0], "other").Code, "another key")
			assert.Equal(t, 204, call(replica(t, url, rand.Text(), opts), "").Code, "another namespace")
			opts.Name = "other"
			assert.Equal(t, 204, call(replica(t, url, namespace, opts), "").Code, "another name")
		})
	}
}

func TestTheBudgetComesBack(t *testing.T) {
	for _, fixed := range []bool{false, true} {
		h := replica(t, testenv.Redis(t), rand.Text(),
			middleware.RateLimitOptions{Limit: 1, Per: 200 * time.Millisecond, FixedWindow: fixed, StoreTimeout: patience})
		assert.Equal(t, 204, call(h, "").Code)
		for _, status := range []int{429, 204} {
			require.Eventually(t, func() bool { return call(h, "").Code == status }, patience, 5*time.Millisecond)
		}
	}
}

func TestOutage(t *testing.T) {
	// Of a limit of 3, one request is spent before the outage.
	policies := map[middleware.Outage][]int{
		middleware.OutageCountLocally: {204, 204, 429, 429},
		middleware.OutageAllow:        {204, 204, 204, 204},
		middleware.OutageRefuse:       {503, 503, 503, 503},
	}
	var wg sync.WaitGroup // they mostly wait, so all run at once whatever -parallel says
	for name, fail := range map[string]func(*testenv.Proxy){"down": (*testenv.Proxy).Cut, "frozen": (*testenv.Proxy).Freeze} {
		for policy, want := range policies {
			wg.Go(func() {
				t.Run(fmt.Sprint(name, " with policy ", policy), func(t *testing.T) { outage(t, fail, policy, want) })
			})
		}
	}
	wg.Wait()
}

func outage(t *testing.T, fail func(*testenv.Proxy), policy middleware.Outage, want []int) {
	url, namespace := testenv.Redis(t), rand.Text()
	proxy := testenv.NewProxy(t, url)
	h := replica(t, proxy.URL, namespace, middleware.RateLimitOptions{Limit: 3, Per: time.Hour, Outage: policy})
	direct := replica(t, url, namespace, middleware.RateLimitOptions{Limit: 3, Per: time.Hour, StoreTimeout: patience})
	// Only Redis can tell h of a key that the other replica has used up.
	usesRedis := func() bool {
		key := rand.Text()
		for range 3 {
			call(direct, key)
		}
		return call(h, key).Code == http.StatusTooManyRequests
	}
	require.Eventually(t, usesRedis, patience, 50*time.Millisecond)
	require.Eventually(t, func() bool { return call(h, "").Code == http.StatusNoContent }, patience, 50*time.Millisecond)

	fail(proxy)
	for i, status := range want {
		w := call(h, "")
		assert.Equal(t, status, w.Code, "request %d", i)
		assert.Equal(t, status != 204, w.Header().Get("Retry-After") != "")
	}

	proxy.Restore()
	require.Eventually(t, usesRedis, patience, 50*time.Millisecond)
}

func TestANilClientIsABuildError(t *testing.T) {
	for _, client := range []redis.UniversalClient{nil, (*redis.Client)(nil), (*redis.ClusterClient)(nil), (*redis.Ring)(nil)} {
		app := framework.New()
		app.Use(middleware.RateLimit(middleware.RateLimitOptions{Limit: 1, Per: time.Second, Store: redislimit.New(client, "shop")}))
		_, err := app.Build()
		assert.ErrorContains(t, err, "make it with a client")
	}
}
