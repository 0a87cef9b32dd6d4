package middleware

import (
	"cmp"
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/credential"
	"github.com/gibson/gibson/internal/suggest"
)

// BasicAuthUserKey is what [BasicAuth] provides, for a field tagged provided:"basicAuthUser".
var BasicAuthUserKey = framework.NewKey[string]("basicAuthUser")

// BasicAuthOptions configures [BasicAuth]. It takes either Users or Check.
type BasicAuthOptions struct {
	// Users holds each user's password. They are compared in constant time.
	Users map[string]string
	// Check looks a user up elsewhere. Its error is answered as a handler's is.
	Check func(ctx context.Context, user, password string) (bool, error)
	// Realm names what is protected; "Restricted" by default.
	Realm string
}

// BasicAuth answers 401 unless the request has a known user and password.
// [BasicAuthUserOf] gives the user to inner layers. A browser sends the password
// by itself, so a write from another origin gets 403, unless [CSRF] or [CORS] trusts that.
//
// By name it takes the users to admit, and answers 403 to the others:
// "basic-auth(admin, ops)".
func BasicAuth(opts BasicAuthOptions) framework.Middleware { return newBasicAuth(opts, nil) }

// BasicAuthUserOf returns the user that [BasicAuth] admitted, or "".
func BasicAuthUserOf(req *framework.Request) string {
	user, _ := BasicAuthUserKey.Get(req)
	return user
}

func newBasicAuth(opts BasicAuthOptions, only []string) framework.Middleware {
	realm := strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(cmp.Or(opts.Realm, "Restricted"))
	b := &basicAuth{check: opts.Check, only: only, challenge: framework.Unauthorized("a valid user name and password are required").
		WithHeader("WWW-Authenticate", `Basic realm="`+realm+`", charset="UTF-8"`)}
	if b.check == nil {
		b.check = basicAuthAgainst(opts.Users)
	}
	responses := map[int]string{http.StatusUnauthorized: "The user name or password is missing or wrong"}
	if only != nil {
		responses[http.StatusForbidden] = "The user is not among those admitted"
	}
	return &stock{
		info: framework.Info{
			Name: "basic-auth", Responses: responses, Provides: []framework.AnyKey{BasicAuthUserKey},
			Security: &framework.Security{Name: "basic", Type: "http", Scheme: "basic"},
		},
		mistake:  opts.check(only),
		resolve:  b.resolve,
		withArgs: func(args []string) (framework.Middleware, error) { return newBasicAuth(opts, args), nil },
	}
}

func (o BasicAuthOptions) check(only []string) error {
	var mistakes []error
	if (len(o.Users) > 0) == (o.Check != nil) {
		mistakes = append(mistakes, errors.New("it needs one source of users; set either Users or Check"))
	}
	if !httpguts.ValidHeaderFieldValue(o.Realm) {
		mistakes = append(mistakes, fmt.Errorf("the realm %q has a control character; remove it", o.Realm))
	}
	users := slices.Sorted(maps.Keys(o.Users))
	for _, user := range users {
		if user == "" || strings.Contains(user, ":") {
			mistakes = append(mistakes, fmt.Errorf("%q cannot be a user name; give one that is not empty and has no colon", user))
		}
		if o.Users[user] == "" {
			mistakes = append(mistakes, fmt.Errorf("the user %q has an empty password; give one", user))
		}
	}
	for _, user := range only {
		if len(users) > 0 && !slices.Contains(users, user) {
			mistakes = append(mistakes, fmt.Errorf("unknown user %q%s", user, cmp.Or(suggest.Hint(user, users), "; add it to Users")))
		}
	}
	return errors.Join(mistakes...)
}

// basicAuthAgainst compares hashes, so that the time taken tells nothing of a
// password, its length, or whether the user exists.
func basicAuthAgainst(users map[string]string) func(context.Context, string, string) (bool, error) {
	sums := make([][sha256.Size]byte, 0, len(users))
	for user, password := range users {
		sums = append(sums, sha256.Sum256([]byte(user+":"+password)))
	}
	return func(_ context.Context, user, password string) (bool, error) {
		given, found := sha256.Sum256([]byte(user+":"+password)), 0
		for i := range sums {
			found |= subtle.ConstantTimeCompare(given[:], sums[i][:])
		}
		return found == 1, nil
	}
}

type basicAuth struct {
	check     func(ctx context.Context, user, password string) (bool, error)
	only      []string
	challenge framework.Response
}

func (b *basicAuth) resolve(req *framework.Request, next framework.Next) framework.Response {
	user, password, given := (&http.Request{Header: req.Headers()}).BasicAuth()
	if !given || user == "" {
		return b.challenge
	}
	switch known, err := b.check(req.Context(), user, password); {
	case err != nil:
		return framework.Error(err)
	case !known:
		return b.challenge
	case b.only != nil && !slices.Contains(b.only, user):
		return framework.Forbidden("this user is not admitted here")
	}
	if err := credential.CheckOrigin(req); err != nil {
		return framework.Error(err)
	}
	BasicAuthUserKey.Set(req, user)
	return credential.Private(next())
}
