package collection_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/framework"
)

const ann, bob, admin = "1 member", "2 member", "admin admin"

func grantReading(a *acl.ACL, who acl.Audience, name string, limits acl.Limits) {
	a.Grant(name+":list", who, limits)
	a.Grant(name+":get", who, limits)
}

func TestMembersChangeOnlyTheirOwn(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		api := library(t, db)
		a, member, own := newACL(api), acl.Role("member"), object{"userId": acl.UserID}
		a.Allow("*", acl.Role("admin"))
		for _, name := range []string{"books", "authors", "tags", "reviews"} {
			grantReading(a, acl.Public, name, acl.Limits{})
		}
		grantReading(a, member, "users", acl.Limits{Filter: object{"id": acl.UserID}})
		for _, action := range []string{"create", "update", "destroy"} {
			a.Grant("reviews:"+action, member, acl.Limits{Filter: own, Set: own})
		}
		a.Grant("profiles:*", member, acl.Limits{Filter: own})

		serve(t, api).run(t,
			step{do: `POST reviews {"bookId":2,"rating":3}`, status: 401},
			step{as: ann, do: `POST reviews {"bookId":2,"rating":3,"userId":2}`, status: 201, data: `{"id":4,"bookId":2,"userId":1,"rating":3,"body":""}`},
			step{as: ann, do: `POST books/3/reviews?fields=userId,bookId {"rating":3}`, status: 201, data: `{"bookId":3,"userId":1}`},
			step{as: ann, do: `PUT reviews/1?fields=userId,rating {"userId":2,"rating":4}`, data: `{"userId":1,"rating":4}`},
			step{as: ann, do: `PUT reviews/2 {"rating":1}`, status: 404},
			step{as: ann, do: `PUT books/1/reviews/2 {"rating":1}`, status: 404},
			step{as: ann, do: "DELETE reviews/2", status: 404},
			step{as: ann, do: `POST reviews:update?filter={"$or":[{"bookId":1},{"userId":2}]} {"body":"mine"}`, data: `1`},
			step{as: ann, do: "POST reviews:destroy?filterByTk[]=3&filterByTk[]=5", data: `1`},
			step{as: ann, do: "POST reviews:destroy", status: 400},
			step{as: ann, do: "POST reviews/1/user:remove", status: 403},
			step{as: ann, do: "POST books/2/reviews:add [2]", status: 403},
			step{as: ann, do: "POST books/2/tags:add [1]", status: 403},
			step{as: ann, do: `POST users/2/reviews {"bookId":1,"rating":1}`, status: 404},
			step{as: "nobody member", do: `POST reviews {"bookId":2,"rating":3}`, status: 403},
			step{as: "nobody member", do: "GET users", ids: []int{}},
			step{do: "GET reviews?fields=userId,rating,body",
				data: `[{"userId":1,"rating":4,"body":"mine"},{"userId":2,"rating":2,"body":""},{"userId":2,"rating":4,"body":""},{"userId":1,"rating":3,"body":""}]`},

			step{as: ann, do: `PUT users/1/profile {"text":"Ann's"}`, data: `{"id":2,"userId":1,"text":"Ann's"}`},
			step{as: ann, do: `PUT users/2/profile {"text":"taken"}`, status: 404},
			step{as: ann, do: `PUT users/3/profile {"text":"planted"}`, status: 404},
			step{as: ann, do: `POST profiles {"userId":3}`, status: 422, fields: "userId"},
			step{as: ann, do: `PUT profiles/2 {"userId":null,"text":"moved"}`, status: 403},
			step{as: ann, do: `POST profiles {"text":"nobody's"}`, status: 403},
			step{as: admin, do: "GET profiles?fields=userId,text", data: `[{"userId":2,"text":"Bob's own"},{"userId":1,"text":"Ann's"}]`},

			step{do: "GET reviews?appends=user", status: 400},
			step{do: `GET reviews?filter={"user.username":"bob"}`, status: 400},
			step{do: "GET reviews/1/user", status: 401},
			step{do: "GET users/1/reviews", status: 403},
			step{as: ann, do: "GET books/1/reviews?fields=user.username,user.profile.text", data: `[{"user":{"username":"ann","profile":{"text":"Ann's"}}},{"user":null}]`},
			step{as: ann, do: "GET reviews/2/user", status: 404},
			step{as: bob, do: "GET reviews/2/user", data: `{"id":2,"username":"bob"}`},
			step{as: admin, do: "GET reviews?appends=user.profile", ids: []int{1, 2, 3, 4}},
		)
	})
}

func TestScopesBindAssociations(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		api := library(t, db)
		a := newACL(api)
		a.Allow("*", acl.Role("admin"))
		// The author 2, the book 2 and the tag 3 are out of sight. The book 3 may be read and not changed.
		grantReading(a, acl.Public, "books", acl.Limits{Filter: object{"year.$ne": 1974}})
		a.Grant("books:update", acl.Public, acl.Limits{Filter: object{"id": []int{1, 2, 4}, "tags.name.$ne": "banned"}})
		a.Grant("authors:*", acl.Public, acl.Limits{Filter: object{"name.$ne": "Calvino"}})
		a.Grant("tags:*", acl.Public, acl.Limits{Filter: object{"name.$ne": "secret"}})

		c := serve(t, api)
		c.run(t,
			step{do: "GET books?fields=author.id,tags.id", data: `[{"author":{"id":1},"tags":[{"id":1},{"id":2}]},{"author":null,"tags":[{"id":2}]},{"author":null,"tags":[]}]`},
			step{do: "GET authors/1?fields=books.id", data: `{"books":[{"id":1}]}`},
			step{do: `GET books?filter={"$or":[{"id":2},{"tags.name":"secret"},{"author.name":"Calvino"}]}`, ids: []int{}},
			step{do: `GET books?filter={"tags.name.$ne":"secret"}`, ids: []int{1, 3, 4}},
			step{do: `GET books?filter={"author.$exists":false}`, ids: []int{3, 4}},
			step{do: `GET tags?filter={"books.author.books.year":1974}`, ids: []int{}},
			step{do: "GET books?sort=author.name", ids: []int{1, 3, 4}},
			step{do: "GET authors/1/books", ids: []int{1}},
			step{do: "GET authors/2/books", status: 404},
			step{do: "GET books/2/author", status: 404},
			step{do: "GET books/3/author", status: 404},
			step{do: "GET books/1/tags/3", status: 404},

			step{do: `POST books:update?filter={"year":1974} {"isbn":null}`, data: `0`},
			step{do: `PUT books/2 {"title":"Renamed"}`, data: `{"id":2,"title":"Renamed"}`},
			step{do: `POST books/3/author:update {"name":"x"}`, status: 404},
			step{do: `POST authors:update?filter={"id":[1,3]} {"name":"Calvino"}`, status: 403},
			step{do: `POST authors {"name":"Calvino"}`, status: 403},
			step{do: "POST books/3/tags:add [1]", status: 404},
			step{do: `POST books/3/tags:create {"name":"new"}`, status: 404},
			step{do: `POST books/1/tags:create {"name":"banned"}`, status: 403},
			step{do: "POST books/1/tags:remove [3]", data: `0`},
			step{do: "POST books/1/tags:set [1]", data: `1`},
			step{do: "POST authors/3/books:add [3,4]", status: 403},
			step{do: "POST authors/1/books:set []", data: `1`},
			step{as: admin, do: "GET books?fields=authorId,tags.id",
				data: `[{"authorId":null,"tags":[{"id":1},{"id":3}]},{"authorId":1,"tags":[]},{"authorId":2,"tags":[{"id":2}]},{"authorId":null,"tags":[]}]`},
			step{as: admin, do: "GET authors?fields=name", data: `[{"name":"Le Guin"},{"name":"Calvino"},{"name":"Nobody"}]`},
			step{as: admin, do: "GET tags", ids: []int{1, 2, 3}},
		)
		for request, hidden := range map[string]string{
			"GET books/@": "2", "GET books/@/tags": "2", "POST books/4/tags:add [@]": "3", "POST books/4/tags:toggle/@": "3",
			"POST books/4/author/@": "2", `PUT books/4 {"authorId":@}`: "2", "POST authors/3/books:add [@]": "2",
		} {
			assertAlike(t, c, request, hidden, "77")
		}
	})
}

// assertAlike holds that a request is refused in the same words for two values of its @.
func assertAlike(t *testing.T, c client, request, hidden, absent string) {
	t.Helper()
	got, want := c.do(strings.ReplaceAll(request, "@", hidden)), c.do(strings.ReplaceAll(request, "@", absent))
	assert.GreaterOrEqual(t, got.status, http.StatusBadRequest, request)
	assert.Equal(t, reply{want.status, strings.ReplaceAll(want.text, absent, hidden)}, got, request)
}

func TestFieldLimits(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		api := library(t, db)
		api.Define(resource.Definition{Name: "books", Actions: map[string]resource.Action{"list": {Defaults: resource.Params{
			Filter: object{"isbn": object{"$ne": "222"}}, Sort: []string{"-isbn"}, Except: []string{"isbn"},
		}}}})
		a := newACL(api)
		grantReading(a, acl.Public, "books", acl.Limits{Read: []string{"title", "year", "reviews"}})
		grantReading(a, acl.Public, "reviews", acl.Limits{Read: []string{"rating", "book"}})
		a.Grant("books:update", acl.Public, acl.Limits{Write: []string{"title"}})
		a.Grant("books:create", acl.Public, acl.Limits{Write: []string{"title"}, Set: object{"isbn": "111"}})
		a.Grant("reviews:create", acl.Public, acl.Limits{Write: []string{"body"}})
		for _, name := range []string{"authors", "tags", "users"} {
			a.Allow(name+":*", acl.Public)
		}

		c := serve(t, api)
		c.run(t,
			step{do: "GET books/1?appends=reviews", data: `{"id":1,"title":"Earthsea","year":1968,"reviews":[{"id":1,"rating":5},{"id":2,"rating":2}]}`},
			step{do: "GET books", ids: []int{1, 4, 3}, lacks: "isbn"},
			step{do: `GET books?filter={"year.$gt":1970}`, ids: []int{3}},
			step{do: `PUT books/1 {"id":1,"title":"Wizard","year":1968}`, data: `{"id":1,"title":"Wizard","year":1968}`},
			step{do: `PUT books/1 {"title":"Never","year":1}`, status: 403, fields: "year"},
			step{do: `POST books:update?filter={"id":[1,2]} {"year":1968}`, status: 403},
			step{do: `POST books {"title":"t"}`, status: 409, lacks: "isbn"},
			step{do: `POST reviews {"body":"t"}`, status: 422, fields: "rating"},
			step{do: `POST books/1/reviews {"body":"t"}`, status: 403},
			step{do: "POST books/1/reviews:add [3]", status: 403},
			step{do: "POST books/1/tags:add [1]", status: 404},
			step{do: "POST authors/3/books:add [1]", status: 403},
			step{do: "POST tags/1/books:toggle/1", status: 403},
			step{do: "GET books/1/author", status: 404},
			step{do: "GET authors/1/books", status: 404},
			step{do: "GET tags/1/books", status: 404},
			step{do: "GET users/1/reviews", status: 404},
			step{do: `PUT authors/1/books/1 {"title":"probe"}`, status: 404},
			step{do: "GET books/1?fields=title", data: `{"title":"Wizard"}`},
		)
		for _, request := range []string{
			"GET books?fields=@", "GET books?except=@", "GET books?appends=@", "GET books?sort=@", "GET reviews?sort=-book.@", "GET reviews?fields=book.@",
			`GET books?filter={"@":"111"}`, `GET books?filter={"$not":{"@":{"$bad":1}}}`, `GET reviews?filter={"book":{"@.$exists":true}}`,
			`POST books:update?filter={"@":"111"} {"title":"t"}`, `PUT books/1 {"@":"111"}`, `POST books {"title":"t","@":"111"}`,
		} {
			for _, hidden := range []string{"isbn", "authorId", "author", "tags"} {
				assertAlike(t, c, request, hidden, "nothing")
			}
		}
		// What books and reviews hide must not show from the other side.
		for name, hidden := range map[string]string{"authors": "books", "tags": "books", "users": "reviews"} {
			assertAlike(t, c, "GET "+name+"?appends=@", hidden, "nothing")
			assertAlike(t, c, "GET "+name+`?filter={"@.id":1}`, hidden, "nothing")
		}
	})
}

func TestAGrantToWriteIsNoneToRead(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		api := library(t, db)
		a := newACL(api)
		for _, action := range []string{"books:create", "books:update", "books:destroy"} {
			a.Allow(action, acl.Public)
		}
		a.Grant("reviews:create", acl.Public, acl.Limits{Write: []string{"body"}})
		a.Grant("reviews:destroy", acl.Public, acl.Limits{Filter: object{"id.$gt": 0}})
		serve(t, api).run(t,
			step{do: `POST books {"title":"Sent"}`, status: 201, data: `{"id":5,"title":"Sent"}`},
			step{do: `PUT books/1 {}`, data: `{"id":1}`},
			step{do: `PUT books/1?appends=author {}`, status: 400},
			step{do: `POST books:destroy?filter={"id.$gt":3}`, status: 403},
			step{do: `DELETE books/5`, data: `1`},
			step{do: `POST reviews:destroy?filter={"body":"t"}`, status: 400},
			step{do: `POST reviews {"body":"t"}`, status: 422, lacks: "rating"},
		)
	})
}

func TestAFilterThatMiddlewareRewritesIsStillTheClients(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		api := library(t, db)
		api.RegisterResourceMiddleware("books", framework.MiddlewareFunc(func(req *framework.Request, next framework.Next) framework.Response {
			if filter := resource.ParamsOf(req).Filter; filter != nil {
				filter["year.$gt"] = 1970
			}
			return next()
		}))
		acl.New(api).Grant("books:*", acl.Public, acl.Limits{Read: []string{"title", "year"}})
		serve(t, api).run(t,
			step{do: `GET books?filter={"title.$includes":"the"}`, ids: []int{2}},
			step{do: `GET books?filter={"isbn":"222"}`, status: 400, fields: "isbn"},
			step{do: `DELETE books?filter={"$and":[]}`, status: 400},
			step{do: `DELETE books?filter={"title.$includes":"the"}`, data: `1`},
		)
	})
}

func TestAnUpdateConfirmsNoGuess(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		require.NoError(t, db.AutoMigrate(&Sample{}))
		insert(t, db, &Sample{Short: "abc", Once: "abc"})
		api := resource.New(resource.Options{})
		collection.Define[Sample](api, db, "samples", patient())
		a := acl.New(api)
		a.Grant("samples:get", acl.Public, acl.Limits{Filter: object{"active": false}, Read: []string{"short"}})
		a.Grant("samples:update", acl.Public, acl.Limits{Write: []string{"once"}})
		c := serve(t, api)
		assertAlike(t, c, `PUT samples/1 {"short":"@"}`, "abc", "xyz")
		assertAlike(t, c, `PUT samples/1 {"once":"@"}`, "abc", "xyz")
	})
}

func TestAHasOneOutOfScopeIsNeitherShownNorReplaced(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		api := library(t, db)
		a := newACL(api)
		a.Allow("users:*", acl.SignedIn)
		a.Grant("profiles:*", acl.SignedIn, acl.Limits{Filter: object{"$or": []object{{"userId": acl.UserID}, {"text": "spare"}}}})
		c := serve(t, api).as(ann)
		for _, request := range []string{`PUT users/@/profile {"text":"t"}`, `POST users/@/profile:create {"text":"t"}`, "DELETE users/@/profile"} {
			got := c.do(strings.Replace(request, "@", "2", 1))
			assert.Contains(t, []int{http.StatusForbidden, http.StatusNotFound}, got.status, request)
			assert.Equal(t, c.do(strings.Replace(request, "@", "3", 1)), got, request)
		}
		spare := c.do(`POST profiles {"text":"spare"}`)
		assert.Equal(t, http.StatusCreated, spare.status)
		c.run(t,
			step{as: ann, do: "POST users/2/profile:set " + spare.text[len(`{"data":`):len(spare.text)-1], status: 403},
			step{as: bob, do: "GET users/2/profile", data: `{"id":1,"userId":2,"text":"Bob's own"}`},
		)
	})
}
