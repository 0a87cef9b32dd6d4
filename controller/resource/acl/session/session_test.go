package session_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/libtnb/sqlite"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/acl/session"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/apptest"
	"github.com/gibson/gibson/internal/test/testdb"
	"github.com/gibson/gibson/internal/test/testenv"
	"github.com/gibson/gibson/middleware/transaction"
)

func withCookie(cookie *http.Cookie, err error) framework.Response {
	if err != nil {
		return framework.Error(err)
	}
	return framework.NoContent().WithCookie(cookie)
}

// newApp signs in whoever gives an ID.
func newApp(sessions *session.Store, around ...framework.Middleware) *framework.App {
	app := framework.New(framework.WithLogger(slog.New(slog.DiscardHandler)))
	app.Handle("POST", "/in", func(req *framework.Request) framework.Response {
		return withCookie(sessions.Begin(req, acl.User{
			ID: req.Query("id"), Roles: []string{"member"}, Attrs: map[string]any{"team": int64(1<<53 + 1)},
		}))
	}, around...)
	app.Handle("POST", "/out", func(req *framework.Request) framework.Response { return withCookie(sessions.End(req)) })
	app.Handle(framework.AnyMethod, "/me", func(req *framework.Request) framework.Response {
		return framework.Text(http.StatusOK, fmt.Sprint(*acl.UserOf(req)))
	}, acl.Require(sessions))
	return app
}

func ExampleNew() {
	db, _ := gorm.Open(sqlite.Open("file:example?mode=memory&cache=shared"))
	_ = db.AutoMigrate(&session.Record{})
	sessions := session.New(db, session.Options{Idle: time.Hour})

	app := framework.New()
	app.Handle("POST", "/sign-in", func(req *framework.Request) framework.Response {
		cookie, err := sessions.Begin(req, acl.User{ID: "7"}) // once the password is checked
		if err != nil {
			return framework.Error(err)
		}
		return framework.NoContent().WithCookie(cookie)
	})
	app.Handle("GET", "/me", func(req *framework.Request) framework.Response {
		return framework.OK(acl.UserOf(req).ID)
	}, acl.Require(sessions))
	h, _ := app.Build()

	signedIn := httptest.NewRecorder()
	h.ServeHTTP(signedIn, httptest.NewRequest("POST", "/sign-in", nil))
	cookie, _ := http.ParseSetCookie(signedIn.Header().Get("Set-Cookie"))
	w, r := httptest.NewRecorder(), httptest.NewRequest("GET", "/me", nil)
	r.AddCookie(cookie)
	h.ServeHTTP(w, r)
	fmt.Println(w.Code, w.Body, w.Header().Get("Cache-Control"))
	// Output: 200 "7" private
}

// each runs a test on each database, with the table.
func each(t *testing.T, test func(*testing.T, *gorm.DB)) {
	testdb.Each(t, func(t *testing.T, db *gorm.DB) {
		require.NoError(t, db.AutoMigrate(&session.Record{}))
		test(t, db)
	})
}

func rows(t *testing.T, db *gorm.DB) (all []session.Record) {
	t.Helper()
	require.NoError(t, db.Order("expires_at").Find(&all).Error)
	return all
}

// pass moves every session into the past, as if that much time had gone by.
func pass(t *testing.T, db *gorm.DB, d time.Duration) {
	t.Helper()
	require.NoError(t, db.Exec("UPDATE gibson_sessions SET expires_at = expires_at - ?, ends_at = ends_at - ?", d.Milliseconds(), d.Milliseconds()).Error)
}

func cookieOf(t *testing.T, got *apptest.Result) *http.Cookie {
	t.Helper()
	cookie, err := http.ParseSetCookie(got.Header.Get("Set-Cookie"))
	require.NoError(t, err, got.Body)
	return cookie
}

func sending(name, value string) apptest.Option { return apptest.Header("Cookie", name+"="+value) }

// newBrowser begins a session without ending the one that the client has.
func newBrowser(t *testing.T, c *apptest.Client, id string) apptest.Option {
	t.Helper()
	return sending("session", cookieOf(t, c.Do("POST", "/in?id="+id, nil, apptest.Header("Cookie", ""))).Value)
}

func TestSignInAndOut(t *testing.T) {
	each(t, func(t *testing.T, db *gorm.DB) {
		c, replica := apptest.New(t, newApp(session.New(db, session.Options{}))), apptest.New(t, newApp(session.New(db, session.Options{})))
		assert.Equal(t, `Cookie realm="api"`, c.Do("GET", "/me", nil).Header.Get("WWW-Authenticate"))
		assert.Equal(t, 204, c.Do("POST", "/out", nil).Status, "with no session")

		first := cookieOf(t, c.Do("POST", "/in?id=zoë", nil))
		assert.Regexp(t, `^session=\w{26}; Path=/; Max-Age=1209600; HttpOnly; Secure; SameSite=Lax$`, first.Raw)
		assert.Equal(t, "{zoë [member] map[team:9007199254740993]}", c.Do("GET", "/me", nil).Body)
		assert.Equal(t, 200, replica.Do("GET", "/me", nil, sending("session", first.Value)).Status)
		assert.NotContains(t, fmt.Sprint(rows(t, db)), first.Value)

		second := cookieOf(t, c.Do("POST", "/in?id=8", nil))
		assert.Equal(t, 401, c.Do("GET", "/me", nil, sending("session", first.Value)).Status, "signing in ends the session before")
		assert.Contains(t, c.Do("GET", "/me", nil).Body, "{8 ")

		assert.Negative(t, cookieOf(t, c.Do("POST", "/out", nil)).MaxAge)
		assert.Equal(t, 401, replica.Do("GET", "/me", nil, sending("session", second.Value)).Status)
		assert.Empty(t, rows(t, db))
	})
}

func TestAForgedCookieStoresNothing(t *testing.T) {
	each(t, func(t *testing.T, db *gorm.DB) {
		c := apptest.New(t, newApp(session.New(db, session.Options{})))
		admins := apptest.New(t, newApp(session.New(db, session.Options{Cookie: "admin"})))
		secret := cookieOf(t, c.Do("POST", "/in?id=7", nil)).Value
		before := rows(t, db)
		for _, forged := range []string{"x", strings.ToLower(secret), secret[1:], before[0].Hash, "' OR ''='", strings.Repeat("A", 1<<16)} {
			got := c.Do("GET", "/me", nil, sending("session", forged))
			assert.Contains(t, got.Body, `"status":401,"detail":"the session is not known`)
			assert.Negative(t, cookieOf(t, got).MaxAge)
		}
		assert.Equal(t, 401, admins.Do("GET", "/me", nil, sending("admin", secret)).Status, "it is another store's")
		assert.Equal(t, before, rows(t, db))
	})
}

func TestASessionEndsWithItsLifetimeOrWhenIdle(t *testing.T) {
	each(t, func(t *testing.T, db *gorm.DB) {
		c := apptest.New(t, newApp(session.New(db, session.Options{Lifetime: 3 * time.Hour, Idle: time.Hour})))
		idle, busy := newBrowser(t, c, "idle"), newBrowser(t, c, "busy")
		before := rows(t, db)
		c.Do("GET", "/me", nil, busy)
		assert.Equal(t, before, rows(t, db), "a request soon after another writes nothing")

		for range 3 {
			pass(t, db, 50*time.Minute)
			assert.Equal(t, 200, c.Do("GET", "/me", nil, busy).Status)
		}
		assert.Contains(t, c.Do("GET", "/me", nil, idle).Body, `"status":401,"detail":"the session has expired`)
		assert.Len(t, rows(t, db), 1)
		pass(t, db, 31*time.Minute)
		assert.Equal(t, 401, c.Do("GET", "/me", nil, busy).Status)

		newBrowser(t, c, "never returns")
		pass(t, db, 2*time.Hour)
		newBrowser(t, c, "next")
		assert.Len(t, rows(t, db), 1, "a sign-in takes the expired rows away")
	})
}

func TestEndAllEndsThoseOfThatVeryUser(t *testing.T) {
	each(t, func(t *testing.T, db *gorm.DB) {
		sessions := session.New(db, session.Options{})
		c := apptest.New(t, newApp(sessions))
		var browsers []apptest.Option
		for _, id := range []string{"zoë", "zoë", "Zoë", "zoe", "zoë%20"} {
			browsers = append(browsers, newBrowser(t, c, id))
		}
		require.NoError(t, sessions.EndAll(t.Context(), "zoë"))
		require.NoError(t, sessions.EndAll(t.Context(), "\x00"))
		var statuses []int
		for _, browser := range browsers {
			statuses = append(statuses, c.Do("GET", "/me", nil, browser).Status)
		}
		assert.Equal(t, []int{401, 401, 200, 200, 200}, statuses)
	})
}

func TestLoadUser(t *testing.T) {
	db := testdb.New(t, "sqlite")
	require.NoError(t, db.AutoMigrate(&session.Record{}))
	c := apptest.New(t, newApp(session.New(db, session.Options{LoadUser: func(_ context.Context, id string) (*acl.User, error) {
		switch id {
		case "gone":
			return nil, nil
		case "broken":
			return nil, errors.New("private cause")
		}
		return &acl.User{ID: id, Roles: []string{"promoted"}}, nil
	}})))
	for id, want := range map[string]string{"7": "{7 [promoted]", "gone": "user no longer exists", "broken": `"status":500`} {
		assert.Contains(t, c.Do("GET", "/me", nil, newBrowser(t, c, id)).Body, want)
	}
	for _, id := range []string{"", "%00", "%ff", strings.Repeat("x", 256)} {
		assert.Equal(t, 500, c.Do("POST", "/in?id="+id, nil).Status)
	}
	assert.Len(t, rows(t, db), 3, "a sign-in that fails neither adds a session nor ends one")
}

func TestSignInsJoinTheirTransactions(t *testing.T) {
	each(t, func(t *testing.T, db *gorm.DB) {
		failLater := framework.MiddlewareFunc(func(req *framework.Request, next framework.Next) framework.Response {
			if resp := next(); req.Query("id") != "undone" {
				return resp
			}
			return framework.BadRequest("no")
		})
		c := apptest.New(t, newApp(session.New(db, session.Options{}), transaction.New(db), failLater))
		c.Do("POST", "/in?id=undone", nil)
		assert.Empty(t, rows(t, db))

		for range 3 {
			var all sync.WaitGroup
			pass(t, db, 15*24*time.Hour)
			for i := range 8 {
				all.Go(func() {
					assert.Equal(t, 204, c.Do("POST", "/in?id=7", nil, sending("session", fmt.Sprint("stale", i))).Status)
				})
			}
			all.Wait()
			assert.Len(t, rows(t, db), 8)
		}
	})
}

func TestTheCookieIsSecureExceptOnLoopback(t *testing.T) {
	db := testdb.New(t, "sqlite")
	require.NoError(t, db.AutoMigrate(&session.Record{}))
	c := apptest.New(t, newApp(session.New(db, session.Options{})))
	for host, secure := range map[string]bool{
		"localhost:8080": false, "127.0.0.1": false, "[::1]:80": false, "shop.localhost": false,
		"shop.example": true, "localhost.example": true, "10.0.0.1": true,
	} {
		assert.Equal(t, secure, cookieOf(t, c.Do("POST", "/in?id=7", nil, apptest.Header("Host", host))).Secure, host)
	}
	behindProxy := c.Do("POST", "/in?id=7", nil, apptest.Header("Host", "127.0.0.1:8080"), apptest.Header("X-Forwarded-Proto", "https"))
	assert.True(t, cookieOf(t, behindProxy).Secure)
}

func TestAnotherOriginNeitherWritesNorSignsInOrOut(t *testing.T) {
	db := testdb.New(t, "sqlite")
	require.NoError(t, db.AutoMigrate(&session.Record{}))
	sessions := session.New(db, session.Options{})
	app, api := newApp(sessions), resource.New(resource.Options{})
	api.Define(resource.Definition{Name: "orders"})
	api.RegisterAction("orders:create", resource.Action{Handler: func(*framework.Request) framework.Response { return framework.NoContent() }})
	acl.New(api, acl.WithAuthenticator(sessions)).Allow("*", acl.Role("member"))
	api.Mount(app)
	c := apptest.New(t, app)
	c.Do("POST", "/in?id=7", nil)
	for _, path := range []string{"/me", "/api/orders", "/in?id=8", "/out"} {
		assert.Equal(t, 403, c.Do("POST", path, nil, apptest.Header("Sec-Fetch-Site", "same-site")).Status, path)
	}
	assert.Equal(t, 204, c.Do("POST", "/api/orders", nil, apptest.Header("Sec-Fetch-Site", "same-origin")).Status)
	assert.Contains(t, c.Do("GET", "/me", nil).Body, "{7 ")
}

func TestStartNeedsTheTableThatTheGuideGives(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *gorm.DB) {
		assert.ErrorContains(t, newApp(session.New(db, session.Options{})).Start(t.Context()), "run db.AutoMigrate(&session.Record{})")

		guide, err := os.ReadFile(testenv.Root("docs", "sessions.md"))
		require.NoError(t, err)
		testdb.Exec(t, db, regexp.MustCompile(`(?s)CREATE [^;]*`).FindAllString(string(guide), -1)...)
		c := apptest.New(t, newApp(session.New(db, session.Options{})))
		assert.Equal(t, 200, c.Do("GET", "/me", nil, newBrowser(t, c, "7")).Status)
	})
}

func TestAnOutageSignsNobodyOut(t *testing.T) {
	proxy := testenv.NewProxy(t, testdb.Address(t, "postgres"))
	db := testdb.Open(t, testdb.Dialector(t, "postgres", proxy.URL))
	require.NoError(t, db.AutoMigrate(&session.Record{}))
	c := apptest.New(t, newApp(session.New(db, session.Options{})))
	c.Do("POST", "/in?id=7", nil)
	proxy.Cut()
	assert.Equal(t, 503, c.Do("GET", "/me", nil).Status)
	proxy.Restore()
	assert.Equal(t, 200, c.Do("GET", "/me", nil).Status)
}

func TestMistakesInTheOptions(t *testing.T) {
	db := testdb.New(t, "sqlite")
	for want, sessions := range map[string]*session.Store{
		"the database is nil":      session.New(nil, session.Options{}),
		"not the name of a cookie": session.New(db, session.Options{Cookie: "a b"}),
		"of 3.6µs is too short":    session.New(db, session.Options{Lifetime: 3600}),
		"of -1s is too short":      session.New(db, session.Options{Idle: -time.Second}),
	} {
		_, err := newApp(sessions).Build()
		assert.ErrorContains(t, err, want)
		assert.ErrorContains(t, sessions.EndAll(t.Context(), "7"), want)
	}
}
