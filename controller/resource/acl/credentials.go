package acl

import (
	"cmp"
	"errors"
	"net/http"
	"reflect"
	"slices"
	"strings"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/credential"
	"github.com/gibson/gibson/internal/token"
	"github.com/gibson/gibson/internal/typednil"
)

// credentials are the ways in which callers prove who they are to an ACL or a guard.
type credentials struct {
	accepted []accepted
	schemes  []framework.Security
	sources  []token.Source // one for each challenge of a 401
}

// accepted is an authenticator, with what Build has found out about it.
type accepted struct {
	Authenticator
	key         any // the same for each guard that was given this authenticator
	fromBrowser func(*framework.Request) bool
}

// newCredentials readies the authenticators, and reports their mistakes.
func newCredentials(b *framework.Builder, authenticators []Authenticator) (*credentials, error) {
	c := &credentials{}
	var mistakes []error
	for _, given := range authenticators {
		ready, err := prepare(b, given)
		if err == nil {
			c.add(ready, keyOf(given))
		}
		mistakes = append(mistakes, err)
	}
	if c.accepted == nil {
		c.addScheme(*bearerInfo().Security, token.Source{})
	}
	return c, errors.Join(mistakes...)
}

// prepare has no Builder for a guard that Build has not seen yet.
func prepare(b *framework.Builder, auth Authenticator) (Authenticator, error) {
	if auth == nil || typednil.Is(auth) {
		return nil, errors.New("the authenticator is nil; pass a value such as acl.NewJWT(…)")
	}
	if b == nil {
		return auth, nil
	}
	if j, ok := auth.(*fromJWT); ok {
		return j.prepare(b)
	}
	err := b.Container().Inject(auth)
	if checker, ok := auth.(framework.Checker); ok && err == nil {
		err = checker.Check(b)
	}
	return auth, err
}

// keyOf can be compared, though a function cannot: two Values are equal if they hold the very same one.
func keyOf(auth Authenticator) any {
	if v := reflect.ValueOf(auth); !v.Comparable() {
		return v
	}
	return auth
}

func (c *credentials) add(auth Authenticator, key any) {
	var security *framework.Security
	if d, ok := auth.(framework.Describer); ok {
		security = d.Describe().Security
	}
	a, source := accepted{auth, key, senderOf(security)}, sourceOf(security)
	if j, ok := auth.(*fromJWT); ok {
		a.fromBrowser = j.inCookie
		if !j.source.IsBearer() {
			source.Scheme = j.source.Scheme
		}
	}
	c.accepted = append(c.accepted, a)
	for s := cmp.Or(security, bearerInfo().Security); s != nil; s = s.Or {
		c.addScheme(*s, source)
	}
}

func (c *credentials) addScheme(s framework.Security, source token.Source) {
	same := func(other framework.Security) bool {
		return other.Scheme == s.Scheme && other.Name == s.Name && other.Param == s.Param
	}
	if !slices.ContainsFunc(c.schemes, same) {
		c.schemes = append(c.schemes, s)
	}
	if !slices.Contains(c.sources, source) {
		c.sources = append(c.sources, source)
	}
}

// senderOf tells from what an authenticator says of its credential whether a browser sent that by itself.
func senderOf(security *framework.Security) func(*framework.Request) bool {
	var byBrowser, byClient bool
	for s := security; s != nil; s = s.Or {
		if s.In == "cookie" || credential.IsBrowserScheme(s.Scheme) {
			byBrowser = true
		} else {
			byClient = true
		}
	}
	if byBrowser == byClient {
		return credential.MayBeFromBrowser
	}
	return func(*framework.Request) bool { return byBrowser }
}

const basic = "Basic"

// sourceOf picks the challenge for a credential. A 401 needs one, also where no scheme is registered for it.
func sourceOf(s *framework.Security) token.Source {
	switch {
	case s != nil && strings.EqualFold(s.Scheme, basic):
		return token.Source{Scheme: basic}
	case s != nil && s.In == "cookie":
		return token.Source{Scheme: "Cookie"}
	}
	return token.Source{}
}

// ask fails only if the server has.
func (a accepted) ask(req *framework.Request) (verdict, error) {
	var v verdict
	switch user, err := a.Authenticate(req); {
	case isRefusal(err), errors.Is(err, credential.ErrForeignWrite):
		v.refused = err
	case err != nil:
		return v, err
	case user != nil:
		v = verdictOn(req, user, a.fromBrowser(req))
	}
	v.by = a.key
	return v, nil
}

// security says that any one of the credentials will do.
func (c *credentials) security(optional bool) (first *framework.Security) {
	for _, s := range slices.Backward(c.schemes) {
		s.Or, s.Optional = first, optional
		first = &s
	}
	return first
}

// refusal answers an anonymous caller, whose credential may have been refused. A route has no action to name.
func (c *credentials) refusal(req *framework.Request, action string) framework.Response {
	refused := identityOf(req).refused
	var resp framework.Response
	switch {
	case refused != nil:
		resp = credential.AsResponse(refused)
	case req.Header("Authorization") != "":
		resp = framework.Unauthorized(token.ErrUnknown.Error())
	case action != "":
		resp = framework.Unauthorized("sign in to run " + action)
	default:
		resp = framework.Unauthorized("sign in first")
	}
	if resp.Status() != http.StatusUnauthorized {
		return resp
	}
	invalid := refused != nil && !errors.Is(refused, errUnknownToken)
	for _, source := range c.sources {
		code := ""
		if sent, _ := source.Find(req); source.Scheme != basic && (invalid || sent != "") {
			code = token.Invalid
		}
		resp = resp.AddHeader("WWW-Authenticate", source.Challenge(code))
	}
	return resp
}
