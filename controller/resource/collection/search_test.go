package collection_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/framework"
)

func TestSearchFindsEachWordInAFieldThatMayBeRead(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		library(t, db)
		insert(t, db, []Book{{Title: "Alice's 100% Misérables"}})
		api := resource.New(resource.Options{})
		collection.Define[Book](api, db, "books", patient(), collection.WithSearch("title", "isbn", "author.name"))
		collection.Define[Author](api, db, "authors", patient())
		a := newACL(api)
		a.Allow("*", acl.SignedIn)
		a.Grant("books:list", acl.Public, acl.Limits{Read: []string{"title"}})
		const ann = "1 member"
		var words []string
		for i := range 33 {
			words = append(words, fmt.Sprint(i))
		}
		serve(t, api).run(t,
			step{as: ann, do: "GET books?q=%20GUIN%20%20sea%20", ids: []int{1}},
			step{as: ann, do: "GET books?q=guin%20222", ids: []int{2}},
			step{as: ann, do: `GET books?q=guin&filter={"year":1968}`, ids: []int{1}},
			step{as: ann, do: "GET authors/2/books?q=guin", ids: []int{}},
			step{as: ann, do: `POST books:query?q=guin {"measures":[{"aggregation":"count"}]}`, data: `[{"count":2}]`},
			step{as: ann, do: `POST books:update?q=beowulf&filter={"id.$gt":0} {"year":1000}`, data: "1"},
			step{as: ann, do: "DELETE books?q=beowulf", status: 400},
			step{as: ann, do: `DELETE books?q=&filter={"id.$gt":0}`, status: 400, fields: "q"},
			step{as: ann, do: `DELETE books?q=%20&filter={"id.$gt":0}`, status: 400, fields: "q"},
			step{do: "GET books?q=guin", ids: []int{}},
			step{do: "GET books?q=222", ids: []int{}},
			step{do: "GET books?q=alice’s%20MISE\u0301RABLES", ids: []int{5}},
			step{do: "GET books?q=%", ids: []int{5}},
			step{do: "GET books?q=%20", ids: []int{1, 2, 3, 4, 5}},
			step{do: "GET books?q[]=a", status: 400, fields: "q"},
			step{do: "GET books?q=" + strings.Join(words, "%20"), status: 400, fields: "q"},
			step{as: ann, do: "GET authors?q=guin", status: 400, has: "no fields to search"},
		)
	})
}

func TestSearchFieldsAreTexts(t *testing.T) {
	t.Parallel()
	for _, field := range []string{"nam", "tokenCount", "passwordHash", "parent"} {
		require.ErrorContains(t, buildError[Vault](t, collection.WithSearch(field)), fmt.Sprintf("WithSearch(%q)", field))
	}
}

func TestSearchTellsNothingOfWhatAGuardHides(t *testing.T) {
	t.Parallel()
	db := openSQLite(t)
	library(t, db)
	api := resource.New(resource.Options{})
	collection.Define[Book](api, db, "books", patient(), collection.WithSearch("title", "isbn", "author.name"))
	collection.Define[Author](api, db, "authors", patient())
	api.Use(framework.MiddlewareFunc(func(req *framework.Request, next framework.Next) framework.Response {
		p := resource.ParamsOf(req)
		if p.ResourceName == "authors" {
			return framework.Forbidden("closed")
		}
		p.Merge(resource.Params{Except: []string{"isbn"}})
		return next()
	}))
	a := newACL(api)
	a.Grant("books:list", acl.Public, acl.Limits{Filter: object{"authorId": 1}})
	a.Allow("authors:list", acl.Public)
	a.Allow("books:update", acl.Public)
	serve(t, api).run(t,
		step{do: "GET books?q=sea", ids: []int{1}},
		step{do: "GET books?q=guin", ids: []int{}},
		step{do: "GET books?q=111", ids: []int{}},
		step{do: "PUT books/4?q=beowulf {}", status: 404},
	)
}
