package collection_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/apptest"
	"github.com/gibson/gibson/middleware"
)

func TestALinkFromAnotherSiteMayReadInParts(t *testing.T) {
	db := openSQLite(t)
	require.NoError(t, db.AutoMigrate(&Badge{}))
	insert(t, db, &Badge{Name: "urgent"})
	app, api := framework.New(), only[Badge](db, "badges")
	api.Use(middleware.BasicAuth(middleware.BasicAuthOptions{Users: map[string]string{"a": "b"}}))
	acl.New(api, acl.WithAuthenticator(acl.AuthenticatorFunc(func(*framework.Request) (*acl.User, error) {
		return &acl.User{ID: "7"}, nil
	}))).Allow("*", acl.SignedIn)
	api.Mount(app)
	c, link := apptest.New(t, app), []apptest.Option{apptest.Header("Authorization", "Basic YTpi"), apptest.Header("Sec-Fetch-Site", "cross-site")}
	assert.Contains(t, c.Do("GET", "/api/badges:export", nil, link...).Body, "urgent")
	assert.Equal(t, 403, c.Do("POST", "/api/badges", `[{"name":"a"}]`, link...).Status)
}
