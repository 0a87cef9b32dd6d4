// Package redislimit keeps the counts of [middleware.RateLimit] in Redis, so
// that all replicas of a service share them.
//
//	client := redis.NewClient(&redis.Options{Addr: "localhost:6379"})
//	app.Use(middleware.RateLimit(middleware.RateLimitOptions{
//		Limit: 600, Per: time.Minute, Store: redislimit.New(client, "shop"),
//	}))
//
// Each request costs one round trip. Time is that of Redis, so the clocks of the
// replicas do not matter. Keys expire by themselves, and are hashed, so Redis
// never holds an address or an API key.
//
// While Redis is down or frozen, RateLimitOptions.Outage decides, whatever the
// timeouts of the client are.
package redislimit
