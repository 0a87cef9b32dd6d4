package openapi_test

import (
	"encoding/json"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"

	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/openapi"
)

type Book struct {
	Title string `json:"title" validate:"required,max=200"`
}

type Books struct {
	controller.Base `route:"/books"`

	_ controller.Post `route:"/" handler:"Create" status:"201" summary:"Add a book"`
}

func (*Books) Create(_ *framework.Request, in *Book) (*Book, error) { return in, nil }

func ExampleServe() {
	app := framework.New()
	controller.Register(app, &Books{})
	openapi.Serve(app, openapi.Options{Title: "Books", Version: "1.0.0"})
	handler, err := app.Build()
	if err != nil {
		log.Fatal(err)
	}

	for _, path := range []string{"/openapi.json", "/docs"} {
		w := httptest.NewRecorder()
		handler.ServeHTTP(w, httptest.NewRequest(http.MethodGet, path, nil))
		fmt.Println(path, w.Code, w.Header().Get("Content-Type"))
	}
	// Output:
	// /openapi.json 200 application/json
	// /docs 200 text/html; charset=utf-8
}

func ExampleDocument() {
	app := framework.New()
	controller.Register(app, &Books{})
	data, err := openapi.Document(app, openapi.Options{Title: "Books", Version: "1.0.0"})
	if err != nil {
		log.Fatal(err)
	}

	var doc struct {
		Components struct{ Schemas map[string]any }
	}
	if err := json.Unmarshal(data, &doc); err != nil {
		log.Fatal(err)
	}
	fmt.Println(doc.Components.Schemas["BookInput"])
	// Output:
	// map[properties:map[title:map[maxLength:200 minLength:1 type:string]] required:[title] type:object]
}

func ExampleOptions() {
	app := framework.New()
	controller.Register(app, &Books{})
	data, err := openapi.Document(app, openapi.Options{
		Title:   "Books",
		Servers: []string{"https://api.example.com"},
		OneForm: true,
		Edit: func(document map[string]any) {
			document["info"].(map[string]any)["license"] = map[string]any{"name": "MIT"}
		},
	})
	if err != nil {
		log.Fatal(err)
	}

	var doc struct{ Info, Servers any }
	if err := json.Unmarshal(data, &doc); err != nil {
		log.Fatal(err)
	}
	fmt.Println(doc.Info)
	fmt.Println(doc.Servers)
	// Output:
	// map[license:map[name:MIT] title:Books version:0.0.0]
	// [map[url:https://api.example.com]]
}

type Reports struct {
	controller.Base `route:"/reports"`

	_ controller.Get `route:"/sales" handler:"Sales" produces:"text/csv" id:"salesReport" description:"One row a day."`
	_ controller.Get `route:"/draft" handler:"Sales" hidden:"true"`
}

func (*Reports) Sales(*framework.Request) framework.Response {
	return framework.Bytes(http.StatusOK, "text/csv", []byte("day,total\n"))
}

func ExampleDocument_routeTags() {
	app := framework.New()
	controller.Register(app, &Reports{})
	data, err := openapi.Document(app, openapi.Options{})
	if err != nil {
		log.Fatal(err)
	}

	var doc struct {
		Paths map[string]struct {
			Get struct {
				OperationID, Description string
				Responses                map[string]struct{ Content any }
			}
		}
	}
	if err := json.Unmarshal(data, &doc); err != nil {
		log.Fatal(err)
	}
	for path, item := range doc.Paths {
		fmt.Println(path, item.Get.OperationID, item.Get.Description, item.Get.Responses["200"].Content)
	}
	// Output:
	// /reports/sales salesReport One row a day. map[text/csv:map[schema:map[type:string]]]
}
