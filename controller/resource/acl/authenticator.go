package acl

import (
	"cmp"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"slices"
	"strings"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/token"
	"github.com/gibson/gibson/internal/typednil"
)

// Authenticator finds the user of a request. Build fills its inject fields.
//
// OpenAPI takes its credential for a bearer token, unless it is a
// [framework.Describer] whose Security names another.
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
func BearerToken(req *framework.Request) string { return token.Source{}.Find(req) }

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

func (s *staticToken) prepare(*framework.Builder) error {
	if s.padded {
		return errors.New("StaticToken: the token starts or ends with white space, which no header can carry; trim it")
	}
	return nil
}

func isNil(a Authenticator) bool { return a == nil || typednil.Is(a) }

// credentials are the ways in which callers prove who they are to an ACL.
type credentials struct {
	schemes []framework.Security
	sources []token.Source // one for each word that an Authorization header may start with
}

// prepareAuthenticators readies each in Build, and reports its mistakes.
func prepareAuthenticators(b *framework.Builder, authenticators []Authenticator) *credentials {
	c := &credentials{}
	for _, auth := range authenticators {
		var err error
		switch own, ok := auth.(interface {
			prepare(*framework.Builder) error
		}); {
		case isNil(auth):
			err = errors.New("the authenticator is nil; pass a value such as acl.NewJWT(…)")
		case ok:
			err = own.prepare(b)
		default:
			err = b.Container().Inject(auth)
		}
		if b.Report("acl.WithAuthenticator", err); err == nil {
			c.add(auth)
		}
	}
	if c.schemes == nil {
		c.add(nil)
	}
	return c
}

func (c *credentials) add(auth Authenticator) {
	security := &framework.Security{Name: "bearer", Type: "http", Scheme: "bearer"}
	if d, ok := auth.(framework.Describer); ok {
		security = cmp.Or(d.Describe().Security, security)
	}
	for ; security != nil; security = security.Or {
		same := func(s framework.Security) bool {
			return s.Scheme == security.Scheme && s.Name == security.Name && s.Param == security.Param
		}
		if !slices.ContainsFunc(c.schemes, same) {
			c.schemes = append(c.schemes, *security)
		}
	}
	var source token.Source
	if j, ok := auth.(*fromJWT); ok && !j.source.IsBearer() {
		source.Scheme = j.source.Scheme
	}
	if !slices.Contains(c.sources, source) {
		c.sources = append(c.sources, source)
	}
}

// security says that any one of the credentials will do.
func (c *credentials) security(optional bool) (first *framework.Security) {
	for _, s := range slices.Backward(c.schemes) {
		s.Or, s.Optional = first, optional
		first = &s
	}
	return first
}

// unauthorized is the 401 for an anonymous caller, whose credential may have been rejected.
func (c *credentials) unauthorized(req *framework.Request, rejected error, action string) framework.Response {
	var resp framework.Response
	switch {
	case rejected != nil:
		resp = framework.Error(rejected)
	case req.Header("Authorization") != "":
		resp = framework.Unauthorized("the credential is not known")
	default:
		resp = framework.Unauthorized("sign in to run " + action)
	}
	for _, source := range c.sources {
		code := ""
		if rejected != nil || source.Find(req) != "" {
			code = token.Invalid
		}
		resp = resp.AddHeader("WWW-Authenticate", source.Challenge(code))
	}
	return resp
}
