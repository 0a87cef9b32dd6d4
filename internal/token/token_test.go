package token_test

import (
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"math/big"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/internal/token"
)

func secret(letter string) []byte { return []byte(strings.Repeat(letter, 64)) }

// sign makes a valid token, then changes it; a nil value removes a claim.
func sign(t *testing.T, method string, key any, claims, header map[string]any) string {
	t.Helper()
	all := jwt.MapClaims{"exp": time.Now().Add(time.Hour).Unix(), "iss": "us", "aud": []string{"api", "web"}, "sub": "7"}
	for name, value := range claims {
		if all[name] = value; value == nil {
			delete(all, name)
		}
	}
	unsigned := jwt.NewWithClaims(jwt.GetSigningMethod(method), all)
	for name, value := range header {
		unsigned.Header[name] = value
	}
	raw, err := unsigned.SignedString(key)
	require.NoError(t, err)
	return raw
}

func TestVerify(t *testing.T) {
	v, err := token.NewVerifier(token.Options{Key: secret("a"), Keys: map[string]any{"next": secret("b")}, Issuer: "us", Audience: "api"})
	require.NoError(t, err)
	with := func(name string, value any) string {
		return sign(t, "HS256", secret("a"), map[string]any{name: value}, nil)
	}
	for name, c := range map[string]struct{ raw, want string }{
		"valid":              {with("x", 1), ""},
		"a key by its ID":    {sign(t, "HS256", secret("b"), nil, map[string]any{"kid": "next"}), ""},
		"another key's ID":   {sign(t, "HS256", secret("a"), nil, map[string]any{"kid": "next"}), "signature"},
		"another key":        {sign(t, "HS256", secret("b"), nil, nil), "signature"},
		"another method":     {sign(t, "HS512", secret("a"), nil, nil), "signature"},
		"unsigned":           {sign(t, "none", jwt.UnsafeAllowNoneSignatureType, nil, nil), "signature"},
		"critical extension": {sign(t, "HS256", secret("a"), nil, map[string]any{"crit": []string{"x"}}), "signature"},
		"no expiry":          {with("exp", nil), "lacks a required claim"},
		"expiry of zero":     {with("exp", 0), "expired"},
		"expired":            {with("exp", time.Now().Add(-time.Minute).Unix()), "expired"},
		"early":              {with("nbf", time.Now().Add(time.Hour).Unix()), "not valid yet"},
		"another issuer":     {with("iss", "them"), "another issuer"},
		"another audience":   {with("aud", "web"), "another audience"},
		"no audience":        {with("aud", nil), "lacks a required claim"},
		"junk":               {"a.b", "malformed"},
		"huge":               {with("x", strings.Repeat("x", token.MaxLength)), "longer than"},
	} {
		t.Run(name, func(t *testing.T) {
			for _, claims := range []jwt.Claims{jwt.MapClaims{}, &jwt.RegisteredClaims{}} {
				if err := v.Verify(t.Context(), nil, c.raw, claims); c.want != "" {
					assert.ErrorContains(t, err, c.want)
				} else if assert.NoError(t, err) {
					subject, _ := claims.GetSubject()
					assert.Equal(t, "7", subject)
				}
			}
		})
	}
}

func TestEachKeyPinsItsMethod(t *testing.T) {
	rsaKey, err := rsa.GenerateKey(rand.Reader, 2048)
	require.NoError(t, err)
	ecKey, err := ecdsa.GenerateKey(elliptic.P384(), rand.Reader)
	require.NoError(t, err)
	edPublic, edKey, err := ed25519.GenerateKey(rand.Reader)
	require.NoError(t, err)
	signers := map[string]any{"RS256": rsaKey, "PS256": rsaKey, "ES384": ecKey, "EdDSA": edKey, "HS256": []byte(edPublic)}

	for accepted, opts := range map[string]token.Options{
		"RS256": {Key: &rsaKey.PublicKey}, "PS256": {Key: &rsaKey.PublicKey, Method: "PS256"},
		"ES384": {Key: &ecKey.PublicKey}, "EdDSA": {Key: edPublic},
		"with no ID, nothing": {Keys: map[string]any{"a": edPublic}},
	} {
		opts.Audience = "api"
		v, err := token.NewVerifier(opts)
		require.NoError(t, err)
		for method, key := range signers {
			err := v.Verify(t.Context(), nil, sign(t, method, key, nil, nil), jwt.MapClaims{})
			assert.Equal(t, method == accepted, err == nil, "%s against %s", method, accepted)
		}
	}
}

func TestNewVerifierRefuses(t *testing.T) {
	for want, opts := range map[string]token.Options{
		"there is no key":             {},
		"has 31 bytes":                {Key: secret("a")[:31]},
		"at least 64 random bytes":    {Key: secret("a")[:63], Method: "HS512"},
		"the key is a string":         {Key: string(secret("a"))},
		"PEM text":                    {Key: append([]byte("-----BEGIN PUBLIC KEY-----"), secret("a")...)},
		`"none" does not fit`:         {Key: secret("a"), Method: "none"},
		"at least 2048 bits":          {Key: &rsa.PublicKey{N: new(big.Int).Lsh(big.NewInt(1), 1023)}},
		"no usable curve":             {Key: (*ecdsa.PublicKey)(nil)},
		"the Ed25519 key has 1 bytes": {Key: ed25519.PublicKey{1}},
		`key "old": the key has 0`:    {Keys: map[string]any{"old": []byte{}}},
		"the leeway is -1s":           {Key: secret("a"), Leeway: -time.Second},
	} {
		_, err := token.NewVerifier(opts)
		assert.ErrorContains(t, err, want)
	}
}
