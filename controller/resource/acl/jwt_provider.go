package acl

import (
	"errors"
	"net/http"

	"github.com/golang-jwt/jwt/v5"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/credential"
	"github.com/gibson/gibson/internal/errs"
	"github.com/gibson/gibson/internal/token"
	"github.com/gibson/gibson/middleware"
)

// FromJWT accepts the tokens that [middleware.JWT] does with the same options,
// such as those of an identity provider. The function user says whose a valid
// token is, and refuses it by returning nil. Actions may read its claims with
// [middleware.JWTClaimsOf].
//
// The guard or the grants decide whether a token is needed, whatever opts.Optional says.
func FromJWT(opts middleware.JWTOptions, user func(middleware.JWTClaims) *User) Authenticator {
	opts.Optional = false
	return &fromJWT{middleware.JWT(opts), token.Source{Scheme: opts.Scheme, Cookie: opts.Cookie}, user}
}

// fromJWT runs the middleware itself, so that the two cannot disagree about a token.
type fromJWT struct {
	guard  framework.Middleware
	source token.Source
	user   func(middleware.JWTClaims) *User
}

// prepare returns a copy that is bound to the app.
func (j fromJWT) prepare(b *framework.Builder) (Authenticator, error) {
	var err error
	j.guard, err = j.guard.(framework.Preparer).Prepare(b)
	if j.user == nil {
		err = errors.Join(err, errors.New("the function is nil; pass one that makes a *acl.User of the claims"))
	}
	return &j, errs.Prefix("acl.FromJWT", err)
}

func (j *fromJWT) Describe() framework.Info { return j.guard.(framework.Describer).Describe() }

func (j *fromJWT) Authenticate(req *framework.Request) (*User, error) {
	if raw, _ := j.source.Find(req); raw == "" {
		return nil, nil
	}
	if resp := j.guard.Resolve(req, framework.NoContent); resp.Status() != http.StatusNoContent {
		return nil, credential.AsError(resp.WithoutHeader("WWW-Authenticate"))
	}
	claims, _ := middleware.JWTClaimsOf(req)
	user := j.user(claims)
	if user == nil || user.ID == "" && claims.Subject == "" { // an empty owner would widen a query by a struct
		return nil, refuse("the token names no user of this app")
	}
	tokenKey.Set(req, tokenOf(claims.All, user))
	return user, nil
}

func (j *fromJWT) inCookie(req *framework.Request) bool {
	_, inCookie := j.source.Find(req)
	return inCookie
}

func tokenOf(claims jwt.MapClaims, user *User) Token {
	t := Token{User: *user}
	t.ID, _ = claims["jti"].(string)
	if at, _ := claims.GetIssuedAt(); at != nil {
		t.IssuedAt = at.Time
	}
	if at, _ := claims.GetExpirationTime(); at != nil {
		t.ExpiresAt = at.Time
	}
	return t
}
