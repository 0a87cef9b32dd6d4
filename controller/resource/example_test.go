package resource_test

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/framework"
)

func Example() {
	api := resource.New(resource.Options{})
	api.Define(resource.Definition{
		Name: "posts.comments",
		Type: resource.HasMany,
		Actions: map[string]resource.Action{
			"list": {
				Defaults: resource.Params{Sort: []string{"-id"}},
				Handler: func(req *framework.Request) framework.Response {
					p := resource.ParamsOf(req)
					return framework.OK(fmt.Sprintf("page %d of post %s, by %s", p.Page, p.AssociatedKey, p.Sort[0]))
				},
			},
		},
	})
	app := framework.New()
	api.Mount(app)

	h, err := app.Build()
	if err != nil {
		fmt.Println(err)
		return
	}
	w := httptest.NewRecorder()
	h.ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/api/posts/7/comments?page=2", nil))
	fmt.Println(w.Body)
	// Output: {"data":"page 2 of post 7, by -id"}
}

type Greetings struct {
	resource.Base `name:"greetings"`

	_ resource.Do `handler:"Send" methods:"POST"`
}

type SendInput struct {
	To string `json:"to" validate:"required"`
}

func (*Greetings) Send(_ *framework.Request, in *SendInput) (string, error) {
	return "Hello, " + in.To, nil
}

func ExampleRegister() {
	api := resource.New(resource.Options{})
	resource.Register(api, &Greetings{})

	for _, values := range []map[string]any{{"to": "Ines"}, {}} {
		resp := api.Execute(context.Background(), "greetings", "send", resource.Params{Values: values})
		fmt.Println(resp.Status(), resp.Body())
	}
	// Output:
	// 200 Hello, Ines
	// 422 to is required
}

func ExampleParams_Merge() {
	p := resource.Params{Filter: map[string]any{"live": true}, Fields: []string{"id", "title"}, Sort: []string{"-id"}}
	p.Merge(
		resource.Params{Filter: map[string]any{"userId": 4}, Fields: []string{"title", "secret"}, Sort: []string{"title"}},
		resource.Strategies{"sort": resource.Union},
	)
	_ = json.NewEncoder(os.Stdout).Encode(p)
	// Output: {"filter":{"$and":[{"live":true},{"userId":4}]},"fields":["title"],"sort":["-id","title"]}
}
