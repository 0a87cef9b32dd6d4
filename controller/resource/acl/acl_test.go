package acl_test

import (
	"errors"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/framework"
)

func TestWhoMayRunWhat(t *testing.T) {
	s := newSite(t, people()...)
	s.Allow("posts:list", acl.Public)
	s.Allow("users:list", acl.SignedIn)
	s.Allow("posts:*", acl.Role("member"))
	s.Allow("*", acl.Role("admin"))
	for _, c := range []struct {
		action, token, role string
		status              int
	}{
		{"posts:list", "", "", 200},
		{"posts:list", "stale", "admin", 200},
		{"posts:list", "roleless", "", 200},
		{"posts:list", "member", "admin", 403},
		{"users:list", "", "", 401},
		{"users:list", "", "admin", 401},
		{"users:list", "stale", "", 401},
		{"users:list", " ", "", 401},
		{"users:list", "roleless", "", 200},
		{"users:list", "member", "", 200},
		{"posts:update", "roleless", "", 403},
		{"posts:update", "roleless", "member", 403},
		{"posts:update", "member", "", 200},
		{"posts/1/tags:list", "member", "", 403},
		{"posts/1/tags:list", "admin", "", 200},
		{"users:update", "member", "", 403},
		{"users:update", "member", "admin", 403},
		{"users:update", "both", "", 403},
		{"users:update", "both", "admin", 200},
		{"users:update", "both", "Admin", 403},
		{"users:nothing", "", "", 404},
	} {
		w := s.call(c.action, c.token, c.role)
		assert.Equal(t, c.status, w.Code, "%+v", c)
		assert.Equal(t, c.status == http.StatusUnauthorized, w.Header().Get("WWW-Authenticate") != "", "%+v", c)
	}
}

func TestNoParamChangesWhatIsChecked(t *testing.T) {
	s := newSite(t)
	s.Allow("posts:list", acl.Public)
	s.Use(before(func(req *framework.Request) {
		resource.ParamsOf(req).Merge(resource.Params{ResourceName: "posts", ActionName: "list"})
	}))
	assert.Equal(t, http.StatusUnauthorized, s.call("users:update?resourceName=posts&actionName=list", "", "").Code)
}

func TestUseRunsBeforeTheCheck(t *testing.T) {
	s := newSite(t, people()...)
	var seen []string
	s.Use(before(func(req *framework.Request) {
		assert.True(t, acl.ScopeOf(req).None)
		seen = append(seen, acl.UserOf(req).ID, acl.RoleOf(req))
	}))
	s.api.Use(before(func(*framework.Request) { seen = append(seen, "too far") }))
	assert.Equal(t, http.StatusForbidden, s.call("posts:list", "both", "admin").Code)
	assert.Equal(t, []string{"2", "admin"}, seen)
}

func TestAMiddlewareMaySetTheUser(t *testing.T) {
	setUser := before(func(req *framework.Request) { acl.SetUser(req, &acl.User{ID: "9", Roles: []string{"member"}}) })
	for name, place := range map[string]func(*site){
		"in the app":       func(s *site) { s.app.Use(setUser, framework.Before("restApi")) },
		"before checkRole": func(s *site) { s.api.Use(setUser, framework.After("parseToken"), framework.Before("checkRole")) },
		"in ACL.Use":       func(s *site) { s.Use(setUser) },
	} {
		s := newSite(t, people()...)
		s.Grant("posts:list", acl.Role("member"), acl.Limits{Filter: object{"userId": acl.UserID}})
		s.Allow("*", acl.Role("admin"))
		place(s)
		scope, _ := s.scope("posts:list", "admin")
		assert.Equal(t, object{"userId": "9"}, scope.Filter, name)
		assert.Equal(t, http.StatusForbidden, s.call("users:list", "admin", "admin").Code, name)
	}
}

type directory struct {
	Down error `inject:"outage"`
}

func (d *directory) Authenticate(req *framework.Request) (*acl.User, error) {
	switch acl.BearerToken(req) {
	case "down":
		return nil, d.Down
	case "broken":
		return nil, errors.New("private cause")
	}
	return nil, framework.Errorf(http.StatusUnauthorized, "not in the directory")
}

func TestAnAuthenticatorsFailureIsNotARefusal(t *testing.T) {
	errDown := errors.New("database down")
	s := newSite(t, append([]acl.Authenticator{&directory{}}, people()...)...)
	s.app.Container().Register("outage", errDown)
	s.app.MapError(errDown, http.StatusServiceUnavailable)
	s.Allow("*", acl.SignedIn)

	assert.Equal(t, http.StatusServiceUnavailable, s.call("posts:list", "down", "").Code)
	broken := s.call("posts:list", "broken", "")
	assert.Equal(t, http.StatusInternalServerError, broken.Code)
	assert.NotContains(t, broken.Body.String(), "private")
	assert.Contains(t, s.call("posts:list", "stranger", "").Body.String(), `"status":401,"detail":"not in the directory"`)
	assert.Equal(t, http.StatusOK, s.call("posts:list", "member", "").Code, "a later authenticator knows the token")
}

func TestTheFirstUserFoundWins(t *testing.T) {
	as := func(id string) acl.Authenticator {
		return acl.AuthenticatorFunc(func(*framework.Request) (*acl.User, error) { return &acl.User{ID: id}, nil })
	}
	s := newSite(t, as("first"), as("second"))
	s.Grant("posts:list", acl.SignedIn, acl.Limits{Filter: object{"by": acl.UserID}})
	scope, _ := s.scope("posts:list", "")
	assert.Equal(t, object{"by": "first"}, scope.Filter)
}

func TestBuildReportsMistakesInGrants(t *testing.T) {
	s := newSite(t, nil, acl.AuthenticatorFunc(nil), acl.StaticToken("secret\n", acl.User{}))
	acl.New(s.api)
	s.Use(framework.Named("nothing"))
	s.Allow("posts:lsit", acl.Public)
	s.Allow("invoices", acl.Public)
	s.Allow("posts:list", "editor")
	s.Allow("posts:list", acl.Role(" "))
	s.Grant("posts:list", acl.Role("a"), acl.Limits{Filter: object{}})
	s.Grant("posts:list", acl.Role("b"), acl.Limits{Filter: object{"$or": []object{}}})
	s.Grant("posts:list", acl.Role("c"), acl.Limits{Filter: object{"$or": []object{{"a": 1}, {}}}})
	s.Grant("posts:list", acl.Role("d"), acl.Limits{Filter: object{"team": acl.UserAttr("")}})
	s.Allow("posts:update", acl.SignedIn)
	s.Grant("posts:update", acl.SignedIn, acl.Limits{Write: []string{}})
	s.Grant("users:list", acl.Public, acl.Limits{Read: []string{"name"}})
	s.Grant("users:*", acl.Role("member"), acl.Limits{Filter: object{"id": acl.UserID}})

	mistakes := s.mistakes()
	for _, want := range []string{
		`acl.WithAuthenticator: the authenticator is nil`,
		`StaticToken: the token starts or ends with white space`,
		`acl.New: the API already has an ACL`,
		`ACL.Use: unknown middleware "nothing"`,
		`ACL.Allow("posts:lsit", Public): unknown action "posts:lsit"; did you mean "posts:list"?`,
		`unknown action "invoices"; name a defined action`,
		`"editor" is not an audience; write acl.Public, acl.SignedIn or acl.Role("editor")`,
		`the role has no name`,
		`Role("a")): the filter has an empty object or list`,
		`Role("b")): the filter has an empty object or list`,
		`Role("c")): the filter has an empty object or list`,
		`Role("d")): UserAttr has no name`,
		`ACL.Grant("posts:update", SignedIn): it is granted twice with different limits`,
		`ACL.Grant("users:*", Role("member")): in users:list it overlaps with ACL.Grant("users:list", Public)`,
	} {
		assert.Contains(t, mistakes, want)
	}
	assert.NotContains(t, mistakes, "secret")
}
