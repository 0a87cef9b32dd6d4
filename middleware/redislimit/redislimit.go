package redislimit

import (
	"context"
	"crypto/sha256"
	"fmt"
	"time"

	"github.com/go-redis/redis_rate/v10"
	"github.com/redis/go-redis/v9"

	"github.com/gibson/gibson/internal/typednil"
	"github.com/gibson/gibson/middleware"
)

// countWindow gives the milliseconds to wait, or 0. redis_rate has no fixed windows.
const countWindow = `
local used = redis.call("INCR", KEYS[1])
if used == 1 then redis.call("PEXPIRE", KEYS[1], ARGV[2]) end
if used <= tonumber(ARGV[1]) then return 0 end
return math.max(redis.call("PTTL", KEYS[1]), 1)`

type store struct {
	client    redis.UniversalClient
	namespace string
	buckets   *redis_rate.Limiter
	window    *redis.Script
}

// New returns a store whose keys start with "rate:" and the namespace, which
// keeps apart the services that share a Redis. The client stays the caller's
// to close. A nil client is a mistake that Build reports.
func New(client redis.UniversalClient, namespace string) middleware.RateStore {
	if client == nil || typednil.Is(client) {
		return (*store)(nil)
	}
	return &store{client, namespace, redis_rate.NewLimiter(client), redis.NewScript(countWindow)}
}

// Take waits in a goroutine because go-redis, as it comes, reads on past the
// end of a context. The goroutine lasts until the client's own read timeout.
func (s *store) Take(ctx context.Context, key string, rate middleware.Rate) (time.Duration, error) {
	type answer struct {
		wait time.Duration
		err  error
	}
	done := make(chan answer, 1)
	go func() {
		wait, err := s.take(ctx, key, rate)
		done <- answer{wait, err}
	}()
	select {
	case a := <-done:
		return a.wait, a.err
	case <-ctx.Done():
		return 0, fmt.Errorf("no answer from Redis: %w", ctx.Err())
	}
}

func (s *store) take(ctx context.Context, key string, rate middleware.Rate) (time.Duration, error) {
	sum := sha256.Sum256([]byte(key))
	key = fmt.Sprintf("%s:%x", s.namespace, sum[:16])
	if rate.FixedWindow {
		ms, err := s.window.Run(ctx, s.client, []string{"rate:" + key}, rate.Limit, rate.Per.Milliseconds()).Int64()
		return time.Duration(ms) * time.Millisecond, err
	}
	result, err := s.buckets.Allow(ctx, key, redis_rate.Limit{Rate: rate.Limit, Burst: rate.Limit, Period: rate.Per})
	if err != nil || result.Allowed > 0 {
		return 0, err
	}
	return max(result.RetryAfter, 1), nil
}
