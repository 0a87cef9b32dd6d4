package oidc_test

import (
	"cmp"
	"context"
	"crypto/ed25519"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"log/slog"
	"maps"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"net/url"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/acl/oidc"
	"github.com/gibson/gibson/controller/resource/acl/session"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/apptest"
	"github.com/gibson/gibson/internal/test/testdb"
	"github.com/gibson/gibson/internal/test/testenv"
	"github.com/gibson/gibson/internal/test/testkit"
)

func ExampleServe() {
	var db *gorm.DB // the app's own, with the table of session.Record
	sessions := session.New(db, session.Options{})

	app := framework.New()
	app.Container().Register("auth", acl.Require(sessions))
	oidc.Serve(app, oidc.Options{
		Issuer: "https://id.shop.example", ClientID: "shop", ClientSecret: os.Getenv("CLIENT_SECRET"),
		RedirectURL: "https://shop.example/auth/callback", Sessions: sessions,
		User: func(_ context.Context, claims map[string]any) (*acl.User, error) {
			subject, _ := claims["sub"].(string)
			return &acl.User{ID: subject, Roles: []string{"customer"}}, nil
		},
	})
}

const callback = "https://example.com/auth/callback"

// shop has a guard around the whole app, and knows each user but "stranger" by its address.
type shop struct {
	*apptest.Client
	t   *testing.T
	db  *gorm.DB
	log testkit.Log
}

func newShop(t *testing.T, db *gorm.DB, issuer string) *shop {
	require.NoError(t, db.AutoMigrate(&session.Record{}))
	s, sessions := &shop{t: t, db: db}, session.New(db, session.Options{})
	app := framework.New(framework.WithLogger(slog.New(slog.NewTextHandler(&s.log, nil))))
	app.Use(acl.Require(sessions))
	app.Handle("GET", "/me", func(req *framework.Request) framework.Response { return framework.Text(200, acl.UserOf(req).ID) })
	oidc.Serve(app, oidc.Options{
		Issuer: issuer, ClientID: "shop", ClientSecret: "secret", RedirectURL: callback, Sessions: sessions,
		User: func(_ context.Context, claims map[string]any) (*acl.User, error) {
			if claims["sub"] == "stranger" {
				return nil, nil
			}
			return &acl.User{ID: fmt.Sprint(claims["email"])}, nil
		},
	})
	s.Client = apptest.New(t, app)
	return s
}

func (s *shop) sessions() (n int64) {
	require.NoError(s.t, s.db.Model(&session.Record{}).Count(&n).Error)
	return n
}

// login returns the address at the provider, and the cookie of the attempt.
func (s *shop) login(back string) (*url.URL, apptest.Option) {
	s.t.Helper()
	got := s.Do("GET", "/auth/login?return="+url.QueryEscape(back), nil)
	require.Equal(s.t, 302, got.Status, got.Body)
	address, err := url.Parse(got.Header.Get("Location"))
	require.NoError(s.t, err)
	cookie, _, _ := strings.Cut(got.Header.Get("Set-Cookie"), ";")
	return address, apptest.Header("Cookie", cookie)
}

// signInAt fills in the provider's form, and returns the query that it sends the browser back with.
func signInAt(t *testing.T, address *url.URL, name string) url.Values {
	t.Helper()
	jar, err := cookiejar.New(nil)
	require.NoError(t, err)
	browser := &http.Client{Jar: jar, CheckRedirect: func(r *http.Request, _ []*http.Request) error {
		if r.URL.Host != address.Host {
			return http.ErrUseLastResponse
		}
		return nil
	}}
	form, err := browser.Get(address.String())
	require.NoError(t, err)
	defer form.Body.Close()
	sent, err := browser.PostForm(form.Request.URL.String(), url.Values{"name": {name}})
	require.NoError(t, err)
	defer sent.Body.Close()
	back, err := sent.Location()
	require.NoError(t, err)
	return back.Query()
}

func (s *shop) callback(query url.Values, opts ...apptest.Option) string {
	got := s.Do("GET", "/auth/callback?"+query.Encode(), nil, opts...)
	assert.Equal(s.t, "no-store", got.Header.Get("Cache-Control"))
	return fmt.Sprint(got.Status, " ", got.Header.Get("Location"), got.Body)
}

func with(query url.Values, name, value string) url.Values {
	query = maps.Clone(query)
	query.Set(name, value)
	return query
}

func realProvider(t *testing.T) *testenv.Provider {
	p := testenv.StartProvider(t)
	p.Do("callback " + callback)
	p.Do("keys first")
	return p
}

func TestSignInFromTwoTabs(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *gorm.DB) {
		p := realProvider(t)
		s, replica := newShop(t, db, p.Issuer), newShop(t, db, p.Issuer)
		first, _ := s.login("/orders?sort=-at&q=a%20b#top")
		second, cookie := s.login("")
		assert.Equal(t, "S256", first.Query().Get("code_challenge_method"))
		assert.Equal(t, "openid profile email", first.Query().Get("scope"))
		assert.Zero(t, s.sessions())

		assert.Equal(t, "302 /orders?sort=-at&q=a%20b#top", s.callback(signInAt(t, first, "till")))
		assert.Equal(t, "till@shop.example", s.Do("GET", "/me", nil).Body, "the provider keeps the address in its UserInfo")
		assert.Equal(t, "302 /", replica.callback(signInAt(t, second, "office"), cookie))
		assert.Equal(t, "office@shop.example", replica.Do("GET", "/me", nil).Body)
	})
}

func TestWhatSignsNobodyIn(t *testing.T) {
	p := realProvider(t)
	s := newShop(t, testdb.New(t, "sqlite"), p.Issuer)
	address, cookie := s.login("/")
	answer := signInAt(t, address, "till")
	otherAddress, _ := s.login("/")
	other := signInAt(t, otherAddress, "office")

	const wrongState, wrongCode = "^400 .*the state is not", "^400 .*the code is wrong"
	assert.Regexp(t, wrongState, s.callback(answer, apptest.Header("Cookie", "")), "in another browser")
	assert.Regexp(t, wrongState, s.callback(with(answer, "state", "")))
	assert.Regexp(t, wrongState, s.callback(with(answer, "state", answer.Get("state")+"x")))
	assert.Regexp(t, wrongCode, s.callback(with(answer, "code", "guess"), cookie))
	assert.Regexp(t, wrongCode, s.callback(with(answer, "code", other.Get("code")), cookie), "the code of another attempt")
	assert.Regexp(t, "^400 .*no code", s.callback(with(answer, "code", ""), cookie))
	assert.Regexp(t, "^400 .*another provider", s.callback(with(answer, "iss", "https://id.example"), cookie))
	for name, want := range map[string]string{"": "^403 .*access_denied", "stranger": "^403 .*may not use this app"} {
		address, _ := s.login("/")
		assert.Regexp(t, want, s.callback(signInAt(t, address, name)))
	}
	assert.Zero(t, s.sessions())

	assert.Equal(t, "302 /", s.callback(answer, cookie))
	assert.Regexp(t, wrongState, s.callback(answer), "again")
	assert.Regexp(t, wrongCode, s.callback(answer, cookie), "again, with a copy of the cookie")
	assert.EqualValues(t, 1, s.sessions())
}

func TestAnOutage(t *testing.T) {
	p := realProvider(t)
	p.Do("down")
	s := newShop(t, testdb.New(t, "sqlite"), p.Issuer)
	got := s.Do("GET", "/auth/login", nil)
	assert.Equal(t, 503, got.Status)
	assert.Equal(t, "5", got.Header.Get("Retry-After"))
	assert.NotContains(t, got.Body, p.Issuer)
	assert.Contains(t, s.log.String(), "connection refused")

	p.Do("up")
	first, _ := s.login("/")
	second, _ := s.login("/")
	assert.Equal(t, "302 /", s.callback(signInAt(t, first, "till")))
	answer := signInAt(t, second, "office")
	p.Do("down")
	assert.Regexp(t, "^503 .*not available", s.callback(answer))
	assert.Equal(t, "till@shop.example", s.Do("GET", "/me", nil).Body)
}

// standIn is a provider that answers as a real one would not. It takes the secret only in the form.
type standIn struct {
	*httptest.Server
	claims   jwt.MapClaims
	userInfo string
	statuses map[string]int // by path, in place of the answer
}

func newStandIn(t *testing.T) *standIn {
	p, key := &standIn{}, ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	p.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		switch status := p.statuses[r.URL.Path]; {
		case status != 0:
			w.WriteHeader(status)
		case r.URL.Path == "/token" && r.PostFormValue("client_secret") != "secret":
			w.WriteHeader(http.StatusUnauthorized)
		case r.URL.Path == "/token":
			raw, _ := jwt.NewWithClaims(jwt.SigningMethodEdDSA, p.claims).SignedString(key)
			_ = json.NewEncoder(w).Encode(map[string]string{"access_token": "a", "token_type": "Bearer", "id_token": raw})
		case r.URL.Path == "/jwks":
			fmt.Fprintf(w, `{"keys":[{"kty":"OKP","crv":"Ed25519","x":%q}]}`, base64.RawURLEncoding.EncodeToString(key.Public().(ed25519.PublicKey)))
		case r.URL.Path == "/me":
			fmt.Fprint(w, p.userInfo)
		default:
			fmt.Fprintf(w, `{"issuer":"%s","authorization_endpoint":"%[1]s/auth","token_endpoint":"%[1]s/token","jwks_uri":"%[1]s/jwks",
				"userinfo_endpoint":"%[1]s/me","id_token_signing_alg_values_supported":["EdDSA"]}`, p.URL)
		}
	}))
	t.Cleanup(p.Close)
	return p
}

func TestAProviderThatAnswersAmiss(t *testing.T) {
	const invalid = "^400 .*ID token is not valid"
	for name, c := range map[string]struct {
		claims   jwt.MapClaims
		userInfo string
		statuses map[string]int
		want     string
	}{
		"rightly":               {want: "^302 /9007199254740993$"},
		"another nonce":         {claims: jwt.MapClaims{"nonce": "x"}, want: invalid},
		"another audience":      {claims: jwt.MapClaims{"aud": "x"}, want: invalid},
		"another client":        {claims: jwt.MapClaims{"aud": []string{"x", "shop"}, "azp": "x"}, want: invalid},
		"another issuer":        {claims: jwt.MapClaims{"iss": "x"}, want: invalid},
		"expired":               {claims: jwt.MapClaims{"exp": 1}, want: invalid},
		"no user":               {claims: jwt.MapClaims{"sub": ""}, want: invalid},
		"another user's info":   {userInfo: `{"sub":"8"}`, want: "^502 "},
		"no right to the info":  {statuses: map[string]int{"/me": 401}, want: "^302 /9007199254740993$"},
		"its info is down":      {statuses: map[string]int{"/me": 500}, want: "^503 "},
		"its keys are down":     {statuses: map[string]int{"/jwks": 500}, want: "^503 "},
		"its tokens are down":   {statuses: map[string]int{"/token": 502}, want: "^503 "},
		"it refuses the secret": {statuses: map[string]int{"/token": 401}, want: "^502 "},
	} {
		p := newStandIn(t)
		s := newShop(t, testdb.New(t, "sqlite"), p.URL)
		address, _ := s.login("/")
		p.claims = jwt.MapClaims{
			"iss": p.URL, "aud": "shop", "sub": "7", "email": 1<<53 + 1, "exp": time.Now().Add(time.Hour).Unix(), "nonce": address.Query().Get("nonce"),
		}
		maps.Copy(p.claims, c.claims)
		p.statuses, p.userInfo = c.statuses, cmp.Or(c.userInfo, `{"sub":"7","email":"yields to the ID token's"}`)
		got := s.callback(url.Values{"code": {"c"}, "state": {address.Query().Get("state")}})
		assert.Regexp(t, c.want, got+s.Do("GET", "/me", nil).Body, name)
		assert.Equal(t, strings.HasPrefix(got, "302"), s.sessions() == 1, name)
	}
}

func TestSignInReturnsOnlyToAPathOfTheApp(t *testing.T) {
	s := newShop(t, testdb.New(t, "sqlite"), newStandIn(t).URL)
	for _, back := range []string{
		"https://other.example", "//other.example", `/\other.example`, "/\t/other.example", "/\n/other.example", `\\other.example`,
		"javascript:alert(1)", " /", "orders", "/" + strings.Repeat("x", 2000),
	} {
		got := s.Do("GET", "/auth/login?return="+url.QueryEscape(back), nil)
		assert.Contains(t, got.Body, `"status":400,"detail":"return is`, back)
		assert.Empty(t, got.Header.Get("Set-Cookie"))
	}
}

func TestAbandonedSignInsDoNotPileUp(t *testing.T) {
	s := newShop(t, testdb.New(t, "sqlite"), newStandIn(t).URL)
	var states []string
	for range 100 {
		address, _ := s.login("/")
		states = append(states, address.Query().Get("state"))
	}
	assert.Contains(t, s.callback(url.Values{"state": {states[60]}}), "the state is not")
	assert.Contains(t, s.callback(url.Values{"state": {states[90]}}), "no code")
}

func TestMistakesInTheOptions(t *testing.T) {
	app := framework.New()
	oidc.Serve(app, oidc.Options{Issuer: "https://id.example/.well-known/openid-configuration", RedirectURL: "https://shop.example/callback"})
	_, err := app.Build()
	for _, want := range []string{"is not a provider's URL", "there is no ClientID", "is not this app's callback", "Sessions is nil"} {
		assert.ErrorContains(t, err, want)
	}
}
