// Package token verifies JSON Web Tokens and reads them from a
// request. A token must have an expiry, the server's key alone decides the
// signing method, and a key that is too short for its method is refused.
package token

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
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
	// Issuer is required of a token unless it is empty.
	Issuer string
	// Audience is this app's name. Without one, a token that names any is refused.
	Audience string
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
	audience string
}

// NewVerifier reports each mistake in opts, and how to fix it.
func NewVerifier(opts Options) (*Verifier, error) {
	v := &Verifier{issuer: opts.Issuer, audience: opts.Audience}
	if err := v.setKeys(opts); err != nil {
		return nil, err
	}
	if opts.Leeway < 0 {
		return nil, fmt.Errorf("the leeway is %s; give zero or more", opts.Leeway)
	}
	v.parser = jwt.NewParser(jwt.WithExpirationRequired(), jwt.WithStrictDecoding(), jwt.WithJSONNumber(), jwt.WithLeeway(opts.Leeway))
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
		return v.parse(raw, claims)
	}

	v.set.renew(ctx, log)
	err := v.parse(raw, claims)
	// A provider may put a new key under a kid that is known, or use no kid at all.
	if errors.Is(err, errUnknownKey) || errors.Is(err, errSignature) {
		if v.set.refetch(ctx, log); v.set.known.Load() == nil {
			return ErrNoKeys
		}
		return v.parse(raw, claims)
	}
	return err
}

func (v *Verifier) parse(raw string, claims jwt.Claims) error {
	t, err := v.parser.ParseWithClaims(raw, claims, v.keyFor)
	if err != nil {
		return explain(err)
	}
	return v.checkPurpose(t)
}

// ErrUnknown is matched by each error that another Verifier might not have, as it
// says no more than that the token is not one of this Verifier's.
var ErrUnknown = errors.New("the credential is not known")

type unknown string

func (u unknown) Error() string      { return string(u) }
func (unknown) Is(target error) bool { return target == ErrUnknown }

const (
	errMalformed     = unknown("the token is malformed")
	errSignature     = unknown("the token's signature is not valid")
	errMethod        = unknown("the token's signature is made by a method that is not accepted")
	errUnknownKey    = unknown("the token's signature is by a key that is not known")
	errOtherIssuer   = unknown("the token is from another issuer")
	errOtherAudience = unknown("the token is for another audience")
)

func explain(err error) error {
	if own, ok := errors.AsType[unknown](err); ok {
		return own
	}
	switch {
	case errors.Is(err, jwt.ErrTokenMalformed):
		return errMalformed
	case errors.Is(err, jwt.ErrTokenUnverifiable):
		return errMethod
	case !errors.Is(err, jwt.ErrTokenInvalidClaims):
		return errSignature
	case errors.Is(err, jwt.ErrTokenExpired):
		return errors.New("the token has expired")
	case errors.Is(err, jwt.ErrTokenNotValidYet):
		return errors.New("the token is not valid yet")
	case errors.Is(err, jwt.ErrTokenRequiredClaimMissing):
		return errors.New("the token lacks a required claim, such as exp")
	}
	return errors.New("the token's claims are not valid")
}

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
	switch {
	case k == nil:
		return nil, errUnknownKey
	case methodOf(t) != k.method:
		return nil, errMethod
	}
	return k.value, nil
}

// providerKeys first refuses the tokens that no new key could help, such as
// those meant for another authenticator, so that they cause no fetch.
func (v *Verifier) providerKeys(t *jwt.Token, id string) (any, error) {
	if !v.isIssuerOf(t) {
		return nil, errOtherIssuer
	}
	if !hasPublicKey(t.Method) {
		return nil, errMethod
	}
	known := v.set.known.Load()
	if known == nil {
		return nil, errUnknownKey
	}
	var fitting jwt.VerificationKeySet
	for _, k := range known.keys {
		if (id == "" || k.id == id) && k.method == methodOf(t) {
			fitting.Keys = append(fitting.Keys, k.value)
		}
	}
	if fitting.Keys == nil {
		return nil, errUnknownKey
	}
	return fitting, nil
}
