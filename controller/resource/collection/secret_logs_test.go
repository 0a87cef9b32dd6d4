package collection_test

import (
	"bytes"
	"log"
	"log/slog"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"
	"gorm.io/gorm/logger"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
)

func TestASecretIsInNoLogAndNoError(t *testing.T) {
	type Locker struct {
		ID    int    `json:"id"`
		Token string `json:"token" secret:"true"`
	}
	onEach(t, func(t *testing.T, db *gorm.DB) {
		execute(t, db, "CREATE TABLE lockers (id {id}, token varchar(12) UNIQUE CHECK (token <> 'hash-of-bad'))")
		var logged bytes.Buffer
		api := only[Locker](db.Session(&gorm.Session{Logger: logger.New(log.New(&logged, "", 0), logger.Config{LogLevel: logger.Info})}), "lockers")
		acl.New(api).Allow("*", acl.Public)
		app := framework.New(framework.WithLogger(slog.New(slog.NewTextHandler(&logged, &slog.HandlerOptions{Level: slog.LevelDebug}))))
		app.Use(middleware.AccessLog(), framework.Before("cors"))
		api.Mount(app)
		handler, err := app.Build()
		require.NoError(t, err)
		client{handler: handler}.run(t,
			step{do: `POST lockers {"token":"hash-of-a"}`, status: 201},
			step{do: `POST lockers {"token":"hash-of-a"}`, status: 409},
			step{do: `POST lockers {"token":"hash-of-bad"}`, status: 422},
			step{do: `POST lockers {"token":"hash-of-too-long"}`, status: 422},
			step{do: `POST lockers:update?filter={"id.$gt":0} {"token":"hash-of-b"}`},
		)
		assert.Equal(t, http.StatusCreated, api.Execute(t.Context(), "lockers", "create", resource.Params{Values: Locker{Token: "hash-of-c"}}).Status())
		assert.Equal(t, "hash-of-b hash-of-c", stored(t, db, "SELECT token FROM lockers ORDER BY id"))
		assert.Contains(t, logged.String(), "INSERT")
		assert.NotContains(t, logged.String(), "hash-of")
	})
}
