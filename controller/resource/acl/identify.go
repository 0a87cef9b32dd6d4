package acl

import (
	"errors"
	"fmt"
	"slices"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/credential"
	"github.com/gibson/gibson/internal/token"
)

// identity is who makes a request. It is replaced whole and never changed, so a
// call within the request inherits it, and cannot alter the request's.
type identity struct {
	verdict
	of    *framework.Request // that it was found for, which a call within that one is not
	role  string
	given bool      // no authenticator is to be asked
	asked []verdict // of each authenticator that has been asked, so that none is asked again
}

// verdict is what one authenticator has made of a request.
type verdict struct {
	by          any // the authenticator's key
	user        *User
	refused     error // why there is no user, though there is a credential
	fromBrowser bool  // the browser sent that credential by itself
}

var identityKey = framework.NewKey[identity]("acl identity")

// identityOf returns the zero identity for a caller who is anonymous.
func identityOf(req *framework.Request) identity {
	id, _ := identityKey.Get(req)
	return id
}

// verdictOn takes user for the caller, unless another site is writing in its name.
func verdictOn(req *framework.Request, user *User, fromBrowser bool) verdict {
	if fromBrowser {
		if err := credential.CheckOrigin(req); err != nil {
			return verdict{refused: err}
		}
	}
	return verdict{user: user, fromBrowser: fromBrowser}
}

// identify returns the caller as these credentials know it. A user whom only
// some other guard's authenticator has found is nobody to them.
func (c *credentials) identify(req *framework.Request) (identity, error) {
	known := identityOf(req)
	isFinder := func(a accepted) bool { return a.key == known.by }
	if known.given || len(c.accepted) == 0 || known.user != nil && slices.ContainsFunc(c.accepted, isFinder) {
		return known, nil
	}
	id := identity{of: req, asked: slices.Clip(known.asked)}
	for _, a := range c.accepted {
		at := slices.IndexFunc(id.asked, func(v verdict) bool { return v.by == a.key })
		if at < 0 {
			v, err := a.ask(req)
			if err != nil {
				return identity{}, err
			}
			at, id.asked = len(id.asked), append(id.asked, v)
		}
		switch v := id.asked[at]; {
		case v.user != nil:
			id.verdict, id.role = v, roleOf(req, v.user)
			return id, nil
		case v.refused != nil && (id.refused == nil || errors.Is(id.refused, token.ErrUnknown)):
			id.refused = v.refused // that of the authenticator whose credential it is says the most
		}
	}
	return id, nil
}

// become makes id the identity of req.
func (id identity) become(req *framework.Request) {
	if current, _ := CurrentUser.Get(req); current != id.user {
		CurrentUser.Set(req, id.user)
	}
	identityKey.Set(req, id)
}

// answer runs the inner layers, any of which may yet call SetUser.
func answer(req *framework.Request, next framework.Next) framework.Response {
	before := identityOf(req)
	resp := next()
	if before.isUnknownToCaches(req) || identityOf(req).isUnknownToCaches(req) {
		return credential.Private(resp)
	}
	return resp
}

// isUnknownToCaches reports whether a shared cache could take the answer for anyone's. It spares only requests with Authorization.
func (id identity) isUnknownToCaches(req *framework.Request) bool {
	return id.fromBrowser || id.user != nil && req.Header("Authorization") == ""
}

// parseToken returns the step of an ACL that finds the user. A credential that is refused
// leaves the caller anonymous, as clients keep sending an expired token while they sign in again.
func (c *credentials) parseToken() framework.Middleware {
	return framework.MiddlewareFunc(func(req *framework.Request, next framework.Next) framework.Response {
		if outer := identityOf(req); outer.user != nil && outer.of != req {
			// It is a call within a request that has its user. That may have been a read, where this is a write.
			if outer.fromBrowser && credential.IsForeignWrite(req) && !credential.IsTrusted(outer.of) {
				identity{of: req, given: true, verdict: verdict{refused: credential.ErrForeignWrite}}.become(req)
			}
			return next()
		}
		id, err := c.identify(req)
		if err != nil {
			return credential.AsResponse(err)
		}
		id.become(req)
		return answer(req, next)
	})
}

// checkXRole refuses a user who asks for a role that it does not hold. It ignores
// the X-Role of an anonymous caller, which clients send while signing in.
func checkXRole(req *framework.Request, next framework.Next) framework.Response {
	if id := identityOf(req); id.lacksAskedRole(req) {
		return roleNotHeld(req)
	}
	return next()
}

func (id identity) lacksAskedRole(req *framework.Request) bool {
	asked := req.Header("X-Role")
	return id.user != nil && asked != "" && asked != id.role
}

func roleNotHeld(req *framework.Request) framework.Response {
	return framework.Forbidden(fmt.Sprintf("you do not hold the role %.64q that X-Role names", req.Header("X-Role")))
}

// roleOf returns the role that X-Role names, or none if u does not hold that. Without the header it is the first.
func roleOf(req *framework.Request, u *User) string {
	switch asked := req.Header("X-Role"); {
	case u == nil || len(u.Roles) == 0:
		return ""
	case asked == "":
		return u.Roles[0]
	case slices.Contains(u.Roles, asked):
		return asked
	}
	return ""
}
