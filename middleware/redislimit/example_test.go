package redislimit_test

import (
	"fmt"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
	"github.com/gibson/gibson/middleware/redislimit"
)

func ExampleNew() {
	client := redis.NewClient(&redis.Options{Addr: "localhost:6379"}) // it connects at the first request
	defer client.Close()

	app := framework.New()
	app.Handle("POST", "/login", func(*framework.Request) framework.Response {
		return framework.NoContent()
	}, middleware.RateLimit(middleware.RateLimitOptions{
		Limit: 30, Per: time.Minute, FixedWindow: true,
		Store: redislimit.New(client, "shop"), Name: "login",
	}))

	_, err := app.Build()
	fmt.Println(app.Routes()[0].Middleware, err)
	// Output: [rate-limit] <nil>
}
