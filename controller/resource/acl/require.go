package acl

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/credential"
)

// Require answers 401 unless one of the authenticators finds a user. It provides
// [CurrentUser], and [UserOf], [RoleOf] and [TokenOf] work behind it. However many
// guards a request meets, no authenticator is asked about it twice.
//
// By name it takes roles, and answers 403 to a user who holds none of them:
// "auth(editor, admin)". With the header X-Role, only the role that it names counts.
func Require(authenticators ...Authenticator) framework.Middleware {
	return newGuard(authenticators, false)
}

// Optional is [Require] for a route that anonymous callers may use too. A credential
// that is refused is still a 401. A field takes the user as provided:"user,optional".
func Optional(authenticators ...Authenticator) framework.Middleware {
	return newGuard(authenticators, true)
}

// guard is copied for each use.
type guard struct {
	given    *[]Authenticator // a pointer, by which the copies find what they share in an app
	optional bool
	roles    []string
	// credentials gives the same each time.
	credentials func() (*credentials, error)
}

func newGuard(authenticators []Authenticator, optional bool) *guard {
	g := &guard{given: new(slices.Clone(authenticators)), optional: optional}
	g.credentials = g.credentialsIn(nil)
	return g
}

func (g *guard) credentialsIn(b *framework.Builder) func() (*credentials, error) {
	return sync.OnceValues(func() (*credentials, error) {
		c, err := newCredentials(b, *g.given)
		if len(*g.given) == 0 {
			err = errors.New("it has no authenticator, and so knows nobody; pass one such as acl.NewJWT(…)")
		}
		return c, err
	})
}

func (g *guard) Configure(roles ...string) (framework.Middleware, error) {
	if g.optional && len(roles) > 0 {
		return nil, errors.New("acl.Optional lets anyone pass, so it takes no roles; ask for them with acl.Require")
	}
	if slices.Contains(roles, "") {
		return nil, errors.New("a role has no name; give roles such as editor, with commas between them")
	}
	named := *g
	named.roles = roles
	return &named, nil
}

func (g *guard) Prepare(b *framework.Builder) (framework.Middleware, error) {
	bound := *g
	bound.credentials = b.Shared(g.given, g.credentialsIn(b)).(func() (*credentials, error))
	_, err := bound.credentials()
	return &bound, err
}

func (g *guard) Describe() framework.Info {
	c, _ := g.credentials()
	info := framework.Info{
		Name:      "require-user", // not auth, which a skip of the usual component would take too
		Security:  c.security(g.optional),
		Responses: map[int]string{http.StatusUnauthorized: "The credential is missing or not valid"},
		When:      isGuarded,
	}
	if len(g.roles) > 0 {
		info.Responses[http.StatusForbidden] = "The user holds none of the roles: " + strings.Join(g.roles, ", ")
	}
	if !g.optional {
		info.Provides = []framework.AnyKey{CurrentUser}
	} else {
		info.Name = "optional-user"
	}
	return info
}

func isGuarded(action string) bool { return action != credential.SignInAction }

func (g *guard) Resolve(req *framework.Request, next framework.Next) framework.Response {
	if !isGuarded(req.Action()) {
		return next()
	}
	c, err := g.credentials()
	if err != nil { // called by hand, so Build never saw it
		return framework.Error(fmt.Errorf(`middleware "require-user": %w`, err))
	}
	id, err := c.identify(req)
	if err != nil {
		return credential.AsResponse(err)
	}
	if id.user == nil && id.refused == nil && g.optional {
		outer := identityOf(req) // which stays the caller, if another guard knows it
		outer.asked = id.asked
		identityKey.Set(req, outer)
		return answer(req, next)
	}
	role, admitted := g.roleFor(req, id)
	id.role = role
	id.become(req)
	switch {
	case id.user == nil:
		return c.refusal(req, "")
	case id.lacksAskedRole(req):
		return roleNotHeld(req)
	case !admitted:
		return framework.Forbidden("this needs the role " + strings.Join(g.roles, " or "))
	}
	return answer(req, next)
}

// roleFor returns the role that the user acts in behind the guard, and whether that is one of the guard's.
func (g *guard) roleFor(req *framework.Request, id identity) (role string, admitted bool) {
	if len(g.roles) == 0 || slices.Contains(g.roles, id.role) {
		return id.role, true
	}
	if id.user != nil && req.Header("X-Role") == "" {
		for _, held := range id.user.Roles {
			if slices.Contains(g.roles, held) {
				return held, true
			}
		}
	}
	return id.role, false
}
