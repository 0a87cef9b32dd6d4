package acl

import "github.com/gibson/gibson/framework"

// These copy the identity into the session, for the steps that read it there.

func prepareAuthenticators(b *framework.Builder, authenticators []Authenticator) *credentials {
	c, err := newCredentials(b, authenticators)
	b.Report("acl.WithAuthenticator", err)
	return c
}

type parseToken struct{ authenticators []Authenticator }

func (p *parseToken) Resolve(req *framework.Request, next framework.Next) framework.Response {
	if sessionOf(req).policy != nil {
		return next()
	}
	c, _ := newCredentials(nil, p.authenticators)
	return c.parseToken().Resolve(req, func() framework.Response {
		syncSession(req)
		return next()
	})
}

type checkRole struct{ policy *policy }

func (c *checkRole) Resolve(req *framework.Request, next framework.Next) framework.Response {
	sessionOf(req).policy = c.policy
	return checkXRole(req, next)
}

func syncSession(req *framework.Request) {
	s, id := sessionOf(req), identityOf(req)
	s.user, s.role, s.rejected = id.user, id.role, id.refused
}

func (c *credentials) unauthorized(req *framework.Request, _ error, action string) framework.Response {
	return c.refusal(req, action)
}
