package acl

import (
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"reflect"
	"strings"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/token"
)

// Authenticator finds the user of a request. Build fills its inject fields.
type Authenticator interface {
	// Authenticate returns nil and no error if the request has no credential of
	// its kind. To refuse a credential it returns an error of status 401, made
	// with framework.Errorf: the caller is then anonymous, and sees that error on
	// an action that is closed. Any other error is a failure of the server, and
	// ends the request.
	Authenticate(req *framework.Request) (*User, error)
}

// AuthenticatorFunc lets a function be an [Authenticator].
type AuthenticatorFunc func(req *framework.Request) (*User, error)

// Authenticate calls f.
func (f AuthenticatorFunc) Authenticate(req *framework.Request) (*User, error) { return f(req) }

// BearerToken returns the token of the header "Authorization: Bearer …", or "".
func BearerToken(req *framework.Request) string {
	raw, ok := token.Bearer(req.Header("Authorization"))
	if !ok {
		return ""
	}
	return raw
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

func (s *staticToken) Authenticate(req *framework.Request) (*User, error) {
	if raw := BearerToken(req); raw != "" {
		if sum := sha256.Sum256([]byte(raw)); subtle.ConstantTimeCompare(sum[:], s.sum[:]) == 1 {
			return &s.user, nil
		}
	}
	return nil, nil
}

func (s *staticToken) mistakes() error {
	if s.padded {
		return errors.New("StaticToken: the token starts or ends with white space, which no header can carry; trim it")
	}
	return nil
}

func isNil(a Authenticator) bool {
	v := reflect.ValueOf(a)
	return !v.IsValid() || (v.Kind() == reflect.Pointer || v.Kind() == reflect.Func) && v.IsNil()
}
