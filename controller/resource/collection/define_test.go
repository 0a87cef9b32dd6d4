package collection_test

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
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

type (
	Keyless struct{ Name string }
	BadRule struct {
		ID   int
		Name string `validate:"max=abc"` //gibsonvet:ignore Build has to find it
	}
	BadRelation struct {
		ID    int
		Other Keyless
	}
	SelfEncoding struct{ ID int }
)

func (SelfEncoding) MarshalJSON() ([]byte, error) { return []byte("{}"), nil }

func TestBuildReportsMistakes(t *testing.T) {
	t.Parallel()
	db, other := openSQLite(t), openSQLite(t)
	grant := func(l acl.Limits) func(*resource.API, *acl.ACL) {
		return func(api *resource.API, a *acl.ACL) {
			collection.Define[Book](api, db, "books")
			a.Grant("books:create", acl.Public, l)
		}
	}
	for want, declare := range map[string]func(api *resource.API, a *acl.ACL){
		"the database is nil": func(api *resource.API, _ *acl.ACL) { collection.Define[Book](api, nil, "books") },
		"carries conditions":  func(api *resource.API, _ *acl.ACL) { collection.Define[Book](api, db.Where("year > 0"), "books") },
		"pass a plain one": func(api *resource.API, _ *acl.ACL) {
			collection.Define[Book](api, db.Scopes(func(db *gorm.DB) *gorm.DB { return db }), "books")
		},
		"is not a struct":     func(api *resource.API, _ *acl.ACL) { collection.Define[*Book](api, db, "books") },
		"has no primary key":  func(api *resource.API, _ *acl.ACL) { collection.Define[Keyless](api, db, "rows") },
		"max=abc":             func(api *resource.API, _ *acl.ACL) { collection.Define[BadRule](api, db, "rows") },
		"GORM cannot read":    func(api *resource.API, _ *acl.ACL) { collection.Define[BadRelation](api, db, "rows") },
		"encodes itself":      func(api *resource.API, _ *acl.ACL) { collection.Define[SelfEncoding](api, db, "rows") },
		"a dot marks":         func(api *resource.API, _ *acl.ACL) { collection.Define[Book](api, db, "my.books") },
		"not a resource name": func(api *resource.API, _ *acl.ACL) { collection.Define[Book](api, db, "my books") },
		"leaves no time": func(api *resource.API, _ *acl.ACL) {
			collection.Define[Book](api, db, "books", collection.WithTimeout(0))
		},
		"defined twice": func(api *resource.API, _ *acl.ACL) {
			collection.Define[Book](api, db, "books")
			collection.Define[Tag](api, db, "books")
		},
		`Author: its target "authors" is on another database`: func(api *resource.API, _ *acl.ACL) {
			collection.Define[Book](api, db, "books")
			collection.Define[Author](api, other, "authors")
		},
		`defined as both "poets" and "critics"`: func(api *resource.API, _ *acl.ACL) {
			collection.Define[Book](api, db, "books")
			collection.Define[Author](api, db, "poets")
			collection.Define[Author](api, db, "critics")
		},
		`unknown field "owner"`:                  grant(acl.Limits{Filter: object{"owner": acl.UserID}}),
		`year: the value of $gt must be`:         grant(acl.Limits{Filter: object{"year.$gt": "soon"}}),
		`no field "titel"; did you mean "title"`: grant(acl.Limits{Read: []string{"titel"}}),
		`Write: books has no field "author"`:     grant(acl.Limits{Write: []string{"author"}}),
		`Set: year must be an integer`:           grant(acl.Limits{Set: object{"year": "soon"}}),
	} {
		api := resource.New(resource.Options{})
		declare(api, acl.New(api))
		_, err := newApp(t, api).Build()
		assert.ErrorContains(t, err, want)
	}

	_, err := newApp(t, defineLibrary(db)).Build()
	assert.ErrorContains(t, err, `collection "books" (collection_test.Book): the API has no ACL`)
}

func TestARelationNeedsItsTargetDefined(t *testing.T) {
	t.Parallel()
	db := openSQLite(t)
	library(t, db)
	api := resource.New(resource.Options{})
	collection.Define[Book](api, db, "books")
	collection.Define[Review](api, db, "reviews")
	serveOpenly(t, api).run(t,
		step{do: "GET books/1/reviews", ids: []int{1, 2}},
		step{do: "GET books/1/author", status: 404},
		step{do: "GET books?appends=tags", status: 400, has: "Tag, is not defined"},
		step{do: `GET books?filter={"author.name":"x"}`, status: 400, has: "Author, is not defined"},
		step{do: `PUT books/1 {"authorId":99}`, status: 422},
		step{do: "DELETE reviews/3", data: `1`},
		step{do: "DELETE books/3", data: `1`},
	)
	assert.True(t, api.IsDefined("books.reviews"))
	assert.False(t, api.IsDefined("books.tags"))
}

func TestActionsCanBeReplacedAndWrapped(t *testing.T) {
	t.Parallel()
	api := library(t, openSQLite(t))
	api.RegisterAction("tags:list", resource.Action{Handler: func(req *framework.Request) framework.Response {
		var names []string
		if err := collection.DB(req).Model(&Tag{}).Order("name").Pluck("name", &names).Error; err != nil {
			return framework.Error(err)
		}
		return framework.OK(names)
	}})
	api.RegisterActionMiddleware("books:get", framework.MiddlewareFunc(func(_ *framework.Request, next framework.Next) framework.Response {
		resp := next()
		if book, ok := resp.Body().(map[string]any); ok {
			return resp.WithBody(strings.ToUpper(book["title"].(string)))
		}
		return resp
	}))
	api.Define(resource.Definition{Name: "reviews", Actions: map[string]resource.Action{
		"list":    {Defaults: resource.Params{Fields: []string{"id", "rating"}, PerPage: 1}},
		"create":  {Defaults: resource.Params{Values: object{"userId": 3, "rating": 3}}},
		"destroy": {Defaults: resource.Params{Filter: object{"rating": object{"$lt": 5}}}},
	}})
	c := serveOpenly(t, api)
	c.run(t,
		step{do: "GET tags", data: `["classic","fantasy","secret"]`},
		step{do: "GET books/1", data: `"EARTHSEA"`},
		step{do: "GET reviews", data: `[{"id":1,"rating":5}]`},
		step{do: "GET reviews?fields=body", data: `[{}]`},
		step{do: "GET reviews?fields=colour", status: 400},
		step{do: `POST reviews {"bookId":2}`, status: 201, data: `{"id":4,"bookId":2,"userId":3,"rating":3,"body":""}`},
		step{do: "POST reviews:destroy", status: 400},
		step{do: `POST reviews:destroy?filter={"$and":[]}`, status: 400},
		step{do: `POST reviews:destroy?filter={"bookId":1}`, data: `1`},
	)
	csv := httptest.NewRequest(http.MethodPost, "/api/books:create", strings.NewReader("title\nt"))
	csv.Header.Set("Content-Type", "text/csv")
	assert.Equal(t, http.StatusUnsupportedMediaType, c.send(csv).status)
}

func TestExecuteIsTrustedAndTakesGoValues(t *testing.T) {
	t.Parallel()
	api := library(t, openSQLite(t))
	acl.New(api)
	run := func(name, action string, p resource.Params) any {
		resp := api.Execute(t.Context(), name, action, p)
		require.NoError(t, resp.Err())
		return resp.Body()
	}
	assert.Equal(t, object{"id": int64(5), "title": "Lavinia", "year": 2008, "isbn": nil, "authorId": nil},
		run("books", "create", resource.Params{Values: Book{Title: "Lavinia", Year: new(2008)}}))
	assert.Equal(t, 2, run("books.tags", "add", resource.Params{AssociatedKey: "5", Values: []int{1, 3}}))
	assert.Equal(t, resource.Page[object]{Data: []object{{"id": int64(5)}}, Meta: resource.NewMeta(1, 1, 20)},
		run("books", "list", resource.Params{Fields: []string{"id"}, Filter: object{"$and": []object{{"year": map[string]int{"$gt": 2000}}, {"tags.id": []uint{3}}}}}))

	ended, cancel := context.WithCancel(t.Context())
	cancel()
	assert.ErrorIs(t, api.Execute(ended, "books", "list", resource.Params{}).Err(), context.Canceled)
}

func TestRequestLimits(t *testing.T) {
	t.Parallel()
	c := serveOpenly(t, library(t, openSQLite(t)))
	c.run(t,
		step{do: "POST books/2/tags:remove " + encode(upTo(1000)), data: `0`},
		step{do: "POST books/2/tags:remove " + encode(upTo(1001)), status: 400},
	)
	var terms []string
	for name := range strings.FieldsSeq(`rating body bookId userId id book.id book.title book.year book.isbn book.authorId
		book.author.id book.author.name user.id user.username user.profile.id user.profile.text user.profile.userId`) {
		terms = append(terms, name, "-"+name)
	}
	c.run(t, step{do: "GET reviews?sort=" + strings.Join(terms[:32], ",")}, step{do: "GET reviews?sort=" + strings.Join(terms[:33], ","), status: 400})
}

func TestAWriteChangesABoundedNumberOfRows(t *testing.T) {
	t.Parallel()
	stubs(t, openSQLite(t), 100_000).run(t,
		step{do: `POST stubs:update?filter={"id.$gt":0} {}`, status: 400, has: "100000"},
		step{do: `POST stubs:update?filter={"id.$gt":1} {"parentId":null}`, data: `100000`},
	)
}

func TestWhereAndTranslate(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		library(t, db)
		query, err := collection.Where[Book](db.Where("year < ?", 1974), object{"$or": []object{{"title.$includes": "CITIES"}, {"author.books.tags.name": "fantasy"}}})
		require.NoError(t, err)
		var count int64
		var titles []string
		require.NoError(t, errors.Join(query.Count(&count).Error, query.Order("id").Pluck("title", &titles).Error))
		assert.EqualValues(t, 2, count)
		assert.Equal(t, []string{"Earthsea", "Invisible Cities"}, titles)

		_, unknown := collection.Where[Member](db, object{"PasswordHash": "x"})
		own := framework.Errorf(http.StatusTeapot, "%w", gorm.ErrRecordNotFound)
		raw := db.Session(&gorm.Session{})
		raw.TranslateError = false
		for _, db := range []*gorm.DB{db, raw} {
			for _, tc := range []struct {
				status int
				err    error
			}{
				{400, unknown},
				{418, own},
				{404, db.First(&Book{}, 99).Error},
				{409, db.Create(&Tag{Name: "classic"}).Error},
				{409, db.Delete(&Author{}, 1).Error},
				{422, db.Exec("UPDATE books SET title = NULL").Error},
				{422, db.Exec("UPDATE books SET year = 3000").Error},
				{500, db.Exec("UPDATE nothing SET year = 1").Error},
			} {
				translated := collection.Translate(tc.err)
				resp := framework.Error(translated)
				assert.Equal(t, tc.status, resp.Status(), "%v", tc.err)
				assert.ErrorIs(t, translated, tc.err)
				assert.NotRegexp(t, "books|tags|constraint|nothing", encode(resp.Body()))
			}
		}
		assert.NoError(t, collection.Translate(nil))
	})
}

type (
	Shelf struct {
		ID    int    `json:"id"`
		Boxes []Box  `json:"boxes" gorm:"constraint:OnDelete:RESTRICT"`
		Marks []Mark `json:"marks" gorm:"many2many:shelf_marks;constraint:OnDelete:RESTRICT"`
	}
	Box struct {
		ID      int `json:"id"`
		ShelfID int `json:"shelfId" gorm:"uniqueIndex:place"`
		Slot    int `json:"slot" gorm:"uniqueIndex:place"`
	}
	Mark struct {
		ID int `json:"id"`
	}
)

func TestRestrictAndIndexesOfSeveralColumns(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		require.NoError(t, db.AutoMigrate(&Mark{}, &Shelf{}, &Box{}))
		require.NoError(t, db.Exec("CREATE UNIQUE INDEX one_shelf ON shelf_marks (mark_id)").Error)
		insert(t, db, []Shelf{{ID: 1}, {ID: 2}}, &Mark{ID: 1})
		api := resource.New(resource.Options{})
		collection.Define[Shelf](api, db, "shelves", patient())
		collection.Define[Box](api, db, "boxes", patient())
		collection.Define[Mark](api, db, "marks", patient())
		serveOpenly(t, api).run(t,
			step{do: `POST boxes {"shelfId":1,"slot":1}`, status: 201},
			step{do: `POST boxes {"shelfId":1,"slot":1}`, status: 409, fields: "shelfId,slot"},
			step{do: "DELETE shelves/1", status: 409},
			step{do: "POST shelves/2/marks:add [1]", data: `1`},
			step{do: "POST shelves/1/marks:add [1]", status: 409},
			step{do: "DELETE marks/1", status: 409},
			// NULL reads as 0 in an int, and a client that sends that back changes nothing.
			step{do: "POST shelves/1/boxes:remove [1]", data: `1`},
			step{do: `PUT boxes/1 {"id":1,"shelfId":null,"slot":2}`, data: `{"id":1,"shelfId":null,"slot":2}`},
		)
	})
}
