package apptest_test

import (
	"strings"
	"testing"

	"github.com/libtnb/sqlite"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
)

type Author struct {
	ID    int    `json:"id"`
	Name  string `json:"name"`
	Email string `json:"email"`
	Pin   string `json:"pin" secret:"true"`
}

type Review struct {
	ID        int     `json:"id"`
	Published bool    `json:"published"`
	AuthorID  int     `json:"authorId"`
	Author    *Author `json:"author,omitempty"`
}

type grants map[string]acl.Limits

// reviews is an app whose grants are all to one audience. Its tables do not exist: a snapshot makes no query.
func reviews(t *testing.T, who acl.Audience, all grants, actions ...map[string]resource.Action) *framework.App {
	db, err := gorm.Open(sqlite.Open(":memory:"))
	require.NoError(t, err)
	pool, err := db.DB()
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, pool.Close()) })

	app, api := framework.New(), resource.New(resource.Options{})
	api.Mount(app)
	app.Handle("GET", "/ping", noContent)
	collection.Define[Author](api, db, "authors")
	collection.Define[Review](api, db, "reviews")
	for _, declared := range actions {
		api.RegisterActions(declared)
	}
	rights := acl.New(api)
	for action, limits := range all {
		rights.Grant(action, who, limits)
	}
	return app
}

var (
	published = acl.Limits{Filter: map[string]any{"published": true}}
	names     = acl.Limits{Read: []string{"id", "name"}}
	own       = map[string]any{"authorId": acl.UserID}
)

func TestSnapshotOfRowsAndFields(t *testing.T) {
	_, text := keep(t, reviews(t, acl.Role("member"), grants{
		"reviews:list": published, "reviews:create": {Set: own, Read: []string{"id"}, Write: []string{"published"}},
		"authors:list": names, "authors:get": names,
	}))
	assert.Contains(t, text, "\nGET /ping\n  middleware: (none)\n", "the API's layers are not a plain route's")
	assert.Equal(t, `role:member can /api/authors:export
  rows: (all)
  read: id, name
  limit: each part as a request of its own

role:member can /api/authors:get
  rows: (all)
  read: id, name

role:member can /api/authors:list
  rows: (all)
  read: id, name

role:member can /api/authors:query
  rows: (all)
  read: id, name
  limit: each part as a request of its own

role:member can /api/reviews/:associatedKey/author:get
  rows: (all)
  read: id, name

role:member can /api/reviews:create
  rows: (all)
  read: id
  write: published
  limit: sets {"authorId":"acl.UserID"}

role:member can /api/reviews:export
  rows: {"published":true}
  read: author, authorId, id, published
  limit: each part as a request of its own

role:member can /api/reviews:firstOrCreate
  rows: {"published":true}
  read: author, authorId, id, published
  limit: each part as a request of its own

role:member can /api/reviews:list
  rows: {"published":true}
  read: author, authorId, id, published

role:member can /api/reviews:list through author
  rows: (all)
  read: id, name

role:member can /api/reviews:query
  rows: {"published":true}
  read: author, authorId, id, published
  limit: each part as a request of its own

role:member can /api/reviews:updateOrCreate
  rows: {"published":true}
  read: author, authorId, id, published
  limit: each part as a request of its own
`, text[strings.Index(text, "\nrole:")+1:])
}

func TestSnapshotTellsWhichGrantsOpenMore(t *testing.T) {
	member := acl.Role("member")
	listsAuthors := func(who string) []string { // the grant to list opens the export and the totals too
		return []string{
			who + " can /api/authors:export: is new; rows: (all); read: id, name; limit: each part as a request of its own",
			who + " can /api/authors:list: is new; rows: (all); read: id, name",
			who + " can /api/authors:query: is new; rows: (all); read: id, name; limit: each part as a request of its own",
		}
	}
	for name, c := range map[string]struct {
		narrow, wide grants
		opened       []string
	}{
		"rows": {grants{"reviews:list": published}, grants{"reviews:list": {}}, []string{
			`role:member can /api/reviews:export: rows: (all), in place of {"published":true}`,
			`role:member can /api/reviews:list: rows: (all), in place of {"published":true}`,
			`role:member can /api/reviews:query: rows: (all), in place of {"published":true}`,
		}},
		"a field, through an association too": {grants{"reviews:list": {}, "authors:list": names}, grants{"reviews:list": {}, "authors:list": {}}, []string{
			"role:member can /api/authors:export: read: gains email",
			"role:member can /api/authors:list: read: gains email",
			"role:member can /api/authors:query: read: gains email",
			"role:member can /api/reviews:list through author: read: gains email",
		}},
		"a value that the server set": {grants{"reviews:create": {Set: own}}, grants{"reviews:create": {}}, []string{
			"role:member can /api/reviews:create: write: gains authorId",
			`role:member can /api/reviews:create: limit: loses sets {"authorId":"acl.UserID"}`,
		}},
		"an action": {grants{}, grants{"authors:list": names}, listsAuthors("role:member")},
	} {
		opened, _ := changes(t, reviews(t, member, c.narrow), reviews(t, member, c.wide))
		assert.Equal(t, c.opened, opened, name)
		opened, other := changes(t, reviews(t, member, c.wide), reviews(t, member, c.narrow))
		assert.Empty(t, opened, name)
		assert.Len(t, other, len(c.opened), name)
	}

	list := grants{"authors:list": names}
	opened, _ := changes(t, reviews(t, member, list), reviews(t, acl.SignedIn, list))
	assert.Equal(t, listsAuthors("signedIn"), opened)
	opened, other := changes(t, reviews(t, acl.SignedIn, list), reviews(t, member, list))
	assert.Empty(t, opened, "the role had it as one who is signed in")
	assert.Len(t, other, 6)
}

func TestSnapshotOfWhatTheReadsLeave(t *testing.T) {
	type actions = map[string]resource.Action
	snapshot := func(all grants, declared actions) string {
		_, text := keep(t, reviews(t, acl.Public, all, declared))
		return text
	}
	const through, parent = "public can /api/reviews:list through author\n", "public can /api/reviews/:associatedKey/author:get\n"

	text := snapshot(grants{"reviews:list": {}, "authors:list": {}}, actions{
		"authors:list": {Defaults: resource.Params{Filter: map[string]any{"name.$ne": ""}, Except: []string{"email"}}},
	})
	assert.Contains(t, text, through+`  rows: (all)
  read: email, id, name
  limit: by default the rows {"name.$ne":""}
  limit: by default without email
`)

	text = snapshot(grants{"reviews:list": {}, "authors:get": {}}, nil)
	assert.Contains(t, text, "public can /api/authors:get\n  rows: (all)\n  read: email, id, name\n  limit: key only\n")
	assert.NotContains(t, text, through)

	replaced := actions{"authors:get": {Handler: noContent}}
	text = snapshot(grants{"*": {}}, replaced)
	assert.NotContains(t, text, through)
	assert.NotContains(t, text, parent)
	text = snapshot(grants{"*": {}, "reviews.author:get": names}, replaced)
	assert.Contains(t, text, through+"  rows: (all)\n  read: id, name\n")
	assert.Contains(t, text, parent)

	assert.NotContains(t, snapshot(grants{"*": {}}, actions{"reviews:get": {Handler: noContent}}), parent)
}

func TestSnapshotListsAlternativeCredentials(t *testing.T) {
	key := []byte(strings.Repeat("k", 32))
	cookie := acl.FromJWT(middleware.JWTOptions{Key: key, Cookie: "session"}, func(middleware.JWTClaims) *acl.User { return nil })
	version := func(req *framework.Request) string { return req.Query("version") }
	basic := middleware.BasicAuth(middleware.BasicAuthOptions{Users: map[string]string{"ann": "a long password"}})
	for want, m := range map[string]framework.Middleware{
		"bearer or cookie session":            acl.Require(acl.StaticToken("t", acl.User{}), cookie),
		"bearer or cookie session (optional)": acl.Optional(cookie),
		"basic or bearer":                     middleware.Branch(map[string]framework.Middleware{"1": basic, "2": framework.Named("jwt")}, version),
		"basic (optional)":                    middleware.Branch(map[string]framework.Middleware{"1": basic, "2": middleware.ETag()}, version),
	} {
		_, text := keep(t, routeWith(m))
		assert.Contains(t, text, "  credentials: "+want+"\n")
	}
}
