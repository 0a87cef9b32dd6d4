package acl

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/credential"
	"github.com/gibson/gibson/internal/errs"
	"github.com/gibson/gibson/internal/token"
)

// JWTOptions configures a [JWT]. It needs Key or LoadKey; the rest is optional.
type JWTOptions struct {
	// Key signs and verifies tokens with HS256. It is 32 random bytes or more.
	Key []byte
	// LoadKey gives the key where it is not known before Build, as when it is kept
	// in a database. It is called when the key is needed, until it has succeeded.
	LoadKey func(ctx context.Context) ([]byte, error)
	// Lifetime is how long a token is valid: 24 hours by default.
	Lifetime time.Duration
	// Issuer and Audience are written into each token, and required of it.
	Issuer, Audience string
	// Revoked is asked about each valid token. An error is a failure of the
	// server, and never a 401.
	Revoked func(ctx context.Context, t Token) (bool, error)
	// LoadUser gives the user of a valid token, or nil if there is none any more.
	// Without it the user has the roles and attributes that it was issued with.
	LoadUser func(ctx context.Context, t Token) (*User, error)
}

// Token is what a JSON Web Token says. Its holder can read all of it.
type Token struct {
	ID        string // random; a list of revoked tokens keeps it until ExpiresAt
	User      User   // numbers in its Attrs come back as json.Number
	IssuedAt  time.Time
	ExpiresAt time.Time
}

// JWT issues JSON Web Tokens, and is the [Authenticator] for them. It takes
// only HS256, and only tokens that expire.
type JWT struct {
	opts JWTOptions
	err  error // the mistakes in opts
	keys atomic.Pointer[keys]
}

type keys struct {
	secret   []byte
	verifier *token.Verifier
}

type claims struct {
	jwt.RegisteredClaims
	Roles []string       `json:"roles,omitempty"`
	Attrs map[string]any `json:"attrs,omitempty"`
}

var tokenKey = framework.NewKey[Token]("acl token")

// NewJWT makes a JWT. Build reports a mistake in opts, and so do its methods.
func NewJWT(opts JWTOptions) *JWT {
	opts.Lifetime = cmp.Or(opts.Lifetime, 24*time.Hour)
	j := &JWT{opts: opts}
	switch {
	case opts.LoadKey == nil:
		_, j.err = j.setKey(opts.Key)
	case opts.Key != nil:
		j.err = errors.New("both Key and LoadKey are set; keep one")
	}
	if opts.Lifetime < time.Second {
		j.err = errors.Join(j.err, fmt.Errorf("a Lifetime of %v is too short; give a second or more, such as time.Hour", opts.Lifetime))
	}
	j.err = errs.Prefix("acl.NewJWT", j.err)
	return j
}

// Check implements [framework.Checker].
func (j *JWT) Check(b *framework.Builder) error {
	if j.opts.Revoked != nil || j.opts.LoadUser != nil {
		credential.Issuers(b).Add(issuer{j})
	}
	return j.err
}

// Describe names the credential for OpenAPI.
func (*JWT) Describe() framework.Info { return bearerInfo() }

// issuer lets any other guard that takes a JWT's tokens refuse those that the JWT has withdrawn.
type issuer struct{ *JWT }

func (i issuer) Withdrawn(ctx context.Context, raw string) error {
	t, err := i.read(ctx, raw)
	if isRefusal(err) {
		return nil // it is not one of ours
	}
	if err == nil {
		err = i.checkRevoked(ctx, t)
	}
	if err == nil {
		_, err = i.userOf(ctx, t)
	}
	return err
}

func (j *JWT) setKey(secret []byte) (*keys, error) {
	k := &keys{secret: bytes.Clone(secret)}
	var err error
	k.verifier, err = token.NewVerifier(token.Options{Key: k.secret, Method: "HS256", Issuer: j.opts.Issuer, Audience: j.opts.Audience})
	if err != nil {
		return nil, err
	}
	j.keys.CompareAndSwap(nil, k)
	return j.keys.Load(), nil
}

// loadKeys takes no lock, so that requests do not queue behind a database that is down.
func (j *JWT) loadKeys(ctx context.Context) (*keys, error) {
	if k := j.keys.Load(); k != nil || j.err != nil {
		return k, j.err
	}
	secret, err := j.opts.LoadKey(ctx)
	var k *keys
	if err == nil {
		k, err = j.setKey(secret)
	}
	if err != nil {
		return nil, fmt.Errorf("loading the key for tokens: %w", err)
	}
	return k, nil
}

// Issue returns a signed token for u, which needs an ID.
func (j *JWT) Issue(ctx context.Context, u User) (string, error) {
	k, err := j.loadKeys(ctx)
	if err != nil {
		return "", err
	}
	if u.ID == "" {
		return "", errors.New("cannot issue a token for a user with no ID")
	}
	now := time.Now()
	c := claims{Roles: u.Roles, Attrs: u.Attrs, RegisteredClaims: jwt.RegisteredClaims{
		ID: rand.Text(), Subject: u.ID, Issuer: j.opts.Issuer,
		IssuedAt: jwt.NewNumericDate(now), ExpiresAt: jwt.NewNumericDate(now.Add(j.opts.Lifetime)),
	}}
	if j.opts.Audience != "" {
		c.Audience = jwt.ClaimStrings{j.opts.Audience}
	}
	signed, err := jwt.NewWithClaims(jwt.SigningMethodHS256, c).SignedString(k.secret)
	if err == nil && len(signed) > token.MaxLength {
		return "", fmt.Errorf("the token would be longer than the limit of %d bytes; give the user's attributes through LoadUser", token.MaxLength)
	}
	return signed, err
}

// Verify checks a token's signature and expiry, and that it is not revoked. The
// error for one that is refused has the status 401.
func (j *JWT) Verify(ctx context.Context, raw string) (Token, error) {
	t, err := j.read(ctx, raw)
	if err == nil {
		err = j.checkRevoked(ctx, t)
	}
	if err != nil {
		return Token{}, err
	}
	return t, nil
}

func (j *JWT) read(ctx context.Context, raw string) (Token, error) {
	k, err := j.loadKeys(ctx)
	if err != nil {
		return Token{}, err
	}
	var c claims
	if err := k.verifier.Verify(ctx, nil, raw, &c); err != nil {
		return Token{}, framework.Errorf(http.StatusUnauthorized, "%w", err)
	}
	if c.Subject == "" {
		return Token{}, refuse("the token names no user")
	}
	t := Token{ID: c.ID, User: User{ID: c.Subject, Roles: c.Roles, Attrs: c.Attrs}, ExpiresAt: c.ExpiresAt.Time}
	if c.IssuedAt != nil {
		t.IssuedAt = c.IssuedAt.Time
	}
	return t, nil
}

func (j *JWT) checkRevoked(ctx context.Context, t Token) error {
	if j.opts.Revoked == nil {
		return nil
	}
	switch revoked, err := j.opts.Revoked(ctx, t); {
	case err != nil:
		return fmt.Errorf("asking whether a token is revoked: %w", err)
	case revoked:
		return refuse("the token has been revoked")
	}
	return nil
}

func (j *JWT) userOf(ctx context.Context, t Token) (*User, error) {
	if j.opts.LoadUser == nil {
		return &t.User, nil
	}
	switch user, err := j.opts.LoadUser(ctx, t); {
	case err != nil:
		return nil, fmt.Errorf("loading the user of a token: %w", err)
	case user == nil:
		return nil, refuse("the token's user no longer exists")
	default:
		return user, nil
	}
}

// Authenticate verifies the request's bearer token, and keeps it for [TokenOf].
func (j *JWT) Authenticate(req *framework.Request) (*User, error) {
	raw := BearerToken(req)
	if raw == "" {
		return nil, nil
	}
	t, err := j.Verify(req.Context(), raw)
	if err != nil {
		return nil, err
	}
	user, err := j.userOf(req.Context(), t)
	if err != nil {
		return nil, err
	}
	tokenKey.Set(req, t)
	return user, nil
}

// TokenOf returns the token that a [JWT] or [FromJWT] accepted for this request,
// as an action that signs out needs it.
func TokenOf(req *framework.Request) (Token, bool) { return tokenKey.Get(req) }
