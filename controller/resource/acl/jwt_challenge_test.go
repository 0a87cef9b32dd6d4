package acl_test

import (
	"encoding/json"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/apptest"
	"github.com/gibson/gibson/framework/openapi"
	"github.com/gibson/gibson/middleware"
)

func TestChallengesFollowRFC6750(t *testing.T) {
	s := newSite(t, people()...)
	s.Allow("posts:list", acl.Role("admin"))
	c := apptest.New(t, s.app)
	for header, want := range map[string]string{
		"":              `401 [Bearer realm="api"]`,
		"Basic YTpi":    `401 [Bearer realm="api"]`,
		"Bearer junk":   `401 [Bearer error="invalid_token"]`,
		"Bearer member": `403 []`,
		"Bearer admin":  `200 []`,
	} {
		got := c.Do("GET", "/api/posts", nil, apptest.Header("Authorization", header))
		assert.Equal(t, want, fmt.Sprint(got.Status, " ", got.Header.Values("WWW-Authenticate")), header)
	}
}

// apiKey is an authenticator that names its own credential.
type apiKey struct{}

func (apiKey) Authenticate(*framework.Request) (*acl.User, error) { return nil, nil }

func (apiKey) Describe() framework.Info {
	return framework.Info{Security: &framework.Security{Name: "key", Type: "apiKey", In: "header", Param: "X-Api-Key"}}
}

func TestFromJWTWithASchemeAndACookie(t *testing.T) {
	opts := middleware.JWTOptions{Key: sharedKey, Scheme: "Token", Cookie: "session", Optional: true}
	s := newSite(t, acl.FromJWT(opts, editorOnly), acl.StaticToken("admin", acl.User{}), apiKey{})
	s.Allow("posts:list", acl.SignedIn)
	s.Allow("users:list", acl.Public)
	openapi.Serve(s.app, openapi.Options{})
	c := apptest.New(t, s.app)

	for _, x := range []struct{ path, name, value, want string }{
		{"posts", "Authorization", "Token " + signedFor("editor"), `200 []`},
		{"posts", "Cookie", "session=" + signedFor("editor"), `200 []`},
		{"posts", "Authorization", "Bearer admin", `200 []`},
		{"posts", "Cookie", "theme=dark", `401 [Token realm="api" Bearer realm="api"]`},
		{"posts", "Authorization", "Bearer " + signedFor("editor"), `401 [Token realm="api" Bearer error="invalid_token"]`},
		{"posts", "Cookie", "session=" + signedFor("stranger"), `401 [Token error="invalid_token" Bearer error="invalid_token"]`},
		{"users", "Cookie", "session=junk", `200 []`},
	} {
		got := c.Do("GET", "/api/"+x.path, nil, apptest.Header(x.name, x.value))
		assert.Equal(t, x.want, fmt.Sprint(got.Status, " ", got.Header.Values("WWW-Authenticate")), x)
	}

	var document struct {
		Paths map[string]map[string]struct{ Security json.RawMessage }
	}
	c.Do("GET", "/openapi.json", nil).Decode(&document)
	assert.JSONEq(t, `[{"token":[]},{"cookie":[]},{"bearer":[]},{"key":[]}]`, string(document.Paths["/api/posts"]["get"].Security))
}

func TestBuildChecksFromJWT(t *testing.T) {
	mistakes := newSite(t, acl.FromJWT(middleware.JWTOptions{KeySetURL: "https://id.example/jwks"}, nil)).mistakes()
	assert.Contains(t, mistakes, "acl.FromJWT: KeySetURL needs Issuer and Audience")
	assert.Contains(t, mistakes, "acl.FromJWT: the function is nil")
}
