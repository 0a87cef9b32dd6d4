package framework_test

import (
	"bytes"
	"fmt"
	"log"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"strings"

	"github.com/gibson/gibson/framework"
)

// printFaults posts a body to an app that binds a T, and prints what is wrong with it.
func printFaults[T any](body string, opts ...framework.Option) {
	app := framework.New(opts...)
	app.Handle(http.MethodPost, "/", func(req *framework.Request) framework.Response {
		fmt.Println(req.Bind(new(T)))
		return framework.NoContent()
	})
	h, err := app.Build()
	if err != nil {
		log.Fatal(err)
	}
	h.ServeHTTP(httptest.NewRecorder(), httptest.NewRequest(http.MethodPost, "/", strings.NewReader(body)))
}

func ExampleWithValueOf() {
	type Money struct {
		Cents    int64  `json:"cents"`
		Currency string `json:"currency"`
	}
	type Payment struct {
		Amount Money `json:"amount" validate:"gt=0"`
	}
	printFaults[Payment](`{"amount":{"cents":-5,"currency":"EUR"}}`,
		framework.WithValueOf(func(m Money) int64 { return m.Cents }))
	// Output: amount must be greater than 0
}

func ExampleWithRuleMessage() {
	type SignUp struct {
		Password string `json:"password" validate:"min=12"`
	}
	printFaults[SignUp](`{"password":"short"}`,
		framework.WithRuleMessage("min", "Choose a {field} of {param} characters or more"))
	// Output: Choose a password of 12 characters or more
}

func ExampleOptional_notNull() {
	type Patch struct {
		Title framework.Optional[string] `json:"title" validate:"notnull"`
	}
	printFaults[Patch](`{}`)
	printFaults[Patch](`{"title":null}`)
	// Output:
	// <nil>
	// title must not be null
}

func ExampleWithMessages() {
	type SignUp struct {
		Name string `json:"name" validate:"required"`
	}
	app := framework.New(framework.WithMessages("sv", map[string]string{"required": "{field} måste anges"}))
	app.Handle(http.MethodPost, "/", func(req *framework.Request) framework.Response {
		err := req.Bind(new(SignUp))
		fmt.Println(err)
		return framework.Error(err)
	})
	fmt.Println(askIn(app, "sv-SE, en;q=0.5").Get("Content-Language"))
	// Output:
	// name måste anges
	// sv
}

func ExampleRequest_Language() {
	app := framework.New()
	app.Handle(http.MethodPost, "/", func(req *framework.Request) framework.Response {
		fmt.Println(req.Language())
		return framework.NoContent()
	})
	fmt.Println(askIn(app, "tlh, de-CH;q=0.8").Get("Vary"))
	// Output:
	// de
	// Accept-Language
}

// askIn posts to the app with an Accept-Language, and returns the headers of the answer.
func askIn(app *framework.App, languages string) http.Header {
	h, err := app.Build()
	if err != nil {
		log.Fatal(err)
	}
	r, w := httptest.NewRequest(http.MethodPost, "/", nil), httptest.NewRecorder()
	r.Header.Set("Accept-Language", languages)
	h.ServeHTTP(w, r)
	return w.Header()
}

func ExampleRequest_Bind_uploadRules() {
	type Avatar struct {
		Photo *multipart.FileHeader `form:"photo" validate:"required,maxsize=2MiB,mimetype=image/png image/jpeg"`
	}
	app := framework.New()
	app.Handle(http.MethodPost, "/", func(req *framework.Request) framework.Response {
		fmt.Println(req.Bind(new(Avatar)))
		return framework.NoContent()
	})
	h, err := app.Build()
	if err != nil {
		log.Fatal(err)
	}

	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	file, _ := form.CreateFormFile("photo", "me.png")
	fmt.Fprint(file, "<html>not a picture</html>")
	form.Close()
	r := httptest.NewRequest(http.MethodPost, "/", &body)
	r.Header.Set("Content-Type", form.FormDataContentType())
	h.ServeHTTP(httptest.NewRecorder(), r)
	// Output: photo must be of type image/png or image/jpeg
}
