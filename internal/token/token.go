// Package token verifies JSON Web Tokens and reads them from an Authorization
// header. A token must have an expiry, the server's key alone decides the
// signing method, and a key that is too short for its method is refused.
package token

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

// MaxLength is the size in bytes past which a token is refused unread.
const MaxLength = 16 << 10

// Bearer returns the token of an Authorization header. ok is false if the
// header is of another scheme or has no token.
func Bearer(header string) (token string, ok bool) {
	scheme, token, _ := strings.Cut(strings.TrimSpace(header), " ")
	if token = strings.TrimSpace(token); token == "" || !strings.EqualFold(scheme, "Bearer") {
		return "", false
	}
	return token, true
}

// Options says which tokens a [Verifier] accepts.
type Options struct {
	// Key is a []byte for HMAC, or an RSA, ECDSA or Ed25519 public key.
	Key any
	// Keys are chosen by a token's kid header. A token whose kid is not among
	// them is checked against Key, if there is one.
	Keys map[string]any
	// Method is the one signing method accepted. If it is empty each key gives
	// its own: HS256, RS256, EdDSA, or the ES method of its curve.
	Method string
	// Issuer and Audience are required of a token unless they are empty.
	Issuer, Audience string
	// Leeway allows for clocks that differ.
	Leeway time.Duration
}

// Verifier checks tokens. It is safe for concurrent use.
type Verifier struct {
	parser   *jwt.Parser
	fallback *key
	byID     map[string]*key
}

// NewVerifier reports each mistake in opts, with its mend.
func NewVerifier(opts Options) (*Verifier, error) {
	v := &Verifier{}
	if err := v.setKeys(opts); err != nil {
		return nil, err
	}
	if opts.Leeway < 0 {
		return nil, fmt.Errorf("the leeway is %s; give zero or more", opts.Leeway)
	}
	rules := []jwt.ParserOption{
		jwt.WithExpirationRequired(), jwt.WithStrictDecoding(), jwt.WithJSONNumber(),
		jwt.WithLeeway(opts.Leeway), jwt.WithIssuer(opts.Issuer),
	}
	if opts.Audience != "" {
		rules = append(rules, jwt.WithAudience(opts.Audience))
	}
	v.parser = jwt.NewParser(rules...)
	return v, nil
}

// Verify checks raw and decodes it into claims: a pointer to a struct that
// embeds jwt.RegisteredClaims, or a jwt.MapClaims, whose numbers come as
// json.Number. The error is a fixed sentence that the client may see.
func (v *Verifier) Verify(raw string, claims jwt.Claims) error {
	if len(raw) > MaxLength {
		return fmt.Errorf("the token is longer than %d bytes", MaxLength)
	}
	_, err := v.parser.ParseWithClaims(raw, claims, v.keyFor)
	switch {
	case err == nil:
		return nil
	case errors.Is(err, jwt.ErrTokenMalformed):
		return errors.New("the token is malformed")
	case !errors.Is(err, jwt.ErrTokenInvalidClaims):
		return errors.New("the token's signature is not valid")
	case errors.Is(err, jwt.ErrTokenExpired):
		return errors.New("the token has expired")
	case errors.Is(err, jwt.ErrTokenNotValidYet):
		return errors.New("the token is not valid yet")
	case errors.Is(err, jwt.ErrTokenInvalidIssuer):
		return errors.New("the token is from another issuer")
	case errors.Is(err, jwt.ErrTokenInvalidAudience):
		return errors.New("the token is for another audience")
	case errors.Is(err, jwt.ErrTokenRequiredClaimMissing):
		return errors.New("the token lacks a required claim, such as exp")
	}
	return errors.New("the token's claims are not valid")
}

func (v *Verifier) keyFor(t *jwt.Token) (any, error) {
	id, _ := t.Header["kid"].(string)
	k, ok := v.byID[id]
	if !ok {
		k = v.fallback
	}
	// RFC 7515 has a token refused whose critical extensions are not understood.
	if _, critical := t.Header["crit"]; critical || k == nil || t.Method.Alg() != k.method {
		return nil, jwt.ErrTokenUnverifiable
	}
	return k.value, nil
}
