package acl

import (
	"errors"
	"net/http"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/errs"
	"github.com/gibson/gibson/internal/token"
	"github.com/gibson/gibson/middleware"
)

// FromJWT accepts the tokens that [middleware.JWT] does with the same options,
// such as those of an identity provider. The function user says whose a valid
// token is, and refuses it by returning nil. Actions may read its claims with
// [middleware.JWTClaimsOf].
//
// The grants decide whether a token is needed, whatever opts.Optional says.
func FromJWT(opts middleware.JWTOptions, user func(middleware.JWTClaims) *User) Authenticator {
	opts.Optional = false
	return &fromJWT{middleware.JWT(opts), token.Source{Scheme: opts.Scheme, Cookie: opts.Cookie}, user}
}

// fromJWT runs the middleware itself, so that controllers and resources cannot disagree about a token.
type fromJWT struct {
	guard  framework.Middleware
	source token.Source
	user   func(middleware.JWTClaims) *User
}

func (j *fromJWT) prepare(b *framework.Builder) error {
	_, err := j.guard.(framework.Preparer).Prepare(b)
	if j.user == nil {
		err = errors.Join(err, errors.New("the function is nil; pass one that makes a *acl.User of the claims"))
	}
	return errs.Prefix("acl.FromJWT", err)
}

func (j *fromJWT) Describe() framework.Info { return j.guard.(framework.Describer).Describe() }

func (j *fromJWT) Authenticate(req *framework.Request) (*User, error) {
	if j.source.Find(req) == "" {
		return nil, nil
	}
	if resp := j.guard.Resolve(req, framework.NoContent); resp.Status() != http.StatusNoContent {
		return nil, framework.Errorf(resp.Status(), "%v", resp.Err())
	}
	claims, _ := middleware.JWTClaimsOf(req)
	if user := j.user(claims); user != nil {
		return user, nil
	}
	return nil, refuse("the token names no user of this app")
}
