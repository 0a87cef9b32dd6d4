package framework_test

import (
	"fmt"
	"log"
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
