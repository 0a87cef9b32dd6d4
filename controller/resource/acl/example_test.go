package acl_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/framework"
)

func Example() {
	app, api := framework.New(), resource.New(resource.Options{})
	api.Mount(app)
	api.Define(resource.Definition{Name: "reviews", Actions: map[string]resource.Action{
		"update": {Handler: func(req *framework.Request) framework.Response {
			scope := acl.ScopeOf(req)
			fmt.Println("rows:", scope.Filter, "fields:", scope.Write)
			return framework.NoContent()
		}},
	}})

	tokens := acl.NewJWT(acl.JWTOptions{Key: []byte("use 32 random bytes or more here")})
	rights := acl.New(api, acl.WithAuthenticator(tokens))
	rights.Grant("reviews:update", acl.Role("member"), acl.Limits{
		Filter: map[string]any{"userId": acl.UserID},
		Write:  []string{"rating", "body"},
	})

	h, err := app.Build()
	if err != nil {
		fmt.Println(err)
		return
	}
	for _, role := range []string{"member", "guest"} {
		token, _ := tokens.Issue(context.Background(), acl.User{ID: "7", Roles: []string{role}})
		r, w := httptest.NewRequest(http.MethodPut, "/api/reviews/1", nil), httptest.NewRecorder()
		r.Header.Set("Authorization", "Bearer "+token)
		h.ServeHTTP(w, r)
		fmt.Println(role, w.Code)
	}
	// Output:
	// rows: map[userId:7] fields: [rating body]
	// member 204
	// guest 403
}
