package collection_test

import (
	"path/filepath"
	"testing"

	"github.com/libtnb/sqlite"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
)

func TestCreateUpdateDestroy(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		serveOpenly(t, library(t, db)).run(t,
			step{do: `POST books:create?appends=author {"id":77,"title":"Lavinia","authorId":1}`, status: 201,
				data: `{"id":5,"title":"Lavinia","year":null,"isbn":null,"authorId":1,"author":{"id":1,"name":"Le Guin"}}`},
			step{do: `POST books?fields=title,year,authorId form:title=Form&year=2001&authorId=`, status: 201, data: `{"title":"Form","year":2001,"authorId":null}`},
			step{do: `POST books {}`, status: 422, fields: "title"},
			step{do: `POST books ["t"]`, status: 400},
			step{do: `POST books {"title":"t","author":{"name":"new"}}`, status: 422, fields: "author"},
			step{do: `POST books {"title":"t","tags":[{"id":2}],"colour":"red"}`, status: 422, fields: "colour,tags"},
			step{do: `POST books {"title":7,"year":"1999"}`, status: 422, fields: "title,year"},
			step{do: `POST books {"title":null}`, status: 422, fields: "title"},
			step{do: `POST books {"title":"a\u0000b"}`, status: 422, fields: "title"},
			step{do: `POST books {"title":"t","year":1.5}`, status: 422, fields: "year"},
			step{do: `POST books {"title":"t","year":9223372036854775808}`, status: 422, fields: "year"},
			step{do: `POST books {"title":"t","year":3000}`, status: 422, fields: "year"},
			step{do: `POST books {"title":"t","isbn":"111"}`, status: 409, fields: "isbn"},
			step{do: `POST books {"title":"t","authorId":99}`, status: 422, fields: "authorId"},
			step{do: `POST reviews {"rating":3,"userId":1}`, status: 422, fields: "bookId"},
			step{do: `POST books?appends=nothing {"title":"t"}`, status: 400},
			step{do: "GET books", ids: []int{1, 2, 3, 4, 5, 6}},
			step{do: "GET authors", ids: []int{1, 2, 3}},

			step{do: `PUT books/1 {"id":1,"year":0,"isbn":null}`, data: `{"id":1,"title":"Earthsea","year":0,"isbn":null,"authorId":1}`},
			step{do: `POST reviews:update?filterByTk=1 {"body":""}`, data: `{"id":1,"bookId":1,"userId":1,"rating":5,"body":""}`},
			step{do: `PUT books/4?fields=title {}`, data: `{"title":"beowulf"}`},
			step{do: `PUT users/1 {"username":"anne"}`, data: `{"id":1,"username":"anne"}`},
			step{do: `PUT books/1 {"title":""}`, status: 422, fields: "title"},
			step{do: `PUT books/1 {"isbn":"222"}`, status: 409, fields: "isbn"},
			step{do: `PUT books/99 {"title":"t"}`, status: 404},
			step{do: `POST books:update?filter={"author.name":"Le%20Guin"} {"year":2000}`, data: `3`},
			step{do: `POST books:update?filterByTk[]=3&filterByTk[]=99 {"year":2000}`, data: `1`},
			step{do: `POST books:update?filter={"year":2000} {"isbn":"same","year":1}`, status: 409},
			step{do: `GET books?filter={"year":2000}`, ids: []int{1, 2, 3, 5}},

			step{do: "DELETE authors/1", status: 409},
			step{do: "DELETE books/1", status: 409},
			step{do: "GET books/1/tags", ids: []int{1, 2, 3}},
			step{do: "DELETE books/99", status: 404},
			step{do: `DELETE reviews?filter={"bookId":1}`, data: `2`},
			step{do: "DELETE books/1", data: `1`},
			step{do: "DELETE tags/2", data: `1`},
			step{do: "POST books:destroy?filterByTk[]=5&filterByTk[]=6&filterByTk[]=1 {}", data: `2`},
			step{do: "POST books:destroy?filterByTk[]=x", status: 400},
			step{do: "GET books", ids: []int{2, 3, 4}},
			step{do: "GET tags", ids: []int{1, 3}},
		)
	})
}

func TestDestroyKeepsToForeignKeysThatSQLiteWasNotAskedToEnforce(t *testing.T) {
	t.Parallel()
	for _, prepared := range []bool{false, true} {
		db := open(t, sqlite.Open(filepath.Join(t.TempDir(), "plain.db")+"?_pragma=synchronous(OFF)"))
		pool, err := db.DB()
		require.NoError(t, err)
		pool.SetMaxOpenConns(1)
		serveOpenly(t, library(t, db.Session(&gorm.Session{PrepareStmt: prepared}))).run(t,
			step{do: "DELETE authors/1", status: 409},
			step{do: "POST books:destroy?filterByTk[]=1&filterByTk[]=4", status: 409},
			step{do: "GET books/1/tags", ids: []int{1, 2, 3}},
			step{do: "DELETE books/99", status: 404},
			step{do: "DELETE books/4", data: `1`},
			step{do: "GET books", ids: []int{1, 2, 3}},
		)
		assert.NoError(t, db.Delete(&Author{ID: 1}).Error, "the connection is left as it was")
	}
}

func TestAnAssociationThatWasNotLoadedIsNoNestedRecord(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		api := library(t, db)
		serveOpenly(t, api).run(t,
			step{do: "POST books?fields=id " + encode(Book{Title: "Lavinia"}), status: 201, data: `{"id":5}`},
			step{do: "PUT books/1?fields=title,authorId " + encode(Book{ID: 1, Title: "Tehanu", AuthorID: new(int64(1))}), data: `{"title":"Tehanu","authorId":1}`},
			step{do: "GET books/1/tags", ids: []int{1, 2, 3}},
			step{do: `PUT books/1 {"author":null}`, status: 422, fields: "author"},
			step{do: `PUT books/1 {"id":1,"tags":[],"colour":null}`, status: 422, fields: "colour,tags"},
		)
		create := func(r Review) int {
			return api.Execute(t.Context(), "reviews", "create", resource.Params{Values: r}).Status()
		}
		assert.Equal(t, 201, create(Review{BookID: 1, UserID: 1, Rating: 3}))
		assert.Equal(t, 422, create(Review{BookID: 1, UserID: 1, Rating: 3, Book: Book{Title: "nested"}}))
	})
}

func TestUpdateAndDestroyNeedARealCondition(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		c := serveOpenly(t, library(t, db))
		for _, query := range []string{
			"", "filterByTk=", "filter={}", `filter={"$and":[]}`, `filter={"$or":[{},{}]}`, `filter={"$not":{}}`, `filter={"id":{}}`,
			`filter={"book":{}}`, `filter={"id":{"$notIn":[]}}`, `filter={"$or":[{"id":1},{"$not":{"id":[]}}]}`,
		} {
			c.run(t,
				step{do: "POST reviews:destroy?" + query, status: 400},
				step{do: "POST books/1/reviews:destroy?" + query, status: 400},
				step{do: "POST reviews:update?" + query + ` {"rating":1}`, status: 400},
			)
		}
		c.run(t, step{do: `GET reviews?filter={"rating":{"$gt":1}}`, ids: []int{1, 2, 3}})
	})
}

func TestAssociationWrites(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		c := serveOpenly(t, library(t, db))
		t.Run("belongsToMany", func(t *testing.T) {
			c.run(t,
				step{do: "POST books/2/tags:add [1,2,2]", data: `2`},
				step{do: "POST books/2/tags/2", data: `0`},
				step{do: "POST books/2/tags:add [3,99]", status: 404, has: "99"},
				step{do: `POST books/2/tags:add ["x"]`, status: 422},
				step{do: "POST books/2/tags:add", status: 400},
				step{do: "POST books/2/tags:set {}", status: 400},
				step{do: "POST books/2/tags:remove", status: 400},
				step{do: "POST books/99/tags:add [1]", status: 404},
				step{do: "GET books/2/tags", ids: []int{1, 2}},
				step{do: `POST books/2/tags [{"id":2,"name":"classic"},"3"]`, data: `2`},
				step{do: "POST books/2/tags:toggle?filterByTk=3 {}", data: `false`},
				step{do: "POST tags/1/books:toggle/2", data: `true`},
				step{do: "POST books/2/tags:toggle [1,2]", status: 400},
				step{do: "DELETE books/2/tags/2", data: `1`},
				step{do: "POST books/2/tags:remove [2,99]", data: `0`},
				step{do: `POST books/2/tags:create {"name":"utopia"}`, status: 201, data: `{"id":4,"name":"utopia"}`},
				step{do: `PUT books/2/tags/4 {"name":"utopian"}`, data: `{"id":4,"name":"utopian"}`},
				step{do: `PUT books/2/tags/2 {"name":"unlinked"}`, status: 404},
				step{do: "GET books/2/tags", ids: []int{1, 4}},
				step{do: "POST books/2/tags:destroy/4", data: `1`},
				step{do: "POST books/2/tags:set []", data: `1`},
				step{do: "GET books/2/tags", ids: []int{}},
				step{do: "GET books/1/tags", ids: []int{1, 2, 3}},
				step{do: "GET tags", ids: []int{1, 2, 3}},
			)
		})
		t.Run("hasMany", func(t *testing.T) {
			c.run(t,
				step{do: `POST books/2/reviews {"rating":3,"userId":1,"bookId":1}`, status: 201, data: `{"id":4,"bookId":2,"userId":1,"rating":3,"body":""}`},
				step{do: `POST books/99/reviews {"rating":3,"userId":1}`, status: 404},
				step{do: `PUT books/2/reviews/1 {"rating":1}`, status: 404},
				step{do: `POST books/2/reviews:update?filter={"userId":1} {"rating":1}`, data: `1`},
				step{do: "POST books/2/reviews:remove [4]", status: 422, fields: "bookId"},
				step{do: "DELETE books/1/reviews/4", status: 404},
				step{do: "DELETE books/2/reviews/4", data: `1`},
				step{do: "POST authors/3/books:add [3,4]", data: `2`},
				step{do: "POST authors/3/books:set [2,4]", data: `2`},
				step{do: "POST authors/3/books:remove [1]", data: `0`},
				step{do: "POST authors/3/books:toggle/4", data: `false`},
				step{do: "GET books?fields=authorId", data: `[{"authorId":1},{"authorId":3},{"authorId":null},{"authorId":null}]`},
			)
		})
		t.Run("belongsTo", func(t *testing.T) {
			c.run(t,
				step{do: "POST books/4/author/2", data: `1`},
				step{do: "POST books/4/author/99", status: 404},
				step{do: "POST books/4/author:set [1,2]", status: 400},
				step{do: `POST books/4/author:update {"name":"Italo"}`, data: `{"id":2,"name":"Italo"}`},
				step{do: "POST books/4/author:remove/1", data: `0`},
				step{do: "DELETE books/4/author", data: `1`},
				step{do: `POST books/4/author:update {"name":"None"}`, status: 404},
				step{do: `POST books/4/author:create {"name":"Unknown"}`, status: 201},
				step{do: "GET books/4/author", data: `{"id":4,"name":"Unknown"}`},
				step{do: "POST books/4/author:destroy", data: `1`},
				step{do: "GET books/4?fields=authorId", data: `{"authorId":null}`},
				step{do: "DELETE reviews/1/book", status: 422, fields: "bookId"},
			)
		})
		t.Run("hasOne", func(t *testing.T) {
			c.run(t,
				step{do: `PUT users/1/profile {"text":"far too long for a profile"}`, status: 422, fields: "text"},
				step{do: `PUT users/1/profile {"text":"new"}`, data: `{"id":2,"userId":1,"text":"new"}`},
				step{do: `POST users/1/profile {"text":"newer"}`, data: `{"id":2,"userId":1,"text":"newer"}`},
				step{do: `POST users/1/profile:create {"text":"second"}`, status: 409},
				step{do: `PUT users/99/profile {"text":"t"}`, status: 404},
				step{do: "POST users/1/profile:set?filterByTk=1", data: `2`},
				step{do: "GET profiles?fields=userId", data: `[{"userId":1},{"userId":null}]`},
				step{do: "POST users/1/profile:remove", data: `1`},
				step{do: `POST users/1/profile:create {"text":"third"}`, status: 201},
				step{do: "DELETE users/1/profile", data: `1`},
				step{do: "DELETE users/1/profile", status: 404},
				step{do: "GET profiles", ids: []int{1, 2}},
			)
		})
	})
}
