package middleware

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/credential"
	"github.com/gibson/gibson/internal/token"
)

// JWTClaimsKey is what [JWT] provides, for a field tagged provided:"jwtClaims".
// Behind [JWTOptions.Optional] the field has to be optional too.
var JWTClaimsKey = framework.NewKey[JWTClaims]("jwtClaims")

// JWTOptions configures [JWT], and acl.FromJWT.
type JWTOptions struct {
	// Key checks signatures: a []byte secret of at least 32 random bytes, an
	// *rsa.PublicKey of at least 2,048 bits, an *ecdsa.PublicKey or an
	// ed25519.PublicKey.
	Key any
	// Keys are chosen by a token's kid header, so that keys can be rotated. A
	// token whose kid is not among them is checked against Key, if there is one.
	Keys map[string]any
	// Method is the one signing method accepted. By default it follows from the
	// key: HS256, RS256, EdDSA, or the ES method of the curve.
	Method string
	// Issuer is required of a token unless it is empty.
	Issuer string
	// Audience has to be in a token's aud claim or, where it has none, be its
	// client_id. Without an Audience, a token that names one is refused.
	Audience string
	// Leeway allows for clocks that differ.
	Leeway time.Duration
	// Optional lets a request without a token through, with no claims, unless
	// scopes are required. A bad token is still a 401.
	Optional bool
	// Scheme is the word before the token in the Authorization header, in place
	// of Bearer.
	Scheme string
	// Cookie names a cookie that holds the token where the header does not.
	// It admits no write from another origin, unless [CSRF] or [CORS] trusts that.
	Cookie string
	// KeySetURL is an identity provider's JSON Web Key Set, its jwks_uri, in place
	// of Key and Keys. It needs Issuer and Audience. The set is cached, and fetched
	// again after five minutes or, at a bounded rate, for a new key. While it
	// cannot be fetched the known keys stay in use; with none the answer is 503.
	KeySetURL string
}

// JWTClaims is what a valid token says.
type JWTClaims struct {
	Subject string         // the sub claim; a whole number comes as its digits
	Scopes  []string       // the scope or scp claim, a list or separated by spaces
	All     map[string]any // every claim; numbers are json.Number
}

// JWT answers 401 unless the request has a valid token with an expiry, by
// default as "Authorization: Bearer …". [JWTClaimsOf] gives its claims to inner layers.
//
// By name it takes scopes, and answers 403 to a token that lacks any of them:
// "jwt(books:write)".
func JWT(opts JWTOptions) framework.Middleware {
	keys := token.Options{
		Key: opts.Key, Keys: opts.Keys, KeySetURL: opts.KeySetURL, Method: opts.Method,
		Issuer: opts.Issuer, Audience: opts.Audience, Leeway: opts.Leeway,
	}
	g := &jwtGuard{
		source:   token.Source{Scheme: opts.Scheme, Cookie: opts.Cookie},
		optional: opts.Optional, fetches: opts.KeySetURL != "",
	}
	g.verifier, g.mistake = token.NewVerifier(keys)
	g.mistake = errors.Join(g.mistake, g.source.Check())
	return g
}

// JWTClaimsOf returns the claims of the token that [JWT] accepted, if any.
func JWTClaimsOf(req *framework.Request) (JWTClaims, bool) { return JWTClaimsKey.Get(req) }

// jwtGuard is copied for each use. The copies share the verifier, and so its key set.
type jwtGuard struct {
	source   token.Source
	verifier *token.Verifier
	mistake  error
	scopes   []string
	optional bool
	fetches  bool                               // the keys are a provider's
	issuers  *credential.Set[credential.Issuer] // of the app; nil until Prepare
}

func (g *jwtGuard) Configure(scopes ...string) (framework.Middleware, error) {
	if len(scopes) == 0 {
		return g, nil
	}
	if slices.ContainsFunc(scopes, jwtBadScope) {
		return nil, stockArgsError(scopes, "scopes such as books:write, with commas between them")
	}
	scoped := *g
	scoped.scopes, scoped.optional = scopes, false
	return &scoped, nil
}

func (g *jwtGuard) Prepare(b *framework.Builder) (framework.Middleware, error) {
	bound := *g
	if !g.fetches {
		bound.issuers = credential.Issuers(b)
	} else if g.mistake == nil {
		b.OnStart(func(ctx context.Context) { g.verifier.Start(ctx, b.Logger()) })
		b.OnStop(func(context.Context) { g.verifier.Stop() })
	}
	return &bound, g.mistake
}

func (g *jwtGuard) Describe() framework.Info {
	header := &framework.Security{Name: "bearer", Type: "http", Scheme: "bearer", Format: "JWT"}
	if !g.source.IsBearer() { // OpenAPI's http type is for registered schemes, and tools send no other
		header = &framework.Security{
			Name: strings.ToLower(g.source.Scheme), Type: "apiKey", In: "header", Param: "Authorization",
			Description: fmt.Sprintf("The word %s, a space and a JSON Web Token.", g.source.Scheme),
		}
	}
	header.Optional = g.optional
	if g.source.Cookie != "" {
		header.Or = &framework.Security{Name: "cookie", Type: "apiKey", In: "cookie", Param: g.source.Cookie, Description: "A JSON Web Token."}
	}
	info := framework.Info{Name: "jwt", Security: header, Responses: map[int]string{
		http.StatusUnauthorized: "The bearer token is missing or not valid",
	}}
	if g.scopes != nil {
		info.Responses[http.StatusForbidden] = "The token lacks a scope of: " + strings.Join(g.scopes, ", ")
	}
	if g.fetches {
		info.Responses[http.StatusServiceUnavailable] = "The identity provider's keys cannot be fetched"
	}
	if !g.optional {
		info.Provides = []framework.AnyKey{JWTClaimsKey}
	}
	return info
}

// jwtBadScope follows the grammar of RFC 6749.
func jwtBadScope(scope string) bool {
	return scope == "" || strings.ContainsFunc(scope, func(c rune) bool { return c <= ' ' || c > '~' || c == '"' || c == '\\' })
}

func (g *jwtGuard) Resolve(req *framework.Request, next framework.Next) framework.Response {
	if g.mistake != nil { // called by hand, so Build never saw it
		return framework.Error(fmt.Errorf(`middleware "jwt": %w`, g.mistake))
	}
	raw, inCookie := g.source.Find(req)
	if raw == "" && g.optional {
		return next()
	}
	if raw == "" {
		return framework.Unauthorized(g.missing()).WithHeader("WWW-Authenticate", g.source.Challenge(""))
	}
	claims, err := g.verify(req, raw)
	if err != nil {
		return g.refusal(err)
	}
	for _, scope := range g.scopes {
		if !slices.Contains(claims.Scopes, scope) {
			return framework.Forbidden("the token lacks the scope "+scope).WithHeader("WWW-Authenticate",
				fmt.Sprintf("%s, scope=%q", g.source.Challenge(token.InsufficientScope), strings.Join(g.scopes, " ")))
		}
	}
	if !inCookie {
		JWTClaimsKey.Set(req, claims)
		return next()
	}
	if err := credential.CheckOrigin(req); err != nil {
		return framework.Error(err)
	}
	JWTClaimsKey.Set(req, claims)
	return credential.Private(next())
}

func (g *jwtGuard) refusal(err error) framework.Response {
	if errors.Is(err, token.ErrNoKeys) {
		return retryLater(http.StatusServiceUnavailable, token.ErrNoKeys.Error(), token.RetryInterval)
	}
	resp := framework.Error(err)
	if resp.Status() != http.StatusUnauthorized {
		return resp
	}
	return resp.WithHeader("WWW-Authenticate", g.source.Challenge(token.Invalid))
}

func (g *jwtGuard) missing() string {
	text := "a bearer token is required in the Authorization header"
	if !g.source.IsBearer() {
		text = "a token is required in the Authorization header, after the word " + g.source.Scheme
	}
	if g.source.Cookie != "" {
		text += ", or in the cookie " + g.source.Cookie
	}
	return text
}

func (g *jwtGuard) verify(req *framework.Request, raw string) (JWTClaims, error) {
	all := jwt.MapClaims{}
	if err := g.verifier.Verify(req.Context(), req.Logger(), raw, all); err != nil {
		return JWTClaims{}, framework.Errorf(http.StatusUnauthorized, "%w", err)
	}
	subject, ok := jwtSubject(all["sub"])
	if !ok {
		return JWTClaims{}, framework.Errorf(http.StatusUnauthorized, "the token's subject is neither text nor a whole number")
	}
	for _, issuer := range g.issuers.All() {
		if err := issuer.Withdrawn(req.Context(), raw); err != nil {
			return JWTClaims{}, err
		}
	}
	return JWTClaims{Subject: subject, Scopes: append(jwtScopes(all["scope"]), jwtScopes(all["scp"])...), All: all}, nil
}

// jwtSubject takes a number too, as many issuers put a row's key there.
func jwtSubject(claim any) (subject string, ok bool) {
	if number, isNumber := claim.(json.Number); isNumber {
		return number.String(), !strings.ContainsAny(number.String(), ".eE")
	}
	subject, ok = claim.(string)
	return subject, ok || claim == nil
}

func jwtScopes(claim any) (scopes []string) {
	switch claim := claim.(type) {
	case string:
		return strings.Fields(claim)
	case []any:
		for _, member := range claim {
			if scope, ok := member.(string); ok {
				scopes = append(scopes, scope)
			}
		}
	}
	return scopes
}
