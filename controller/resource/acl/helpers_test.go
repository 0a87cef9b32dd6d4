package acl_test

import (
	"encoding/json"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/framework"
)

type object = map[string]any

// site has the resources posts, posts.tags and users, whose actions answer their scope.
type site struct {
	*acl.ACL
	t   *testing.T
	app *framework.App
	api *resource.API
}

func newSite(t *testing.T, authenticators ...acl.Authenticator) *site {
	s := &site{t: t, app: framework.New(framework.WithLogger(slog.New(slog.DiscardHandler))), api: resource.New(resource.Options{})}
	s.api.Mount(s.app)
	for _, name := range []string{"posts", "posts.tags", "users"} {
		s.api.Define(resource.Definition{Name: name})
	}
	for _, name := range []string{"list", "create", "update"} {
		s.api.RegisterAction(name, resource.Action{Handler: func(req *framework.Request) framework.Response {
			return framework.OK(acl.ScopeOf(req))
		}})
	}
	s.ACL = acl.New(s.api, acl.WithAuthenticator(authenticators...))
	return s
}

// people sign in with their names as tokens.
func people() []acl.Authenticator {
	return []acl.Authenticator{
		acl.StaticToken("admin", acl.User{Roles: []string{"admin"}}),
		acl.StaticToken("member", acl.User{ID: "1", Roles: []string{"member"}}),
		acl.StaticToken("both", acl.User{ID: "2", Roles: []string{"member", "admin"}}),
		acl.StaticToken("roleless", acl.User{ID: "3"}),
		acl.StaticToken("", acl.User{Roles: []string{"admin"}}),
	}
}

func (s *site) call(action, token, role string) *httptest.ResponseRecorder {
	s.t.Helper()
	h, err := s.app.Build()
	require.NoError(s.t, err)
	r, w := httptest.NewRequest(http.MethodPost, "/api/"+action, nil), httptest.NewRecorder()
	if token != "" {
		r.Header.Set("Authorization", "Bearer "+token)
	}
	r.Header.Set("X-Role", role)
	h.ServeHTTP(w, r)
	return w
}

// scope returns what a call answers, and false if it is refused.
func (s *site) scope(action, token string) (acl.Scope, bool) {
	s.t.Helper()
	w := s.call(action, token, "")
	var body struct{ Data acl.Scope }
	require.NoError(s.t, json.Unmarshal(w.Body.Bytes(), &body))
	return body.Data, w.Code == http.StatusOK
}

func (s *site) mistakes() string {
	s.t.Helper()
	_, err := s.app.Build()
	require.Error(s.t, err)
	return err.Error()
}

func before(f func(*framework.Request)) framework.Middleware {
	return framework.MiddlewareFunc(func(req *framework.Request, next framework.Next) framework.Response {
		f(req)
		return next()
	})
}
