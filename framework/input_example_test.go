package framework_test

import (
	"bytes"
	"errors"
	"fmt"
	"log"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"strings"

	"github.com/go-playground/validator/v10"

	"github.com/gibson/gibson/framework"
)

func ExampleRequest_Bind() {
	type Rename struct {
		ID     int    `path:"id"`
		Notify bool   `query:"notify" default:"true"`
		Name   string `json:"name"    validate:"required,max=20"`
	}
	app := framework.New()
	app.Handle(http.MethodPut, "/teams/:id", func(req *framework.Request) framework.Response {
		var in Rename
		if err := req.Bind(&in); err != nil {
			return framework.Error(err)
		}
		return framework.Text(http.StatusOK, fmt.Sprintf("%+v", in))
	})
	h, err := app.Build()
	if err != nil {
		log.Fatal(err)
	}

	for _, body := range []string{`{"name":"Red","id":9}`, `{}`} {
		w := httptest.NewRecorder()
		h.ServeHTTP(w, httptest.NewRequest(http.MethodPut, "/teams/4", strings.NewReader(body)))
		fmt.Println(w.Code, w.Body)
	}
	// Output:
	// 200 {ID:4 Notify:true Name:Red}
	// 422 {"title":"Unprocessable Entity","status":422,"detail":"name is required","errors":[{"field":"name","message":"name is required"}]}
}

func ExampleWithRule() {
	type Order struct {
		Socks int `query:"socks" validate:"even"`
	}
	app := framework.New(framework.WithRule("even", func(f validator.FieldLevel) bool {
		return f.Field().Int()%2 == 0
	}))
	app.Handle(http.MethodGet, "/price", func(req *framework.Request) framework.Response {
		if err := req.Bind(&Order{}); err != nil {
			fmt.Println(err)
			return framework.Error(err)
		}
		return framework.NoContent()
	})
	h, err := app.Build()
	if err != nil {
		log.Fatal(err)
	}

	h.ServeHTTP(httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "/price?socks=3", nil))
	// Output: socks is not valid
}

func ExampleOptional() {
	type Patch struct {
		Nick framework.Optional[string] `json:"nick" validate:"max=20"`
	}
	app := framework.New()
	app.Handle(http.MethodPatch, "/me", func(req *framework.Request) framework.Response {
		var in Patch
		switch err := req.Bind(&in); {
		case err != nil:
			return framework.Error(err)
		case in.Nick.Null:
			fmt.Println("clear it")
		case in.Nick.Set:
			fmt.Printf("store %q\n", in.Nick.Value)
		default:
			fmt.Println("keep it")
		}
		return framework.NoContent()
	})
	h, err := app.Build()
	if err != nil {
		log.Fatal(err)
	}

	for _, body := range []string{`{}`, `{"nick":null}`, `{"nick":""}`} {
		h.ServeHTTP(httptest.NewRecorder(), httptest.NewRequest(http.MethodPatch, "/me", strings.NewReader(body)))
	}
	// Output:
	// keep it
	// clear it
	// store ""
}

func ExampleRequest_Bind_wholeBody() {
	type SetTags struct {
		ID   int      `path:"id"`
		Tags []string `body:"" validate:"required,dive,min=2"`
	}
	app := framework.New()
	app.Handle(http.MethodPut, "/books/:id/tags", func(req *framework.Request) framework.Response {
		var in SetTags
		if err := req.Bind(&in); err != nil {
			return framework.Error(err)
		}
		return framework.Text(http.StatusOK, fmt.Sprintf("%+v", in))
	})
	h, err := app.Build()
	if err != nil {
		log.Fatal(err)
	}

	w := httptest.NewRecorder()
	h.ServeHTTP(w, httptest.NewRequest(http.MethodPut, "/books/4/tags", strings.NewReader(`["sea","whales"]`)))
	fmt.Println(w.Body)
	// Output: {ID:4 Tags:[sea whales]}
}

func ExampleRequest_Bind_nested() {
	type Search struct {
		Filter struct {
			Author string `query:"author"`
			Years  []int  `query:"years" collection_format:"pipes"`
		} `query:"filter"`
		Like struct {
			Title string `json:"title" validate:"required"`
		} `form:"like"`
	}
	app := framework.New()
	app.Handle(http.MethodPost, "/search", func(req *framework.Request) framework.Response {
		var in Search
		if err := req.Bind(&in); err != nil {
			return framework.Error(err)
		}
		return framework.Text(http.StatusOK, fmt.Sprintf("%+v", in))
	})
	h, err := app.Build()
	if err != nil {
		log.Fatal(err)
	}

	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	if err := errors.Join(form.WriteField("like", `{"title":"Emma"}`), form.Close()); err != nil {
		log.Fatal(err)
	}
	r := httptest.NewRequest(http.MethodPost, "/search?filter[author]=Austen&filter[years]=1811|1813", &body)
	r.Header.Set("Content-Type", form.FormDataContentType())
	w := httptest.NewRecorder()
	h.ServeHTTP(w, r)
	fmt.Println(w.Body)
	// Output: {Filter:{Author:Austen Years:[1811 1813]} Like:{Title:Emma}}
}
