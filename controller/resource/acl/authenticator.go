package acl

import (
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"net/http"
	"strings"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/token"
)

// Authenticator finds the user of a request. Build fills its inject fields, and
// checks it if it is a [framework.Checker].
//
// It names its credential as the Security of a [framework.Describer]. Otherwise
// OpenAPI takes that for a bearer token, and the guards take it for a cookie in
// any request that has one and no such token.
type Authenticator interface {
	// Authenticate returns nil and no error if the request has no credential of
	// its kind. To refuse a credential it returns an error of status 401, made
	// with framework.Errorf: the caller is then anonymous, and sees that error
	// wherever signing in could give more. Any other error is a failure of the
	// server, and ends the request.
	Authenticate(req *framework.Request) (*User, error)
}

func refuse(why string) error { return framework.Errorf(http.StatusUnauthorized, "%s", why) }

func isRefusal(err error) bool {
	return err != nil && framework.Error(err).Status() == http.StatusUnauthorized
}

// AuthenticatorFunc lets a function be an [Authenticator].
type AuthenticatorFunc func(req *framework.Request) (*User, error)

// Authenticate calls f.
func (f AuthenticatorFunc) Authenticate(req *framework.Request) (*User, error) { return f(req) }

// BearerToken returns the token of the header "Authorization: Bearer …", or "".
func BearerToken(req *framework.Request) string {
	raw, _ := token.Source{}.Find(req)
	return raw
}

func bearerInfo() framework.Info {
	return framework.Info{Security: &framework.Security{Name: "bearer", Type: "http", Scheme: "bearer"}}
}

// StaticToken takes the holder of one fixed bearer token for u. An empty token
// admits nobody, so it may come from an environment variable that is not set.
func StaticToken(secret string, u User) Authenticator {
	return &staticToken{sum: sha256.Sum256([]byte(secret)), user: u, padded: secret != strings.TrimSpace(secret)}
}

// staticToken compares hashes, so that the time taken tells nothing of the length either.
type staticToken struct {
	sum    [sha256.Size]byte
	user   User
	padded bool
}

var errUnknownToken = framework.Errorf(http.StatusUnauthorized, "%w", token.ErrUnknown)

func (s *staticToken) Authenticate(req *framework.Request) (*User, error) {
	raw := BearerToken(req)
	if raw == "" {
		return nil, nil
	}
	if sum := sha256.Sum256([]byte(raw)); subtle.ConstantTimeCompare(sum[:], s.sum[:]) != 1 {
		return nil, errUnknownToken
	}
	return &s.user, nil
}

func (*staticToken) Describe() framework.Info { return bearerInfo() }

func (s *staticToken) Check(*framework.Builder) error {
	if s.padded {
		return errors.New("StaticToken: the token starts or ends with white space, which no header can carry; trim it")
	}
	return nil
}
