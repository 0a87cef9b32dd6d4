package books

import (
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/middleware/live"
)

const (
	admin  = "admin"
	member = "member"
)

// newAPI declares /api: the collections, and who may do what with them.
func newAPI(db *gorm.DB, hub *live.Hub, adminToken string) *resource.API {
	api := resource.New(resource.Options{})
	collection.Define[Book](api, db, "books", collection.WithNested("tags"))
	collection.Define[Author](api, db, "authors")
	collection.Define[Review](api, db, "reviews", collection.WithLive(hub))
	collection.Define[Tag](api, db, "tags")
	collection.Define[User](api, db, "users")
	collection.Define[Profile](api, db, "profiles")

	sessions := newSessions(db)
	resource.Register(api, &Auth{db: db, sessions: sessions, passwords: newPasswords()})

	rules := acl.New(api, acl.WithAuthenticator(
		acl.StaticToken(adminToken, acl.User{ID: admin, Roles: []string{admin}}),
		sessions.jwt,
	))
	rules.Allow("*", acl.Role(admin))
	for _, name := range []string{"books", "authors", "tags", "reviews"} {
		rules.Allow(name+":list", acl.Public)
		rules.Allow(name+":get", acl.Public)
	}
	rules.Allow("auth:signUp", acl.Public)
	rules.Allow("auth:signIn", acl.Public)
	rules.Allow("auth:*", acl.SignedIn)

	own := map[string]any{"userId": acl.UserID}
	rules.Grant("reviews:*", acl.Role(member), acl.Limits{Filter: own, Set: own})
	rules.Grant("profiles:*", acl.Role(member), acl.Limits{Filter: own, Set: own})
	rules.Grant("users:get", acl.Role(member), acl.Limits{Filter: map[string]any{"id": acl.UserID}})
	return api
}
