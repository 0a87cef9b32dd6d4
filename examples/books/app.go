// Package books is the demo app, written as a user of Gibson would write it.
//
// It serves the same tables twice: at /books through a controller, and at /api
// through collections with roles and sign-in. Start with [New], then read
// controller.go and api.go. The command cmd/demo runs it.
package books

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"

	"github.com/go-playground/validator/v10"
	"github.com/redis/go-redis/v9"

	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/examples/books/internal/database"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/inspect"
	"github.com/gibson/gibson/framework/openapi"
	"github.com/gibson/gibson/middleware"
	"github.com/gibson/gibson/middleware/redislimit"
)

// Config is what differs from one run of the app to another.
type Config struct {
	Database       string // a SQLite file or a postgres:// URL
	Redis          string // a redis:// URL, so that replicas share the sign-in limit; optional
	AdminToken     string // admits nobody if it is empty
	Seed           bool   // give a new database a dozen books
	Inspect        bool   // serve the inspector at /_gibson
	TrustedProxies []string
	Logger         *slog.Logger // slog's default if it is nil
}

// New opens and migrates the database, and wires the app. Stopping the app
// closes its connections.
func New(ctx context.Context, config Config) (*framework.App, error) {
	app := framework.New(
		framework.WithLogger(config.Logger),
		framework.WithTrustedProxies(config.TrustedProxies...),
		framework.WithRule("no_nul", noNUL),
	)
	counts, err := sharedCounts(app, config.Redis)
	if err != nil {
		return nil, err
	}
	db, err := database.Open(ctx, config.Database, config.Seed)
	if err != nil {
		return nil, err
	}

	c := app.Container()
	c.Register("database", db)
	c.Add(&store{}, &versionSupported{}, &adminOnly{token: config.AdminToken}, &responseTime{}, &location{})
	c.Register("sign-in-limit", signInLimit(counts))

	app.Use(middleware.RequestID())
	app.Use(middleware.AccessLog())
	app.Use(middleware.Compress())
	app.Use(middleware.ETag())
	app.Use(framework.Named("response-time"), framework.Before("cors"))

	controller.Register(app, &Books{})
	newAPI(db.DB, config.AdminToken).Mount(app)
	openapi.Serve(app, openapi.Options{Title: "Books", Version: "1"})
	if config.Inspect {
		inspect.Serve(app, "/_gibson")
	}
	return app, nil
}

// noNUL keeps out the one character that PostgreSQL cannot store and SQLite cannot search.
func noNUL(field validator.FieldLevel) bool { return !strings.ContainsRune(field.Field().String(), 0) }

// sharedCounts returns nil, which counts in memory, if there is no Redis.
func sharedCounts(app *framework.App, url string) (middleware.RateStore, error) {
	if url == "" {
		return nil, nil
	}
	options, err := redis.ParseURL(url)
	if err != nil {
		if cause := errors.Unwrap(err); cause != nil {
			err = cause // without the URL, which may hold a password
		}
		return nil, fmt.Errorf("the Redis URL is not like redis://host:6379: %w", err)
	}
	client := redisClient{redis.NewClient(options)}
	app.Container().Register("redis", client)
	return redislimit.New(client.Client, "books"), nil
}

type redisClient struct{ *redis.Client }

func (c redisClient) Stop(context.Context) error { return c.Close() }
