package books

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
	"github.com/gibson/gibson/middleware/redislimit"
)

// signInLimit returns the constructor of the limit, which counts in memory if there is no Redis.
func signInLimit(redisURL string) (func() (framework.Middleware, func(), error), error) {
	// Without a fixed window, tries would come back one by one and let a 31st
	// through while the first 30 were being checked.
	limit := middleware.RateLimitOptions{Name: "sign-in", Limit: 30, Per: time.Minute, FixedWindow: true}
	if redisURL == "" {
		return func() (framework.Middleware, func(), error) { return middleware.RateLimit(limit), nil, nil }, nil
	}
	options, err := redis.ParseURL(redisURL)
	if err != nil { // its cause comes without the URL, which may hold a password
		return nil, fmt.Errorf("the Redis URL is not like redis://host:6379: %w", cmp.Or(errors.Unwrap(err), err))
	}
	return func() (framework.Middleware, func(), error) {
		client := redis.NewClient(options)
		limit.Store = redislimit.New(client, "books")
		return middleware.RateLimit(limit), func() { _ = client.Close() }, nil
	}, nil
}
