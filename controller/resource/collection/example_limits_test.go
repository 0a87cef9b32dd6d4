package collection_test

import (
	"fmt"
	"log"
	"net/http/httptest"
	"strings"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/framework"
)

// printAnswers sends requests written as "METHOD target body", and prints each status, with the body of a success.
func printAnswers(api *resource.API, requests ...string) {
	app := framework.New(framework.WithStrict())
	api.Mount(app)
	handler, err := app.Build()
	if err != nil {
		log.Fatal(err)
	}
	for _, request := range requests {
		parts := append(strings.SplitN(request, " ", 3), "")
		r, w := httptest.NewRequest(parts[0], parts[1], strings.NewReader(parts[2])), httptest.NewRecorder()
		r.Header.Set("Content-Type", "application/json")
		if handler.ServeHTTP(w, r); w.Code >= 400 {
			fmt.Println(w.Code)
		} else {
			fmt.Println(w.Code, w.Body)
		}
	}
}

func ExampleWithScope() {
	db, api := filmDatabase(), resource.New(resource.Options{})
	collection.Define[Director](api, db, "directors")
	collection.Define[Film](api, db, "films", collection.WithScope(func(*framework.Request) (map[string]any, error) {
		return map[string]any{"year.$lt": 1970}, nil
	}))
	acl.New(api).Allow("*", acl.Public)

	printAnswers(api,
		"GET /api/films/1?fields=year",
		"GET /api/films/2",
		"GET /api/films/2/director",
		`PUT /api/films/1 {"year":1999}`,
	)
	// Output:
	// 200 {"data":{"year":1962}}
	// 404
	// 404
	// 403
}

func ExampleReadOnly() {
	api := resource.New(resource.Options{})
	collection.Define[Director](api, filmDatabase(), "directors", collection.ReadOnly())
	acl.New(api).Allow("*", acl.Public)

	printAnswers(api, "GET /api/directors/1", "DELETE /api/directors/1")
	// Output:
	// 200 {"data":{"id":1,"name":"Agnès Varda"}}
	// 405
}

func ExampleQuery() {
	api := resource.New(resource.Options{})
	collection.Define[Film](api, filmDatabase(), "films")
	api.RegisterAction("films:years", resource.Action{Handler: func(req *framework.Request) framework.Response {
		films, err := collection.Query[Film](req)
		if err != nil {
			return framework.Error(err)
		}
		var years []int
		if err := films.Pluck("year", &years).Error; err != nil {
			return framework.Error(collection.Translate(err))
		}
		return framework.OK(years)
	}})
	acl.New(api).Grant("films:*", acl.Public, acl.Limits{Filter: map[string]any{"year.$gt": 1970}})

	printAnswers(api, "GET /api/films:years", "GET /api/films:years?filter[year]=1962")
	// Output:
	// 200 {"data":[1985]}
	// 200 {"data":[]}
}

func Example_keyOnly() {
	api := resource.New(resource.Options{})
	collection.Define[Director](api, filmDatabase(), "directors")
	acl.New(api).Grant("directors:get", acl.Public, acl.Limits{KeyOnly: true})

	printAnswers(api, "GET /api/directors/1", "GET /api/directors:get?filter[id][$gt]=0")
	// Output:
	// 200 {"data":{"id":1,"name":"Agnès Varda"}}
	// 403
}

func Example_afterWrite() {
	api := resource.New(resource.Options{})
	collection.Define[Film](api, filmDatabase(), "films")
	acl.New(api).Grant("films:update", acl.Public, acl.Limits{
		Filter:     map[string]any{"year.$lt": 1970},
		AfterWrite: map[string]any{"year.$lt": 1980},
	})

	printAnswers(api, `PUT /api/films/1 {"year":1999}`, `PUT /api/films/1 {"year":1975}`, `PUT /api/films/1 {"year":1962}`)
	// Output:
	// 403
	// 200 {"data":{"id":1,"year":1975}}
	// 404
}
