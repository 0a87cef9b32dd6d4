package acl

import (
	"fmt"
	"net/http"
	"slices"

	"github.com/gibson/gibson/framework"
)

// parseToken finds the user. A credential that is refused leaves the caller
// anonymous, as clients keep sending an expired token while they sign in again.
type parseToken struct{ authenticators []Authenticator }

func (p *parseToken) Resolve(req *framework.Request, next framework.Next) framework.Response {
	s := sessionOf(req)
	// A part of a request has its policy already, and its user if there is one.
	for i := 0; s.user == nil && s.policy == nil && i < len(p.authenticators); i++ {
		user, err := p.authenticators[i].Authenticate(req)
		switch {
		case err == nil:
			s.user = user
		case !isRejection(err):
			return framework.Error(err)
		case s.rejected == nil:
			s.rejected = err
		}
	}
	if s.user != nil {
		CurrentUser.Set(req, s.user)
	}
	return next()
}

func isRejection(err error) bool { return framework.Error(err).Status() == http.StatusUnauthorized }

// checkRole settles the role that the user acts in.
type checkRole struct{ policy *policy }

func (c *checkRole) Resolve(req *framework.Request, next framework.Next) framework.Response {
	s := sessionOf(req)
	role, held := chooseRole(req, s.user)
	if !held {
		return framework.Forbidden(fmt.Sprintf("you do not hold the role %.64q that X-Role names", req.Header("X-Role")))
	}
	s.role, s.policy = role, c.policy
	return next()
}

// chooseRole ignores the X-Role of an anonymous caller, which clients send while signing in.
func chooseRole(req *framework.Request, u *User) (role string, held bool) {
	if u == nil {
		return "", true
	}
	switch asked := req.Header("X-Role"); {
	case asked != "" && !slices.Contains(u.Roles, asked):
		return "", false
	case asked == "" && len(u.Roles) > 0:
		return u.Roles[0], true
	default:
		return asked, true
	}
}
