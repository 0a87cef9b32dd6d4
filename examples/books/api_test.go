package books_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gibson/gibson/examples/books"
	"github.com/gibson/gibson/framework/apptest"
)

func TestSigningUpInAndOut(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, database string) {
		d := startDemo(t, books.Config{Database: database})
		first, second := d.newMember("reader"), d.signIn("reader")
		d.play(
			step{"", `POST /api/auth:signUp {"username":"reader","password":"another one"}`, 409, `"field":"username"`, ""},
			step{"", `POST /api/auth:signUp {"username":"other","password":"short"}`, 422, `"field":"password"`, ""},
			step{"", `POST /api/auth:signIn {"account":"reader","password":"long enough!"}`, 401, "the account or the password is wrong", ""},
			step{"", `POST /api/auth:signIn {"account":"nobody","password":"long enough"}`, 401, "the account or the password is wrong", ""},
			step{"", "GET /api/auth:signUp", 405, "", ""},
			step{"", "GET /api/auth:signIn", 405, "", ""},
			step{first, "GET /api/auth:signOut", 405, "", ""},
			step{"", "GET /api/auth:check", 401, "", ""},
			step{first + "x", "GET /api/auth:check", 401, "", ""},
			step{first, "GET /api/auth:check", 200, `{"data":{"id":1,"username":"reader","role":"member"}}`, ""},
			step{adminToken, "GET /api/auth:check", 200, `"role":"admin"`, ""},
			step{adminToken, "POST /api/auth:signOut", 400, "BOOKS_ADMIN_TOKEN", ""},
			step{first, "POST /api/auth:signOut", 200, "", ""},
			step{first, "GET /api/auth:check", 401, "", ""},
			step{first, "GET /api/books", 200, "", ""},
			step{second, "GET /api/auth:check", 200, "reader", ""},
			step{adminToken, "DELETE /api/users/1", 200, "", ""},
			step{second, "GET /api/auth:check", 401, "", ""},
			step{adminToken, `POST /api/users {"username":"keyless"}`, 201, "", ""},
			step{"", `POST /api/auth:signIn {"account":"keyless","password":"long enough"}`, 401, "", ""},
		)
		// A name gives no role.
		d.play(step{d.newMember("admin"), "GET /api/users", 403, "", ""})
	})
}

func TestWhoMayDoWhat(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, database string) {
		d := startDemo(t, books.Config{Database: database, Seed: true})
		one, two := d.newMember("one"), d.newMember("two")
		d.play(
			step{"", "GET /api/books/1?appends=author,tags,reviews", 200, `"name":"Homer"`, ""},
			step{"", "GET /api/authors/3/books", 200, `"count":2`, ""},
			step{"", `POST /api/reviews {"bookId":1,"rating":5}`, 401, "", ""},
			step{"", "GET /api/users", 401, "", ""},
			step{"", "GET /api/users/1/profile", 401, "", ""},

			step{one, `POST /api/reviews {"bookId":1,"rating":5,"userId":2}`, 201, `"userId":1`, ""},
			step{two, `POST /api/books/1/reviews {"rating":1,"body":"long"}`, 201, `"userId":2`, ""},
			step{one, `POST /api/reviews {"bookId":1,"rating":6}`, 422, `"field":"rating"`, ""},
			step{one, `POST /api/reviews {"bookId":99,"rating":3}`, 422, "bookId", ""},
			step{one, "GET /api/reviews", 200, `"count":2`, ""},
			step{one, `PUT /api/reviews/2 {"rating":5}`, 404, "", ""},
			step{one, `PUT /api/books/1/reviews/2 {"rating":5}`, 404, "", ""},
			step{one, "DELETE /api/reviews/2", 404, "", ""},
			step{one, `PUT /api/reviews/1 {"rating":4,"userId":2}`, 200, `"rating":4,"userId":1`, ""},
			step{one, `POST /api/reviews:update?filter[bookId]=1 {"rating":3}`, 200, "", "long"},
			step{one, "POST /api/books/2/reviews:add [2]", 403, "", ""},
			step{"", "GET /api/reviews/2", 200, `"bookId":1,"id":2,"rating":1,"userId":2`, ""},

			step{one, `PUT /api/users/1/profile {"bio":"mine"}`, 200, `"bio":"mine"`, ""},
			step{two, `PUT /api/users/1/profile {"bio":"theirs"}`, 404, "", ""},
			step{two, "GET /api/users/1?appends=profile", 404, "", "mine"},
			step{two, "GET /api/profiles", 200, `"count":1`, "mine"},
			step{one, "GET /api/users/1?appends=profile", 200, `"bio":"mine"`, ""},
			step{one, `PUT /api/users/1 {"username":"x"}`, 403, "", ""},
			step{one, `POST /api/tags {"name":"epic"}`, 403, "", ""},
			step{one, `PUT /api/books/1 {"title":"x"}`, 403, "", ""},

			step{adminToken, `POST /api/tags {"name":"epic"}`, 201, "", ""},
			step{adminToken, `POST /api/tags {"name":"epic"}`, 409, `"field":"name"`, ""},
			step{adminToken, "POST /api/books/1/tags:add [1]", 200, "", ""},
			step{"", "GET /api/books?filter[tags.name]=epic", 200, `"count":1`, ""},
			step{adminToken, `PUT /api/books/1 {"title":"Odysseia"}`, 200, "", ""},
			step{"", "GET /books/1", 200, `"title":"Odysseia"`, ""},
			step{adminToken, "GET /api/users?appends=profile", 200, `"count":2`, "assword"},
			step{adminToken, "GET /api/users?fields=PasswordHash", 400, "", ""},
			step{adminToken, "GET /api/users?filter[password_hash][$includes]=a", 400, "", ""},
			step{adminToken, "DELETE /api/authors/1", 409, "", "FOREIGN"},
			step{adminToken, "DELETE /books/1", 204, "", ""},
			step{"", "GET /api/reviews", 200, `"count":0`, ""},
		)
		assert.Equal(t, 403, d.send(one, "GET /api/users", apptest.Header("X-Role", "admin")).Status)
	})
}

func TestANameIsTakenInAnyCase(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, database string) {
		d := startDemo(t, books.Config{Database: database})
		d.newMember("rené")
		for _, name := range []string{"René", "rené ", " RENÉ", "rene\u0301"} {
			d.play(
				step{"", `POST /api/auth:signUp {"username":"` + name + `","password":"another one"}`, 409, "username is taken", ""},
				step{adminToken, `POST /api/users {"username":"` + name + `"}`, 409, "", "name_key"},
				step{d.signIn(name), "GET /api/auth:check", 200, `"id":1,"username":"rené"`, ""},
			)
		}
		d.play(
			step{"", `POST /api/auth:signUp {"username":" \t","password":"long enough"}`, 422, `"field":"username"`, ""},
			step{"", `POST /api/auth:signUp {"username":" rene ","password":"long enough"}`, 200, `"username":"rene"`, ""},
			step{adminToken, `PUT /api/users/1 {"username":"RENE"}`, 409, "", ""},
			step{adminToken, `PUT /api/users/1 {"username":"Renée"}`, 200, "", ""},
		)
		d.play(step{d.signIn("renée"), "GET /api/auth:check", 200, `"id":1,`, ""})
		d.newMember("René")
	})
}

func TestAMemberHasOneReviewOfABook(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, database string) {
		d := startDemo(t, books.Config{Database: database, Seed: true})
		one := d.newMember("one")
		d.play(
			step{one, `POST /api/books/1/reviews {"rating":5}`, 201, "", ""},
			step{one, `POST /api/books/2/reviews {"rating":3}`, 201, "", ""},
			step{one, `POST /api/books/1/reviews {"rating":1}`, 409, "", "aside"},
			step{one, `PATCH /api/reviews/2 {"bookId":1}`, 409, "", ""},
			step{"", "GET /books/1/reviews", 200, `{"data":[{"id":1,"bookId":1,"userId":1,"rating":5,"body":"","username":"one"}],"meta":{"count":1,`, ""},
			step{"", "GET /books/99/reviews", 404, "", ""},
			step{one, "DELETE /api/reviews/1", 200, "", ""},
			step{one, `POST /api/books/1/reviews {"rating":1}`, 201, "", ""},
		)
	})
}

func TestABookWithoutAnAuthorIsOnBothSides(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, database string) {
		startDemo(t, books.Config{Database: database}).play(
			step{adminToken, `POST /api/books:create {"title":"Beowulf"}`, 201, `"authorId":null`, ""},
			step{"", "GET /books", 200, `"title":"Beowulf","author":""`, ""},
			step{adminToken, `PATCH /books/1 {"author":"Heaney"}`, 200, `"author":"Heaney"`, ""},
			step{adminToken, "DELETE /api/books/1/author", 200, "", ""},
			step{"", "GET /books/1", 200, `"author":""`, ""},
		)
	})
}

func TestSignInIsLimitedByAddress(t *testing.T) {
	d := startDemo(t, books.Config{Database: sqliteFile(t)})
	for range 30 {
		d.play(step{"", "POST /api/auth:signIn {}", 422, "", ""})
	}
	refused := d.send("", "POST /api/auth:signIn {}", apptest.Header("X-Forwarded-For", "198.51.100.7"))
	assert.Equal(t, 429, refused.Status)
	assert.NotEmpty(t, refused.Header.Get("Retry-After"))
}

func TestAccess(t *testing.T) {
	apptest.Snapshot(t, startDemo(t, books.Config{Database: sqliteFile(t)}).app, "testdata/access.txt")
}
