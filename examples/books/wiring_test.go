package books

import (
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/examples/books/internal/database"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/apptest"
	"github.com/gibson/gibson/internal/test/testdb"
	"github.com/gibson/gibson/middleware"
	"github.com/gibson/gibson/middleware/live"
)

func serve(t *testing.T, api *resource.API) *apptest.Client {
	app := framework.New(framework.WithRule("no_nul", noNUL))
	app.Container().Register("sign-in-limit", middleware.RateLimit(middleware.RateLimitOptions{Limit: 10, Per: time.Minute}))
	api.Mount(app)
	return apptest.New(t, app)
}

func TestModelsAgreeWithTheMigrations(t *testing.T) {
	for _, kind := range testdb.Kinds() {
		t.Run(kind, func(t *testing.T) {
			name := filepath.Join(t.TempDir(), "books.db")
			if kind != "sqlite" {
				name = testdb.Address(t, kind)
			}
			db, closeDB, err := database.Open(t.Context(), name, false)
			require.NoError(t, err)
			t.Cleanup(closeDB)
			api := newAPI(db, live.New(live.Options{}), "")
			serve(t, api)
			assert.NoError(t, collection.Check(t.Context(), api))
		})
	}
}

func TestTheUserOfAnotherAuthenticatorIsNotCalledTheAdmin(t *testing.T) {
	api := resource.New(resource.Options{})
	resource.Register(api, &Auth{})
	acl.New(api, acl.WithAuthenticator(acl.StaticToken("a-key", acl.User{ID: "importer", Roles: []string{"service"}}))).Allow("auth:*", acl.SignedIn)
	c, key := serve(t, api), apptest.Header("Authorization", "Bearer a-key")

	assert.JSONEq(t, `{"data":{"username":"importer","role":"service"}}`, c.Do("GET", "/api/auth:check", nil, key).Body)
	assert.Contains(t, c.Do("POST", "/api/auth:signOut", nil, key).Body, "only a token from auth:signIn")
}
