// Package books is the demo app, written as a user of Gibson would write it.
// The command cmd/demo runs it. It serves the same tables twice:
//
//   - /books is a controller with middleware. Read controller.go, middleware.go
//     and [New], in that order. They need nothing from the other part.
//   - /api is collections with roles and sign-in. Start with api.go.
package books

import (
	"context"
	"log/slog"
	"strings"
	"time"

	"github.com/go-playground/validator/v10"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/examples/books/internal/database"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/health"
	"github.com/gibson/gibson/framework/inspect"
	"github.com/gibson/gibson/framework/openapi"
	"github.com/gibson/gibson/middleware"
	"github.com/gibson/gibson/middleware/live"
)

// Config is what differs from one run of the app to another.
type Config struct {
	Database       string // a SQLite file, or a postgres:// or mysql:// URL
	Redis          string // a redis:// URL, so that replicas share the sign-in limit and live answers; optional
	AdminToken     string // admits nobody if it is empty
	Seed           bool   // give a new database a dozen books
	Inspect        bool   // serve the inspector at /_gibson
	TrustedProxies []string
	Logger         *slog.Logger  // slog's default if it is nil
	ShutdownDelay  time.Duration // how long /readyz is 503 before the app stops accepting
}

// New opens and migrates the database, and wires the app. Stopping the app
// closes its connections.
func New(ctx context.Context, config Config) (*framework.App, error) {
	shared, err := newShared(config.Redis)
	if err != nil {
		return nil, err
	}
	db, closeDB, err := database.Open(ctx, config.Database, config.Seed)
	if err != nil {
		shared.close()
		return nil, err
	}
	app := framework.New(
		framework.WithLogger(config.Logger),
		framework.WithTrustedProxies(config.TrustedProxies...),
		framework.WithShutdownDelay(config.ShutdownDelay),
		framework.WithRule("no_nul", noNUL),
		framework.WithRuleMessage("notnull", "{field} cannot be null"),
	)

	// Tags refer to these components by name.
	c := app.Container()
	c.Provide("database", func() (*gorm.DB, func(), error) { return db, closeDB, nil })
	c.Provide("live", func() (*live.Hub, func(), error) { return shared.hub, shared.close, nil })
	c.Register("sign-in-limit", shared.signInLimit)
	c.Add(&store{}, &versionSupported{}, &adminOnly{token: config.AdminToken}, &responseTime{})

	app.Use(middleware.RequestID())
	app.Use(middleware.AccessLog())
	app.Use(middleware.Compress())
	app.Use(middleware.ETag())
	app.Use(framework.Named("response-time"), framework.Before("cors")) // ahead of the layers of /api, to time them too

	controller.Register(app, &Books{})
	controller.RegisterIn(app.Group("", pageHeaders()), &page{inspect: config.Inspect})
	newAPI(db, shared.hub, config.AdminToken).Mount(app)
	health.Serve(app, health.Options{})
	openapi.Serve(app, document)
	if config.Inspect {
		inspect.Serve(app, "/_gibson")
	}
	return app, nil
}

// noNUL keeps out the one character that PostgreSQL cannot store and SQLite cannot search.
func noNUL(field validator.FieldLevel) bool { return !strings.ContainsRune(field.Field().String(), 0) }
