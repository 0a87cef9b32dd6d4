package resource_test

import (
	"context"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/test/testenv"
)

type auth struct {
	resource.Base

	_ resource.Do `handler:"SignIn" methods:"POST"`
	_ resource.Do `handler:"SignOut" methods:"POST"`
	_ resource.Do `handler:"Check"`

	tokens  *acl.JWT
	revoked sync.Map
}

type credentials struct {
	Account  string `json:"account" validate:"required"`
	Password string `json:"password" validate:"required"`
}

func (a *auth) SignIn(req *framework.Request, in *credentials) (object, error) {
	token, err := a.tokens.Issue(req.Context(), acl.User{ID: in.Account, Roles: []string{"reader", "editor"}})
	return object{"token": token}, err
}

func (a *auth) SignOut(req *framework.Request) error {
	token, _ := acl.TokenOf(req)
	a.revoked.Store(token.ID, true)
	return nil
}

func (*auth) Check(req *framework.Request) (object, error) {
	return object{"id": acl.UserOf(req).ID, "role": acl.RoleOf(req), "locale": resource.Locale(req)}, nil
}

func TestTheNocoBaseClient(t *testing.T) {
	s, a := newSite(t), &auth{}
	a.tokens = acl.NewJWT(acl.JWTOptions{
		Key: []byte(strings.Repeat("k", 32)),
		Revoked: func(_ context.Context, token acl.Token) (bool, error) {
			_, revoked := a.revoked.Load(token.ID)
			return revoked, nil
		},
	})
	resource.Register(s.api, a)
	s.api.Define(resource.Definition{Name: "books", Actions: actions{
		"shelve": {Handler: echo},
		"page":   answer(resource.Page[int]{Data: []int{3, 4}, Meta: resource.NewMeta(5, 2, 2)}),
	}})
	s.api.Define(resource.Definition{Name: "books.reviews", Type: resource.HasMany})
	s.api.Define(resource.Definition{Name: "books.tags", Type: resource.BelongsToMany})
	for _, name := range strings.Fields("list get create update destroy add set") {
		s.api.RegisterAction(name, resource.Action{Handler: echo})
	}
	rights := acl.New(s.api, acl.WithAuthenticator(a.tokens))
	for _, open := range strings.Fields("auth:signIn books:list books:get books:update books:destroy books:page books.reviews:* books.tags:*") {
		rights.Allow(open, acl.Public)
	}
	rights.Allow("auth:*", acl.SignedIn)
	rights.Allow("books:shelve", acl.Role("editor"))

	h, err := s.app.Build()
	require.NoError(t, err)
	server := httptest.NewServer(h)
	defer server.Close()
	out, err := testenv.Node(t, "resources.cjs", server.URL+"/api").CombinedOutput()
	require.NoError(t, err, string(out))
	assert.Contains(t, string(out), "all calls passed")
}

// What the client was seen to send is understood also where Node is absent.
func TestRecordedClientRequests(t *testing.T) {
	var file struct {
		Cases []struct {
			Name, Method, URL, Body string
			Headers                 map[string]string
		}
	}
	readCases(t, "sdk-wire.json", &file)
	require.NotEmpty(t, file.Cases)
	s := newSite(t)
	for name, typ := range map[string]resource.Type{
		"auth": resource.Single, "books": resource.Single, "books.reviews": resource.HasMany, "books.tags": resource.BelongsToMany,
	} {
		s.api.Define(resource.Definition{Name: name, Type: typ})
	}
	for _, name := range strings.Fields("list get create update destroy add remove set toggle signUp signIn signOut") {
		s.api.RegisterAction(name, resource.Action{Handler: echo})
	}
	for _, c := range file.Cases {
		path, _, _ := strings.Cut(c.URL, "?")
		_, action, _ := strings.Cut(path, ":")
		w := s.send(c.Method+" "+c.URL, c.Body, "Content-Type", c.Headers["content-type"])
		assert.Contains(t, w.Body.String(), `{"data":{"actionName":"`+action+`"`, c.Name)
	}
}
