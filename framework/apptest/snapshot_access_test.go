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
)

type Author struct {
	ID    int    `json:"id"`
	Name  string `json:"name"`
	Email string `json:"email"`
}

type Review struct {
	ID        int     `json:"id"`
	Published bool    `json:"published"`
	AuthorID  int     `json:"authorId"`
	Author    *Author `json:"author,omitempty"`
}

type grants map[string]acl.Limits

// reviews is an app whose grants are all to one audience. Its tables do not exist: a snapshot makes no query.
func reviews(t *testing.T, who acl.Audience, all grants) *framework.App {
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
	assert.Equal(t, `role:member can /api/authors:get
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
	listsAuthors := func(who string) []string { // the grant to list opens the totals too
		return []string{
			who + " can /api/authors:list: is new; rows: (all); read: id, name",
			who + " can /api/authors:query: is new; rows: (all); read: id, name; limit: each part as a request of its own",
		}
	}
	for name, c := range map[string]struct {
		narrow, wide grants
		opened       []string
	}{
		"rows": {grants{"reviews:list": published}, grants{"reviews:list": {}}, []string{
			`role:member can /api/reviews:list: rows: (all), in place of {"published":true}`,
			`role:member can /api/reviews:query: rows: (all), in place of {"published":true}`,
		}},
		"a field, through an association too": {grants{"reviews:list": {}, "authors:list": names}, grants{"reviews:list": {}, "authors:list": {}}, []string{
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
	assert.Len(t, other, 4)
}
