package acl_test

import (
	"crypto/ed25519"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/apptest"
	"github.com/gibson/gibson/internal/test/testenv"
	"github.com/gibson/gibson/middleware"
)

// accessToken gets one by the client credentials grant.
func accessToken(t *testing.T, p *testenv.Provider, client, audience string) apptest.Option {
	direct := http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
	resp, err := direct.PostForm(p.Issuer+"/token", url.Values{
		"grant_type": {"client_credentials"}, "client_id": {client}, "client_secret": {"secret"}, "resource": {audience}, "scope": {"read"},
	})
	require.NoError(t, err)
	defer resp.Body.Close()
	var answer map[string]any
	require.NoError(t, json.NewDecoder(resp.Body).Decode(&answer))
	require.Contains(t, answer, "access_token")
	return apptest.Header("Authorization", fmt.Sprint("Bearer ", answer["access_token"]))
}

func editorOnly(claims middleware.JWTClaims) *acl.User {
	if claims.Subject != "editor" {
		return nil
	}
	return &acl.User{ID: claims.Subject, Roles: claims.Scopes}
}

func TestTokensOfARealProvider(t *testing.T) {
	const shop = "https://shop.example"
	p := testenv.StartProvider(t)
	p.Do("keys first")
	first, stranger, elsewhere := accessToken(t, p, "editor", shop), accessToken(t, p, "stranger", shop), accessToken(t, p, "editor", "https://other.example")
	before := goleak.IgnoreCurrent()

	opts := middleware.JWTOptions{KeySetURL: p.Issuer + "/jwks", Issuer: p.Issuer, Audience: shop}
	s := newSite(t, acl.FromJWT(opts, editorOnly))
	s.Allow("posts:list", acl.Role("read"))
	s.app.Handle("GET", "/me", func(*framework.Request) framework.Response { return framework.OK("") }, middleware.JWT(opts))
	c := apptest.New(t, s.app)
	statuses := func(token apptest.Option) []int {
		return []int{c.Do("GET", "/me", nil, token).Status, c.Do("GET", "/api/posts", nil, token).Status}
	}

	assert.Equal(t, []int{200, 200}, statuses(first))
	assert.Equal(t, []int{200, 401}, statuses(stranger))
	assert.Equal(t, []int{401, 401}, statuses(elsewhere))

	p.Do("keys second")
	second := accessToken(t, p, "editor", shop)
	assert.Equal(t, []int{200, 200}, statuses(second))

	p.Do("down")
	assert.Equal(t, []int{401, 401}, statuses(first), "its key has been withdrawn")
	assert.Equal(t, []int{200, 200}, statuses(second), "the fetch that has just failed took no key away")

	require.NoError(t, s.app.Stop(t.Context()))
	goleak.VerifyNone(t, before)
}

func TestAProviderWithNoKeysIsAFailureOfTheServer(t *testing.T) {
	down := httptest.NewServer(http.NotFoundHandler())
	defer down.Close()
	s := newSite(t, acl.FromJWT(middleware.JWTOptions{KeySetURL: down.URL, Issuer: "us", Audience: "shop"}, editorOnly))
	raw, err := jwt.NewWithClaims(jwt.SigningMethodEdDSA, jwt.MapClaims{"iss": "us"}).SignedString(ed25519.NewKeyFromSeed(sharedKey))
	require.NoError(t, err)
	got := s.call("posts:list", raw, "")
	assert.Equal(t, 503, got.Code)
	assert.Equal(t, "5", got.Header().Get("Retry-After"))
}

var sharedKey = []byte("32 random bytes, or more of them")

func signedFor(subject string) string {
	claims := jwt.MapClaims{"sub": subject, "scope": "read", "exp": time.Now().Add(time.Hour).Unix()}
	raw, _ := jwt.NewWithClaims(jwt.SigningMethodHS256, claims).SignedString(sharedKey)
	return raw
}

func ExampleFromJWT() {
	app, api := framework.New(), resource.New(resource.Options{})
	api.Mount(app)
	api.Define(resource.Definition{Name: "me"})
	api.RegisterAction("me:get", resource.Action{Handler: func(req *framework.Request) framework.Response {
		return framework.OK(acl.UserOf(req).ID)
	}})
	opts := middleware.JWTOptions{Key: sharedKey} // or KeySetURL, Issuer and Audience
	rights := acl.New(api, acl.WithAuthenticator(acl.FromJWT(opts, func(claims middleware.JWTClaims) *acl.User {
		return &acl.User{ID: claims.Subject, Roles: claims.Scopes}
	})))
	rights.Allow("me:*", acl.Role("read"))
	h, _ := app.Build()

	w, r := httptest.NewRecorder(), httptest.NewRequest("GET", "/api/me:get", nil)
	r.Header.Set("Authorization", "Bearer "+signedFor("editor"))
	h.ServeHTTP(w, r)
	fmt.Println(w.Code, w.Body)
	// Output: 200 {"data":"editor"}
}
