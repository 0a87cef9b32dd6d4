package browser_test

import (
	"context"
	"fmt"
	"html"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/acl/oidc"
	"github.com/gibson/gibson/controller/resource/acl/session"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/test/testdb"
	"github.com/gibson/gibson/internal/test/testenv"
	"github.com/gibson/gibson/middleware"
)

// formAndLink is a page with both for the address in its query.
func formAndLink(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "text/html")
	fmt.Fprintf(w, `<form method="post" action="%s"><button>Send</button></form><a href="%[1]s">Follow</a>`, html.EscapeString(r.URL.Query().Get("to")))
}

// site is a browser on an app that is made once its address is known. The app has formAndLink at /page.
type site struct {
	*tab
	mux      *http.ServeMux
	app      *framework.App
	sessions *session.Store
}

// openSite lets the browser go to those other servers of the test too.
func openSite(t *testing.T, others ...string) *site {
	db := testdb.New(t, "sqlite")
	require.NoError(t, db.AutoMigrate(&session.Record{}))
	s := &site{mux: http.NewServeMux(), app: framework.New(framework.WithLogger(slog.New(slog.DiscardHandler))), sessions: session.New(db, session.Options{})}
	s.mux.HandleFunc("/page", formAndLink)
	s.tab = open(t, s.mux, "/page")
	t.Cleanup(func() {
		for _, fault := range s.takeFaults() {
			address, err := url.Parse(strings.TrimPrefix(fault, "a request for "))
			assert.True(t, err == nil && slices.Contains(append(others, s.origin), "http://"+address.Host), fault)
		}
	})
	return s
}

func (s *site) serve() {
	h, err := s.app.Build()
	require.NoError(s.t, err)
	s.mux.Handle("/", h)
}

// shows waits for a page with that text. A page that is being left cannot be read.
func (s *site) shows(text string) {
	s.t.Helper()
	var shown string
	for deadline := time.Now().Add(time.Minute); !strings.Contains(shown, text); time.Sleep(50 * time.Millisecond) {
		require.True(s.t, time.Now().Before(deadline), "the page shows %q, and not %q", shown, text)
		shown, _ = chromedp.Run(s.ctx, chromedp.Evaluate[string](`document.body.innerText`))
	}
}

// use presses the button, or follows the link, of a page of that origin.
func (s *site) use(origin, element, path string) {
	s.t.Helper()
	s.do(chromedp.Navigate(origin + "/page?to=" + url.QueryEscape(s.origin+path)))
	s.click(element)
}

func otherServer(t *testing.T) string {
	server := httptest.NewServer(http.HandlerFunc(formAndLink))
	t.Cleanup(server.Close)
	return server.URL
}

func TestAnotherSitesFormAndLinkAreRefused(t *testing.T) {
	// To a browser another port is the same site, and so gets even a Lax cookie sent. Another host is not.
	sibling := otherServer(t)
	foreign, partner := strings.Replace(otherServer(t), "127.0.0.1", "localhost", 1), otherServer(t)
	s := openSite(t, sibling, foreign, partner)

	var writes atomic.Int32
	write := func(*framework.Request) framework.Response {
		return framework.Text(http.StatusOK, fmt.Sprint("write ", writes.Add(1)))
	}
	key := []byte(strings.Repeat("k", 32))
	token, err := acl.NewJWT(acl.JWTOptions{Key: key}).Issue(t.Context(), acl.User{ID: "7"})
	require.NoError(t, err)
	basic := middleware.BasicAuth(middleware.BasicAuthOptions{Users: map[string]string{"till": "secret"}})
	s.app.Use(middleware.CORS(middleware.CORSOptions{Origins: []string{partner}, Credentials: true}))
	s.app.Handle("GET", "/sign-in", func(req *framework.Request) framework.Response {
		cookie, err := s.sessions.Begin(req, acl.User{ID: "7"})
		assert.NoError(t, err)
		return framework.Text(http.StatusOK, "signed in").WithCookie(cookie).
			WithCookie(&http.Cookie{Name: "jwt", Value: token, Path: "/", Secure: true, SameSite: http.SameSiteNoneMode})
	}, basic)
	s.app.Handle("POST", "/by-session", write, acl.Require(s.sessions))
	s.app.Handle("POST", "/by-jwt", write, middleware.JWT(middleware.JWTOptions{Key: key, Cookie: "jwt"}))
	s.app.Handle("POST", "/by-password", write, basic)
	api := resource.New(resource.Options{})
	api.Define(resource.Definition{Name: "account"})
	api.RegisterAction("account:close", resource.Action{Handler: write})
	api.RegisterAction("account:show", resource.Action{Methods: []string{"GET"}, Handler: func(req *framework.Request) framework.Response {
		return framework.Text(http.StatusOK, "the account of "+acl.UserOf(req).ID)
	}})
	acl.New(api, acl.WithAuthenticator(s.sessions)).Allow("*", acl.SignedIn)
	api.Mount(s.app)
	s.serve()

	s.do(chromedp.Navigate(strings.Replace(s.origin, "//", "//till:secret@", 1) + "/sign-in"))
	s.shows("signed in")
	for _, c := range [][3]string{
		{sibling, "button", "/by-session"}, {foreign, "button", "/by-jwt"}, {foreign, "button", "/by-password"},
		{sibling, "button", "/api/account:close"}, {foreign, "a", "/api/account:close"},
	} {
		s.use(c[0], c[1], c[2])
		s.shows("comes from a page of another origin")
	}
	assert.Zero(t, writes.Load())

	s.use(foreign, "a", "/api/account:show")
	s.shows("the account of 7")
	for i, c := range [][3]string{
		{s.origin, "button", "/by-session"}, {s.origin, "button", "/by-jwt"}, {s.origin, "button", "/by-password"},
		{s.origin, "a", "/api/account:close"}, {partner, "button", "/by-session"},
	} {
		s.use(c[0], c[1], c[2])
		s.shows(fmt.Sprint("write ", i+1))
	}
}

func TestSignInAtAProvider(t *testing.T) {
	p := testenv.StartProvider(t)
	s := openSite(t, p.Issuer)
	p.Do("callback " + s.origin + "/auth/callback")
	p.Do("keys first")

	// The test sees each answer of the provider, and may change it on its way to the app.
	var answer atomic.Pointer[string]
	var spoil atomic.Pointer[func(url.Values)]
	s.app.Use(framework.MiddlewareFunc(func(req *framework.Request, next framework.Next) framework.Response {
		if req.Pattern() != "/auth/callback" {
			return next()
		}
		answer.Store(new(req.RawQuery()))
		if change := spoil.Swap(nil); change != nil {
			query := req.HTTP().URL.Query()
			(*change)(query)
			return framework.Redirect(http.StatusFound, "/auth/callback?"+query.Encode())
		}
		return next()
	}))
	s.app.Handle("GET", "/orders", func(req *framework.Request) framework.Response {
		return framework.Text(http.StatusOK, "page "+req.Query("page")+" for "+acl.UserOf(req).ID)
	}, acl.Require(s.sessions))
	s.app.Handle("POST", "/sign-out", func(req *framework.Request) framework.Response {
		cookie, err := s.sessions.End(req)
		assert.NoError(t, err)
		return framework.Text(http.StatusOK, "signed out").WithCookie(cookie)
	})
	oidc.Serve(s.app, oidc.Options{
		Issuer: p.Issuer, ClientID: "shop", ClientSecret: "secret", RedirectURL: s.origin + "/auth/callback", Sessions: s.sessions,
		User: func(_ context.Context, claims map[string]any) (*acl.User, error) {
			return &acl.User{ID: fmt.Sprint(claims["email"])}, nil
		},
	})
	s.serve()
	login := "/auth/login?return=" + url.QueryEscape("/orders?page=2")
	visit := func(path, text string) {
		t.Helper()
		s.use(s.origin, "a", path)
		s.shows(text)
	}

	p.Do("down")
	visit(login, "the sign-in provider is not available")
	p.Do("up")
	visit("/auth/login?return="+url.QueryEscape(p.Issuer), "return is not a path of this app")

	visit(login, "Sign in")
	s.fill("input", "till")
	s.click("button")
	s.shows("page 2 for till@shop.example")
	assert.NotContains(t, evaluate[string](s.tab, `document.cookie`), "session=", "no script can read it")
	used := *answer.Load()

	p.Do("down")
	visit("/orders?page=3", "page 3 for till@shop.example")
	p.Do("up")

	s.use(s.origin, "button", "/sign-out")
	s.shows("signed out")
	visit("/auth/callback?"+used, "the state is not")
	usedQuery, err := url.ParseQuery(used)
	require.NoError(t, err)
	for _, c := range [][3]string{
		{"state", "guess", "the state is not"}, {"code", "guess", "the code is wrong"}, {"code", usedQuery.Get("code"), "the code is wrong"},
	} {
		spoil.Store(new(func(query url.Values) { query.Set(c[0], c[1]) }))
		visit(login, c[2]) // the provider remembers the user, and asks nothing
	}
	visit("/orders", "sign in first")
}
