package framework_test

import (
	"fmt"
	"log"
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
