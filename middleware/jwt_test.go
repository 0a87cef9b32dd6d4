package middleware_test

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/middleware"
	"github.com/gibson/gibson/middleware/middlewaretest"
)

func jwtHeader(t *testing.T, claims jwt.MapClaims) string {
	t.Helper()
	if claims["exp"] == nil {
		claims["exp"] = time.Now().Add(time.Hour).Unix()
	}
	raw, err := jwt.NewWithClaims(jwt.SigningMethodHS256, claims).SignedString([]byte(stockSecret))
	require.NoError(t, err)
	return "Bearer " + raw
}

func TestJWT(t *testing.T) {
	const invalid = `Bearer error="invalid_token"`
	key, recently := []byte(stockSecret), time.Now().Add(-time.Minute).Unix()
	plain, optional := middleware.JWTOptions{Key: key}, middleware.JWTOptions{Key: key, Optional: true}
	for name, c := range map[string]struct {
		opts        middleware.JWTOptions
		ref, header string
		status      int
		challenge   string
	}{
		"valid":               {plain, "it", jwtHeader(t, jwt.MapClaims{}), 200, ""},
		"absent":              {plain, "it", "", 401, "Bearer"},
		"another scheme":      {plain, "it", "Basic YTpi", 401, "Bearer"},
		"expired":             {plain, "it", jwtHeader(t, jwt.MapClaims{"exp": recently}), 401, invalid},
		"within the leeway":   {middleware.JWTOptions{Key: key, Leeway: time.Hour}, "it", jwtHeader(t, jwt.MapClaims{"exp": recently}), 200, ""},
		"another issuer":      {middleware.JWTOptions{Key: key, Issuer: "a"}, "it", jwtHeader(t, jwt.MapClaims{"iss": "b"}), 401, invalid},
		"another audience":    {middleware.JWTOptions{Key: key, Audience: "a"}, "it", jwtHeader(t, jwt.MapClaims{"aud": "b"}), 401, invalid},
		"optional and absent": {optional, "it", "", 200, ""},
		"optional and bad":    {optional, "it", "Bearer junk", 401, invalid},
		"optional but scoped": {optional, "it(read)", "", 401, "Bearer"},
		"scopes as text":      {plain, "it(a:read, b)", jwtHeader(t, jwt.MapClaims{"scope": "b c a:read"}), 200, ""},
		"scopes as a list":    {plain, "it(b)", jwtHeader(t, jwt.MapClaims{"scp": []any{1, "b"}}), 200, ""},
		"a scope missing":     {plain, "it(a, b)", jwtHeader(t, jwt.MapClaims{"scope": "a bb"}), 403, `Bearer error="insufficient_scope", scope="a b"`},
	} {
		t.Run(name, func(t *testing.T) {
			got := stockRunNamed(t, middleware.JWT(c.opts), c.ref, stockRequest("GET", "/", "Authorization", c.header))
			assert.Equal(t, c.status, got.Status)
			assert.Equal(t, c.status == 200, got.NextCalled)
			assert.Equal(t, c.challenge, got.Header.Get("WWW-Authenticate"))
			_, ok := middleware.JWTClaimsOf(got.Request)
			assert.Equal(t, c.status == 200 && c.header != "", ok)
		})
	}
}

func TestJWTClaims(t *testing.T) {
	header := jwtHeader(t, jwt.MapClaims{"sub": "7", "scope": "a b", "tenant": int64(1<<62 + 1)})
	got := middlewaretest.Run(t, middleware.JWT(middleware.JWTOptions{Key: []byte(stockSecret)}), stockRequest("GET", "/", "Authorization", header))
	claims, _ := middleware.JWTClaimsOf(got.Request)
	assert.Equal(t, "7", claims.Subject)
	assert.Equal(t, []string{"a", "b"}, claims.Scopes)
	assert.Equal(t, json.Number("4611686018427387905"), claims.All["tenant"])
}
