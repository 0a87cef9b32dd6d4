// Package token verifies JSON Web Tokens and reads them from a
// request. A token must have an expiry, the server's key alone decides the
// signing method, and a key that is too short for its method is refused.
package token

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

// MaxLength is the size in bytes past which a token is refused unread.
const MaxLength = 16 << 10

// ErrNoKeys is the server's failure, and says nothing about the token.
var ErrNoKeys = errors.New("the identity provider's keys cannot be fetched")

// Options says which tokens a [Verifier] accepts.
type Options struct {
	// Key is a []byte for HMAC, or an RSA, ECDSA or Ed25519 public key.
	Key any
	// Keys are chosen by a token's kid header. A token whose kid is not among
	// them is checked against Key, if there is one.
	Keys map[string]any
	// KeySetURL is a JSON Web Key Set, in place of Key and Keys.
	KeySetURL string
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
	set      *keySet // nil unless the keys are a provider's
	issuer   string
}

// NewVerifier reports each mistake in opts, and how to fix it.
func NewVerifier(opts Options) (*Verifier, error) {
	v := &Verifier{issuer: opts.Issuer}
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

// Start fetches the keys of a Verifier that has a KeySetURL. A failure is logged,
// and requests try again.
func (v *Verifier) Start(ctx context.Context, log *slog.Logger) { v.set.start(ctx, log) }

// Stop ends such a fetch, if one is under way.
func (v *Verifier) Stop() { v.set.stop() }

// Verify checks raw and decodes it into claims: a pointer to a struct that
// embeds jwt.RegisteredClaims, or a jwt.MapClaims, whose numbers come as
// json.Number. The error is a fixed sentence that the client may see. The log
// is for the fetches of a key set, and may be nil without one.
func (v *Verifier) Verify(ctx context.Context, log *slog.Logger, raw string, claims jwt.Claims) error {
	if len(raw) > MaxLength {
		return fmt.Errorf("the token is longer than %d bytes", MaxLength)
	}
	if v.set == nil {
		_, err := v.parser.ParseWithClaims(raw, claims, v.keyFor)
		return explain(err)
	}

	v.set.renew(ctx, log)
	t, err := v.parser.ParseWithClaims(raw, claims, v.keyFor)
	// A token with no kid cannot tell a new key from a wrong one.
	if errors.Is(err, errUnknownKey) || errors.Is(err, jwt.ErrTokenSignatureInvalid) && t.Header["kid"] == nil {
		if v.set.refetch(ctx, log); v.set.known.Load() == nil {
			return ErrNoKeys
		}
		_, err = v.parser.ParseWithClaims(raw, claims, v.keyFor)
	}
	return explain(err)
}

func explain(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, jwt.ErrTokenMalformed):
		return errors.New("the token is malformed")
	case errors.Is(err, errUnknownKey):
		return errUnknownKey
	case errors.Is(err, errOtherIssuer):
		return errOtherIssuer
	case !errors.Is(err, jwt.ErrTokenInvalidClaims):
		return errors.New("the token's signature is not valid")
	case errors.Is(err, jwt.ErrTokenExpired):
		return errors.New("the token has expired")
	case errors.Is(err, jwt.ErrTokenNotValidYet):
		return errors.New("the token is not valid yet")
	case errors.Is(err, jwt.ErrTokenInvalidIssuer):
		return errOtherIssuer
	case errors.Is(err, jwt.ErrTokenInvalidAudience):
		return errors.New("the token is for another audience")
	case errors.Is(err, jwt.ErrTokenRequiredClaimMissing):
		return errors.New("the token lacks a required claim, such as exp")
	}
	return errors.New("the token's claims are not valid")
}

var (
	errUnknownKey  = errors.New("the token's signature is by a key that is not known")
	errOtherIssuer = errors.New("the token is from another issuer")
)

func (v *Verifier) keyFor(t *jwt.Token) (any, error) {
	// RFC 7515 has a token refused whose critical extensions are not understood.
	if _, critical := t.Header["crit"]; critical {
		return nil, jwt.ErrTokenUnverifiable
	}
	id, _ := t.Header["kid"].(string)
	if v.set != nil {
		return v.providerKeys(t, id)
	}
	k, ok := v.byID[id]
	if !ok {
		k = v.fallback
	}
	if k == nil || t.Method.Alg() != k.method {
		return nil, jwt.ErrTokenUnverifiable
	}
	return k.value, nil
}

// providerKeys first refuses the tokens that no new key could help, such as
// those meant for another authenticator, so that they cause no fetch.
func (v *Verifier) providerKeys(t *jwt.Token, id string) (any, error) {
	if issuer, _ := t.Claims.GetIssuer(); issuer != v.issuer {
		return nil, errOtherIssuer
	}
	if !hasPublicKey(t.Method) {
		return nil, jwt.ErrTokenUnverifiable
	}
	known := v.set.known.Load()
	if known == nil {
		return nil, errUnknownKey
	}
	var fitting jwt.VerificationKeySet
	for _, k := range known.keys {
		if (id == "" || k.id == id) && k.method == t.Method.Alg() {
			fitting.Keys = append(fitting.Keys, k.value)
		}
	}
	switch {
	case fitting.Keys != nil:
		return fitting, nil
	case id != "" && slices.ContainsFunc(known.keys, func(k *key) bool { return k.id == id }):
		return nil, jwt.ErrTokenUnverifiable
	}
	return nil, errUnknownKey
}
