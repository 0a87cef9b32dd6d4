package acl_test

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/framework"
)

func key(letter string) []byte { return []byte(strings.Repeat(letter, 32)) }

func TestIssueAndVerify(t *testing.T) {
	tokens := acl.NewJWT(acl.JWTOptions{Key: key("k"), Lifetime: time.Hour, Issuer: "books", Audience: "web"})
	raw, err := tokens.Issue(t.Context(), acl.User{ID: "7", Roles: []string{"member"}, Attrs: object{"team": int64(9007199254740993)}})
	require.NoError(t, err)
	token, err := tokens.Verify(t.Context(), raw)
	require.NoError(t, err)
	assert.Equal(t, acl.User{ID: "7", Roles: []string{"member"}, Attrs: object{"team": json.Number("9007199254740993")}}, token.User)
	assert.Equal(t, time.Hour, token.ExpiresAt.Sub(token.IssuedAt))
	assert.NotEmpty(t, token.ID)

	_, err = tokens.Issue(t.Context(), acl.User{})
	require.ErrorContains(t, err, "no ID")
	_, err = tokens.Issue(t.Context(), acl.User{ID: strings.Repeat("7", 16<<10)})
	require.ErrorContains(t, err, "longer than the limit")
}

func TestRefusedTokens(t *testing.T) {
	s := newSite(t, acl.NewJWT(acl.JWTOptions{Key: key("k"), Issuer: "books"}))
	s.Allow("*", acl.SignedIn)
	sign := func(method jwt.SigningMethod, key any, changes object) string {
		claims := jwt.MapClaims{"sub": "7", "iss": "books", "exp": time.Now().Add(time.Hour).Unix()}
		for name, v := range changes {
			if claims[name] = v; v == nil {
				delete(claims, name)
			}
		}
		raw, err := jwt.NewWithClaims(method, claims).SignedString(key)
		require.NoError(t, err)
		return raw
	}
	hs256 := jwt.SigningMethodHS256
	assert.Equal(t, http.StatusOK, s.call("posts:list", sign(hs256, key("k"), nil), "").Code)
	for _, c := range [][2]string{
		{"nonsense", "malformed"},
		{sign(hs256, key("x"), nil), "signature"},
		{sign(jwt.SigningMethodHS512, key("k"), nil), "signature"},
		{sign(jwt.SigningMethodNone, jwt.UnsafeAllowNoneSignatureType, nil), "signature"},
		{sign(hs256, key("k"), object{"exp": 1}), "expired"},
		{sign(hs256, key("k"), object{"exp": nil}), "exp"},
		{sign(hs256, key("k"), object{"iss": "other"}), "issuer"},
		{sign(hs256, key("k"), object{"sub": nil}), "names no user"},
	} {
		w := s.call("posts:list", c[0], "")
		assert.Equal(t, http.StatusUnauthorized, w.Code, c[1])
		assert.Contains(t, w.Body.String(), c[1])
	}
}

func TestKeysRevocationAndUsersFromAStore(t *testing.T) {
	errDown := errors.New("database down")
	var failing, revoked string
	fail := func(part string) error {
		if failing == part {
			return errDown
		}
		return nil
	}
	loads, stored := 0, &acl.User{ID: "7", Roles: []string{"editor"}}
	tokens := acl.NewJWT(acl.JWTOptions{
		LoadKey:  func(context.Context) ([]byte, error) { loads++; return key("k"), fail("key") },
		Revoked:  func(_ context.Context, t acl.Token) (bool, error) { return t.ID == revoked, fail("revoked") },
		LoadUser: func(context.Context, acl.Token) (*acl.User, error) { return stored, fail("user") },
	})
	s := newSite(t, tokens)
	s.app.MapError(errDown, http.StatusServiceUnavailable)
	s.Allow("*", acl.Role("editor"))
	s.api.RegisterActionMiddleware("update", before(func(req *framework.Request) {
		token, _ := acl.TokenOf(req)
		revoked = token.ID
	}))

	replica := acl.NewJWT(acl.JWTOptions{Key: key("k")})
	first, err := replica.Issue(t.Context(), acl.User{ID: "7"})
	require.NoError(t, err)
	second, err := replica.Issue(t.Context(), acl.User{ID: "7"})
	require.NoError(t, err)

	for _, failing = range []string{"key", "revoked", "user"} {
		assert.Equal(t, http.StatusServiceUnavailable, s.call("posts:list", first, "").Code, failing)
	}
	failing = ""
	assert.Equal(t, http.StatusOK, s.call("posts:update", first, "").Code)
	assert.Contains(t, s.call("posts:list", first, "").Body.String(), `"status":401,"detail":"the token has been revoked"`)
	assert.Equal(t, http.StatusOK, s.call("posts:list", second, "").Code)
	stored = nil
	assert.Equal(t, http.StatusUnauthorized, s.call("posts:list", second, "").Code)
	assert.Equal(t, 2, loads, "one that failed, and one that is kept")
}

func TestMistakesInJWTOptions(t *testing.T) {
	short := func(context.Context) ([]byte, error) { return []byte("short"), nil }
	for _, c := range []struct {
		opts acl.JWTOptions
		want string
	}{
		{acl.JWTOptions{}, "32"},
		{acl.JWTOptions{Key: key("k")[1:]}, "32"},
		{acl.JWTOptions{Key: key("k"), LoadKey: short}, "both Key and LoadKey"},
		{acl.JWTOptions{Key: key("k"), Lifetime: 3600}, "too short"},
	} {
		tokens := acl.NewJWT(c.opts)
		assert.Contains(t, newSite(t, tokens).mistakes(), c.want)
		_, err := tokens.Issue(t.Context(), acl.User{ID: "7"})
		assert.ErrorContains(t, err, c.want)
	}
	assert.Equal(t, http.StatusInternalServerError, newSite(t, acl.NewJWT(acl.JWTOptions{LoadKey: short})).call("posts:list", "x", "").Code)
}
