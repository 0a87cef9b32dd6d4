package acl_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/apptest"
	"github.com/gibson/gibson/framework/openapi"
	"github.com/gibson/gibson/middleware"
)

type newsroom struct {
	controller.Base `middleware:"auth"`

	_ controller.Get `route:"/me"     handler:"Show"`
	_ controller.Get `route:"/admin"  handler:"Show" middleware:"auth(admin)"`
	_ controller.Get `route:"/either" handler:"Show" middleware:"auth(editor, admin)"`
	_ controller.Get `route:"/both"   handler:"Show" middleware:"auth(member), auth(admin)"`
}

type signedInCaller struct {
	User *acl.User `provided:"user"`
}

func (*newsroom) Show(req *framework.Request, in *signedInCaller) (string, error) {
	return in.User.ID + " as " + acl.RoleOf(req), nil
}

// whoCalls answers with the ID of the user, or "nobody".
func whoCalls(req *framework.Request) framework.Response {
	if u := acl.UserOf(req); u != nil {
		return framework.Text(200, u.ID)
	}
	return framework.Text(200, "nobody")
}

func bearing(token string) apptest.Option { return apptest.Header("Authorization", "Bearer "+token) }

func ExampleRequire() {
	tokens := acl.NewJWT(acl.JWTOptions{Key: []byte("32 random bytes, or more of them")})
	app := framework.New()
	app.Container().Register("auth", acl.Require(tokens))
	app.Handle("GET", "/drafts", func(req *framework.Request) framework.Response {
		return framework.OK(acl.UserOf(req).ID + " as " + acl.RoleOf(req))
	}, framework.Named("auth(editor, admin)"))
	h, _ := app.Build()

	token, _ := tokens.Issue(context.Background(), acl.User{ID: "7", Roles: []string{"member", "editor"}})
	w, r := httptest.NewRecorder(), httptest.NewRequest("GET", "/drafts", nil)
	r.Header.Set("Authorization", "Bearer "+token)
	h.ServeHTTP(w, r)
	fmt.Println(w.Code, w.Body)
	// Output: 200 "7 as editor"
}

func ExampleOptional() {
	app := framework.New()
	app.Handle("GET", "/feed", func(req *framework.Request) framework.Response {
		return framework.OK(acl.UserOf(req) != nil)
	}, acl.Optional(acl.StaticToken("secret", acl.User{ID: "7"})))
	h, _ := app.Build()

	for _, header := range []string{"", "Bearer secret", "Bearer guess"} {
		w, r := httptest.NewRecorder(), httptest.NewRequest("GET", "/feed", nil)
		r.Header.Set("Authorization", header)
		h.ServeHTTP(w, r)
		fmt.Println(w.Code, w.Body.String() == "true")
	}
	// Output:
	// 200 false
	// 200 true
	// 401 false
}

func TestRequireTakesRolesByName(t *testing.T) {
	app := framework.New()
	app.Container().Register("auth", acl.Require(people()...))
	controller.Register(app, &newsroom{})
	c := apptest.New(t, app)
	for _, x := range []struct {
		path, token, role string
		status            int
		body              string
	}{
		{"/me", "", "", 401, "not known"},
		{"/me", "stale", "admin", 401, "not known"},
		{"/me", "roleless", "", 200, `"3 as "`},
		{"/me", "both", "", 200, "2 as member"},
		{"/me", "both", "admin", 200, "2 as admin"},
		{"/me", "member", "admin", 403, "do not hold"},
		{"/admin", "", "", 401, ""},
		{"/admin", "roleless", "", 403, "needs the role admin"},
		{"/admin", "member", "", 403, "needs the role admin"},
		{"/admin", "member", "admin", 403, "do not hold"},
		{"/admin", "both", "", 200, "2 as admin"},
		{"/admin", "both", "member", 403, "needs the role admin"},
		{"/either", "both", "", 200, "2 as admin"},
		{"/either", "member", "", 403, "editor or admin"},
		{"/both", "both", "", 200, "2 as admin"},
		{"/both", "admin", "", 403, "needs the role member"},
	} {
		got := c.Do("GET", x.path, nil, bearing(x.token), apptest.Header("X-Role", x.role))
		assert.Equal(t, x.status, got.Status, x)
		assert.Contains(t, got.Body, x.body, x)
		assert.Equal(t, x.status == 401, got.Header.Get("WWW-Authenticate") != "", x)
		assert.Empty(t, got.Header.Get("Cache-Control"), "a bearer token is not the browser's")
	}
}

// byHeader takes a header's value for the ID of a user, and counts how often it is asked.
func byHeader(name string, asked *int) acl.Authenticator {
	return acl.AuthenticatorFunc(func(req *framework.Request) (*acl.User, error) {
		*asked++
		switch id := req.Header(name); id {
		case "":
			return nil, nil
		case "refused":
			return nil, framework.Errorf(401, "it is refused")
		case "broken":
			return nil, errors.New("private cause")
		default:
			return &acl.User{ID: id, Roles: []string{"member"}}, nil
		}
	})
}

func TestARequestIsAuthenticatedOnce(t *testing.T) {
	var askedStaff, askedGuests int
	staff, guests := byHeader("X-Staff", &askedStaff), byHeader("X-Guest", &askedGuests)
	s := newSite(t, staff)
	s.app.Container().Register("staff", acl.Require(staff))
	s.app.Use(acl.Optional(guests, staff), framework.Before("restApi"))
	s.app.Handle("GET", "/staff", whoCalls, acl.Require(staff), framework.Named("staff(member)"))
	s.app.Handle("GET", "/anyone", whoCalls, acl.Optional(staff))
	s.api.RegisterAction("posts:whose", resource.Action{Handler: whoCalls, Middleware: []framework.Middleware{framework.Named("staff")}})
	s.Allow("*", acl.SignedIn)
	c := apptest.New(t, s.app)
	for _, x := range []struct{ path, header, id, want string }{
		{"/staff", "X-Staff", "7", "200 7"},
		{"/api/posts:whose", "X-Staff", "7", "200 7"},
		{"/anyone", "X-Other", "", "200 nobody"},
		{"/anyone", "X-Guest", "9", "200 9"},
		{"/anyone", "X-Staff", "refused", "401 .*it is refused"},
		{"/anyone", "X-Staff", "broken", "500 "},
		{"/staff", "X-Guest", "9", "401 "}, // the guard knows only the users of its own authenticators
		{"/api/posts", "X-Guest", "9", "401 "},
	} {
		askedStaff, askedGuests = 0, 0
		got := c.Do("GET", x.path, nil, apptest.Header(x.header, x.id))
		assert.Regexp(t, "^"+x.want, fmt.Sprint(got.Status, " ", got.Body), x)
		assert.NotContains(t, got.Body, "private cause")
		assert.Equal(t, [2]int{1, 1}, [2]int{askedStaff, askedGuests}, x)
	}
}

func TestAnACLWithNoAuthenticatorsTakesTheGuardsUser(t *testing.T) {
	s := newSite(t)
	s.app.Use(acl.Require(people()...), framework.Before("restApi"))
	s.Allow("posts:list", acl.Role("member"))
	assert.Equal(t, 200, s.call("posts:list", "member", "").Code)
	assert.Equal(t, 403, s.call("posts:list", "roleless", "").Code)
}

func TestTheRefusalIsThatOfTheTokensOwnAuthenticator(t *testing.T) {
	revoked := acl.NewJWT(acl.JWTOptions{Key: key("k"), Revoked: func(context.Context, acl.Token) (bool, error) { return true, nil }})
	raw, err := revoked.Issue(t.Context(), acl.User{ID: "7"})
	require.NoError(t, err)
	app := framework.New()
	app.Handle("GET", "/", whoCalls, acl.Require(people()[0], acl.NewJWT(acl.JWTOptions{Key: key("x")}), revoked, people()[1]))
	assert.Contains(t, apptest.New(t, app).Do("GET", "/", nil, bearing(raw)).Body, "has been revoked")
}

func TestAWithdrawnTokenOpensNoGuard(t *testing.T) {
	for name, opts := range map[string]acl.JWTOptions{
		"Key":     {Key: key("k")},
		"LoadKey": {LoadKey: func(context.Context) ([]byte, error) { return key("k"), nil }},
	} {
		var revoked, deleted string
		opts.Revoked = func(_ context.Context, t acl.Token) (bool, error) { return t.ID == revoked, nil }
		opts.LoadUser = func(_ context.Context, t acl.Token) (*acl.User, error) {
			if t.User.ID == deleted {
				return nil, nil
			}
			return &t.User, nil
		}
		tokens, sameKey := acl.NewJWT(opts), middleware.JWTOptions{Key: key("k")}
		adapted := acl.FromJWT(sameKey, func(claims middleware.JWTClaims) *acl.User { return &acl.User{ID: claims.Subject} })
		app := framework.New()
		app.Handle("GET", "/stock", whoCalls, middleware.JWT(sameKey))
		app.Handle("GET", "/other", whoCalls, middleware.JWT(middleware.JWTOptions{Key: sharedKey}))
		app.Handle("GET", "/required", whoCalls, acl.Require(tokens))
		app.Handle("GET", "/second", whoCalls, acl.Require(tokens, adapted))
		app.Handle("POST", "/out", func(req *framework.Request) framework.Response {
			token, _ := acl.TokenOf(req)
			revoked = token.ID
			return framework.NoContent()
		}, acl.Require(adapted))
		c := apptest.New(t, app)
		statuses := func(raw string) (all []int) {
			for _, path := range []string{"/stock", "/required", "/second"} {
				all = append(all, c.Do("GET", path, nil, bearing(raw)).Status)
			}
			return all
		}
		first, err := tokens.Issue(t.Context(), acl.User{ID: "7"})
		require.NoError(t, err)
		second, err := tokens.Issue(t.Context(), acl.User{ID: "7"})
		require.NoError(t, err)

		assert.Equal(t, []int{200, 200, 200}, statuses(first), name)
		assert.Equal(t, 204, c.Do("POST", "/out", nil, bearing(first)).Status, name)
		assert.Equal(t, []int{401, 401, 401}, statuses(first), name)
		assert.Equal(t, []int{200, 200, 200}, statuses(second), name)
		deleted = "7"
		assert.Equal(t, []int{401, 401, 401}, statuses(second), name)
		assert.Equal(t, 200, c.Do("GET", "/other", nil, bearing(signedFor("7"))).Status, name)
	}
}

func TestMistakesInAGuard(t *testing.T) {
	short := acl.NewJWT(acl.JWTOptions{Key: []byte("short")})
	for _, x := range []struct {
		component any
		ref, want string
	}{
		{acl.Require(), "it", "has no authenticator"},
		{acl.Require(nil), "it", "the authenticator is nil"},
		{acl.Optional((*acl.JWT)(nil)), "it", "the authenticator is nil"},
		{acl.Require(short), "it(editor)", "at least 32 random bytes"},
		{acl.Require(acl.FromJWT(middleware.JWTOptions{}, editorOnly)), "it", "there is no key"},
		{acl.Optional(people()...), "it(editor)", "takes no roles"},
		{short, "", "at least 32 random bytes"},
	} {
		app := framework.New()
		app.Container().Register("it", x.component)
		if x.ref != "" {
			app.Handle("GET", "/", whoCalls, framework.Named(x.ref))
		}
		_, err := app.Build()
		assert.ErrorContains(t, err, x.want)
	}

	app := framework.New()
	app.Container().Register("auth", acl.Optional(people()...))
	controller.Register(app, &newsroom{})
	_, err := app.Build()
	assert.ErrorContains(t, err, `needs "user"`)
}

func TestAGuardListsItsAuthenticatorsAsAlternatives(t *testing.T) {
	newApp := func() *framework.App {
		app, ways := framework.New(), []acl.Authenticator{acl.NewJWT(acl.JWTOptions{Key: key("k")}), people()[0], apiKey{}}
		app.Container().Register("auth", acl.Require(ways...))
		app.Handle("GET", "/admin", whoCalls, framework.Named("auth(admin)"))
		app.Handle("GET", "/feed", whoCalls, acl.Optional(ways...))
		openapi.Serve(app, openapi.Options{})
		return app
	}
	var document struct {
		Paths map[string]map[string]struct {
			Security  json.RawMessage
			Responses map[string]any
		}
	}
	apptest.New(t, newApp()).Do("GET", "/openapi.json", nil).Decode(&document)
	assert.JSONEq(t, `[{"bearer":[]},{"key":[]}]`, string(document.Paths["/admin"]["get"].Security))
	assert.Contains(t, document.Paths["/admin"]["get"].Responses, "403")
	assert.JSONEq(t, `[{"bearer":[]},{"key":[]},{}]`, string(document.Paths["/feed"]["get"].Security))

	t.Setenv("GIBSON_UPDATE", "1")
	path := filepath.Join(t.TempDir(), "access.txt")
	apptest.Snapshot(t, newApp(), path)
	snapshot, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.Contains(t, string(snapshot), "GET /admin\n  middleware: auth(admin)\n  credentials: bearer or header X-Api-Key\n")
	assert.Contains(t, string(snapshot), "GET /feed\n  middleware: optional-user\n  credentials: bearer or header X-Api-Key (optional)\n")
}
