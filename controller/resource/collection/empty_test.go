package collection_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/framework"
)

func TestAnEmptyOrMatchesNoRow(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		inNoTeam := object{"$or": []object(nil)}
		api := library(t, db, collection.WithScope(func(req *framework.Request) (map[string]any, error) {
			if req.Query("by") == "scope" {
				return inNoTeam, nil
			}
			return nil, nil
		}))
		api.Use(framework.MiddlewareFunc(func(req *framework.Request, next framework.Next) framework.Response {
			if req.Query("by") == "guard" {
				resource.ParamsOf(req).Merge(resource.Params{Filter: inNoTeam})
			}
			return next()
		}))
		c := serveOpenly(t, api)
		c.run(t,
			step{do: `GET books?filter={"$or":[]}`, ids: []int{}},
			step{do: `GET books?filter={"authorId":1,"$and":[{"$or":{}}]}`, ids: []int{}},
			step{do: `GET books?filter={"reviews":{"$or":[]}}`, ids: []int{}},
			step{do: `GET books?filter={"$or":[{"$or":[]},{"id":2}]}`, ids: []int{2}},
			step{do: `GET books?filter={"$not":{"$or":[]},"$and":[]}`, ids: []int{1, 2, 3, 4}},
		)
		for _, by := range []string{"guard", "scope"} {
			c.run(t,
				step{do: "GET books?by=" + by, ids: []int{}},
				step{do: "GET books/1?by=" + by, status: 404},
				step{do: `DELETE books?filter={"id":4}&by=` + by, data: "0"},
			)
		}
	})
}

func TestAWriteByFilterTakesNothingEmpty(t *testing.T) {
	t.Parallel()
	db := openSQLite(t)
	api := library(t, db)
	c := serveOpenly(t, api)
	for _, target := range []string{
		`?filter={"userId":2,"$or":[]}`, `?filter={"userId":2,"$and":[]}`, `?filter={"userId":2,"$and":[{}]}`, `?filter={"userId":2,"id":{}}`,
		`?filter={"userId":2,"$or":[{},{"id":2}]}`, `?filter={"userId":2,"$not":{}}`, `?filter={"userId":2,"book":{}}`,
		`?filter[body][$includes]=`, `?filter={"$and":[{"body.$startsWith":""}]}`, `?filter={"userId":2}&filterByTk=`, `?filter={"userId":2}&filterByTk[]=`,
	} {
		c.run(t,
			step{do: "DELETE reviews" + target, status: 400},
			step{do: "POST reviews:update" + target + ` {"rating":1}`, status: 400},
			step{do: "DELETE books/1/reviews" + target, status: 400},
		)
	}
	assert.GreaterOrEqual(t, c.do(`DELETE reviews/?filter={"userId":2}`).status, http.StatusBadRequest)
	noKeys := resource.Params{Filter: object{"userId": 2}, Extra: object{"filterByTk": []int{}}}
	assert.Equal(t, http.StatusBadRequest, api.Execute(t.Context(), "reviews", "destroy", noKeys).Status())
	assert.Equal(t, "1,5 2,2 3,4", stored(t, db, "SELECT id, rating FROM reviews ORDER BY id"))
	c.run(t,
		step{do: `DELETE reviews?filter={"userId":2,"id":[]}`, data: "0"},
		step{do: `DELETE reviews/2?filter={"$or":[]}`, status: 404},
		step{do: `DELETE reviews/2?filter={"$and":[]}`, data: "1"},
	)
}

func TestEmptyFindsAListWithNoItem(t *testing.T) {
	type Shelf struct {
		ID     int      `json:"id"`
		Labels []string `json:"labels" gorm:"serializer:json"`
		Doc    object   `json:"doc" gorm:"serializer:json"`
	}
	onEach(t, func(t *testing.T, db *gorm.DB) {
		execute(t, db, "CREATE TABLE shelves (id {id}, labels json, doc json)",
			`INSERT INTO shelves VALUES (1, NULL, NULL), (2, '[]', '{"a":[]}'), (3, '["x"]', '{"a":[0]}'), (4, '[null]', '{"a":0}')`)
		serveOpenly(t, only[Shelf](db, "shelves")).run(t,
			step{do: `GET shelves?filter={"labels.$empty":true}`, ids: []int{1, 2}},
			step{do: `GET shelves?filter={"labels.$notEmpty":true}`, ids: []int{3, 4}},
			step{do: `GET shelves?filter={"doc.a.$empty":true}`, ids: []int{1, 2}},
		)
	})
}
