package middleware_test

import (
	"fmt"
	"net/http/httptest"
	"testing"

	"github.com/golang-jwt/jwt/v5"
	"github.com/stretchr/testify/assert"

	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/apptest"
	"github.com/gibson/gibson/middleware"
)

type Audit struct {
	controller.Base `route:"/audit" middleware:"basic-auth"`

	_ controller.Get `route:"/" handler:"Show"`
}

type Auditor struct {
	User      string `provided:"basicAuthUser"`
	RequestID string `provided:"requestID"`
}

func (*Audit) Show(_ *framework.Request, in *Auditor) (string, error) {
	return in.User + " in " + in.RequestID, nil
}

func ExampleBasicAuthUserKey() {
	app := framework.New(framework.WithStrict())
	app.Use(middleware.RequestID())
	app.Container().Register("basic-auth", middleware.BasicAuth(middleware.BasicAuthOptions{Users: map[string]string{"admin": "secret"}}))
	controller.Register(app, &Audit{})
	h, _ := app.Build()

	w, r := httptest.NewRecorder(), httptest.NewRequest("GET", "/audit", nil)
	r.SetBasicAuth("admin", "secret")
	r.Header.Set("X-Request-Id", "r-1")
	h.ServeHTTP(w, r)
	fmt.Println(w.Body)
	// Output: "admin in r-1"
}

type profiles[In any] struct {
	controller.Base `route:"/me" middleware:"jwt"`

	_ controller.Get `route:"/" handler:"Show"`
}

func (*profiles[In]) Show(_ *framework.Request, in *In) (string, error) { return fmt.Sprint(*in), nil }

func profilesApp[In any](optional bool) *framework.App {
	app := framework.New()
	app.Container().Register("jwt", middleware.JWT(middleware.JWTOptions{Key: []byte(stockSecret), Optional: optional}))
	controller.Register(app, &profiles[In]{})
	return app
}

func TestJWTPromisesItsClaimsUnlessItIsOptional(t *testing.T) {
	type signedIn struct {
		Claims middleware.JWTClaims `provided:"jwtClaims"`
	}
	type anyone struct {
		Claims middleware.JWTClaims `provided:"jwtClaims,optional"`
	}
	header := apptest.Header("Authorization", jwtHeader(t, jwt.MapClaims{"sub": "reader"}))
	assert.Contains(t, apptest.New(t, profilesApp[signedIn](false)).Do("GET", "/me", nil, header).Body, "{{reader ")

	open := apptest.New(t, profilesApp[anyone](true))
	assert.Contains(t, open.Do("GET", "/me", nil, header).Body, "{{reader ")
	assert.Contains(t, open.Do("GET", "/me", nil).Body, "{{ ")

	_, err := profilesApp[signedIn](true).Build()
	assert.ErrorContains(t, err, `needs "jwtClaims"`)
}
