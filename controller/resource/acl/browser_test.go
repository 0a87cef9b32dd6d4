package acl_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/apptest"
	"github.com/gibson/gibson/middleware"
)

func userInCookie(req *framework.Request) (*acl.User, error) {
	if cookie, err := req.HTTP().Cookie("session"); err == nil && cookie.Value != "" {
		return &acl.User{ID: "editor"}, nil
	}
	return nil, nil
}

// browserGuard is a guard, with the header that a browser would send to it by itself.
type browserGuard struct {
	guard      framework.Middleware
	credential apptest.Option
}

func browserGuards() map[string]browserGuard {
	cookie, basic := apptest.Header("Cookie", "session="+signedFor("editor")), apptest.Header("Authorization", "Basic YTpi")
	opts := middleware.JWTOptions{Key: sharedKey, Cookie: "session"}
	byPassword := acl.AuthenticatorFunc(func(req *framework.Request) (*acl.User, error) {
		if name, _, given := req.HTTP().BasicAuth(); given {
			return &acl.User{ID: name}, nil
		}
		return nil, nil
	})
	setUser := before(func(req *framework.Request) {
		user, _ := userInCookie(req)
		acl.SetUser(req, user)
	})
	setThenRequire := middleware.New(setUser)
	setThenRequire.Use(acl.Require(people()...))
	return map[string]browserGuard{
		"JWT":                     {middleware.JWT(opts), cookie},
		"BasicAuth":               {middleware.BasicAuth(middleware.BasicAuthOptions{Users: map[string]string{"a": "b"}}), basic},
		"FromJWT":                 {acl.Require(acl.FromJWT(opts, editorOnly)), cookie},
		"Optional":                {acl.Optional(acl.FromJWT(opts, editorOnly)), cookie},
		"a function, by cookie":   {acl.Require(acl.AuthenticatorFunc(userInCookie)), cookie},
		"a function, by password": {acl.Require(byPassword), basic},
		"SetUser":                 {setThenRequire, cookie},
	}
}

func fromPage(site, origin string) []apptest.Option {
	return []apptest.Option{apptest.Header("Sec-Fetch-Site", site), apptest.Header("Origin", origin)}
}

func TestTheBrowsersCredentialAdmitsNoWriteFromAnotherOrigin(t *testing.T) {
	for name, g := range browserGuards() {
		app := framework.New()
		app.Use(middleware.CORS(middleware.CORSOptions{Origins: []string{"https://reader.example"}}))
		app.Handle(framework.AnyMethod, "/plain", whoCalls, g.guard)
		app.Handle("POST", "/ahead", whoCalls, middleware.CSRF("https://app.example"), g.guard)
		app.Handle("POST", "/behind", whoCalls, g.guard, middleware.New(middleware.CSRF("https://app.example")))
		app.Handle("POST", "/cors", whoCalls, g.guard, middleware.CORS(middleware.CORSOptions{Origins: []string{"https://*.app.example"}, Credentials: true}))
		c := apptest.New(t, app)
		for _, x := range []struct {
			method, path, site, origin string
			status                     int
		}{
			{"POST", "/plain", "", "", 200}, // not a browser
			{"POST", "/plain", "same-origin", "http://example.com", 200},
			{"POST", "/plain", "", "http://example.com", 200},
			{"GET", "/plain", "cross-site", "", 200},
			{"POST", "/plain", "cross-site", "https://other.example", 403},
			{"DELETE", "/plain", "same-site", "http://sub.example.com", 403},
			{"PUT", "/plain", "", "null", 403},
			{"POST", "/plain", "cross-site", "https://reader.example", 403}, // CORS names it, with no Credentials
			{"POST", "/plain", "cross-site", "https://app.example", 403},    // only other routes trust it
			{"POST", "/ahead", "cross-site", "https://app.example", 200},
			{"POST", "/behind", "cross-site", "https://app.example", 200},
			{"POST", "/cors", "cross-site", "https://eu.app.example", 200},
			{"POST", "/cors", "cross-site", "https://other.example", 403},
		} {
			assert.Equal(t, x.status, c.Do(x.method, x.path, nil, append(fromPage(x.site, x.origin), g.credential)...).Status, "%s: %v", name, x)
		}
	}
}

func TestATokenInTheHeaderAdmitsAWriteFromAnywhere(t *testing.T) {
	for _, name := range []string{"JWT", "FromJWT", "Optional"} {
		g, app := browserGuards()[name], framework.New()
		app.Handle("POST", "/", whoCalls, g.guard)
		got := apptest.New(t, app).Do("POST", "/", nil, append(fromPage("cross-site", "https://other.example"), g.credential, bearing(signedFor("editor")))...)
		assert.Equal(t, 200, got.Status, name)
		assert.Empty(t, got.Header.Get("Cache-Control"), name)
	}
}

func TestWhatTheBrowsersCredentialAdmittedIsPrivate(t *testing.T) {
	for name, g := range browserGuards() {
		app := framework.New()
		app.Handle("GET", "/plain", whoCalls, g.guard)
		app.Handle("GET", "/inner", whoCalls, g.guard, middleware.CacheControl("public", "max-age=60", "s-maxage=600"))
		app.Handle("GET", "/outer", whoCalls, middleware.ETag(), middleware.CacheControl("public", "max-age=60"), g.guard)
		app.Handle("GET", "/secret", whoCalls, middleware.CacheControl("no-store"), g.guard)
		c := apptest.New(t, app)
		for path, want := range map[string]string{
			"/plain": "private", "/inner": "private, max-age=60", "/outer": "private, max-age=60", "/secret": "private, no-store",
		} {
			assert.Equal(t, []string{want}, c.Do("GET", path, nil, g.credential).Header.Values("Cache-Control"), "%s: %s", name, path)
		}
		unchanged := c.Do("GET", "/outer", nil, g.credential, apptest.Header("If-None-Match", "*"))
		assert.Equal(t, 304, unchanged.Status, name)
		assert.Equal(t, "private, max-age=60", unchanged.Header.Get("Cache-Control"), name)
	}
}

func TestAnActionOfTheAppsOwnCountsAsAWrite(t *testing.T) {
	newShop := func(outer framework.Middleware) *apptest.Client {
		s := newSite(t, acl.AuthenticatorFunc(userInCookie))
		s.app.Use(outer)
		s.api.RegisterAction("users:close", resource.Action{Handler: whoCalls})
		s.api.RegisterAction("users:show", resource.Action{Handler: whoCalls, Methods: []string{"GET"}})
		s.api.RegisterAction("users:ping", resource.Action{Handler: whoCalls})
		for _, name := range []string{"close", "show"} {
			s.Allow("users:"+name, acl.SignedIn)
			s.app.Handle("GET", "/"+name, func(req *framework.Request) framework.Response {
				return s.api.ExecuteAs(req, "users", name, resource.Params{})
			}, browserGuards()["FromJWT"].guard)
		}
		s.Allow("users:ping", acl.Public)
		return apptest.New(t, s.app)
	}
	plain, protected := newShop(middleware.RequestID()), newShop(middleware.CSRF())
	for _, x := range []struct {
		c                *apptest.Client
		path, site, want string
	}{
		{plain, "/api/users:close", "same-origin", "200 editor"},
		{plain, "/api/users:close", "cross-site", "403 "},
		{plain, "/api/users:show", "cross-site", "200 editor"},
		{plain, "/api/users:ping", "cross-site", "200 nobody"},
		{plain, "/close", "same-origin", "200 editor"},
		{plain, "/close", "cross-site", "403 "},
		{plain, "/show", "cross-site", "200 editor"},
		{protected, "/api/users:ping", "cross-site", "403 "},
		{protected, "/api/users:show", "cross-site", "200 editor"},
	} {
		got := x.c.Do("GET", x.path, nil, browserGuards()["FromJWT"].credential, apptest.Header("Sec-Fetch-Site", x.site))
		assert.Regexp(t, "^"+x.want, fmt.Sprint(got.Status, " ", got.Body), "%s from %s", x.path, x.site)
	}
}
