package books

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
	"github.com/gibson/gibson/middleware/live"
	"github.com/gibson/gibson/middleware/redislimit"
	"github.com/gibson/gibson/middleware/redislive"
)

// shared is what replicas have in common if there is a Redis. Without one, each keeps its own in memory.
type shared struct {
	signInLimit framework.Middleware
	hub         *live.Hub
	close       func()
}

func newShared(redisURL string) (shared, error) {
	// Without a fixed window, tries would come back one by one and let a 31st
	// through while the first 30 were being checked.
	limit := middleware.RateLimitOptions{Name: "sign-in", Limit: 30, Per: time.Minute, FixedWindow: true}
	if redisURL == "" {
		return shared{middleware.RateLimit(limit), live.New(live.Options{}), func() {}}, nil
	}
	options, err := redis.ParseURL(redisURL)
	if err != nil { // its cause comes without the URL, which may hold a password
		return shared{}, fmt.Errorf("the Redis URL is not like redis://host:6379: %w", cmp.Or(errors.Unwrap(err), err))
	}
	client := redis.NewClient(options)
	limit.Store = redislimit.New(client, "books")
	return shared{middleware.RateLimit(limit), live.New(live.Options{Bus: redislive.New(client, "books")}), func() { _ = client.Close() }}, nil
}
