package middleware

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/token"
)

var jwtClaimsKey = framework.NewKey[JWTClaims]("JWT claims")

// JWTOptions configures [JWT].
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
	// Issuer and Audience are required of a token unless they are empty.
	Issuer, Audience string
	// Leeway allows for clocks that differ.
	Leeway time.Duration
	// Optional lets a request without a token through, with no claims, unless
	// scopes are required. A bad token is still a 401.
	Optional bool
}

// JWTClaims is what a valid token says.
type JWTClaims struct {
	Subject string         // the sub claim
	Scopes  []string       // the scope or scp claim, a list or separated by spaces
	All     map[string]any // every claim; numbers are json.Number
}

// JWT answers 401 unless the Authorization header has a valid bearer token with
// an expiry. [JWTClaimsOf] gives its claims to inner layers.
//
// By name it takes scopes, and answers 403 to a token that lacks any of them:
// "jwt(books:write)".
func JWT(opts JWTOptions) framework.Middleware { return newJWTGuard(opts, nil) }

// JWTClaimsOf returns the claims of the token that [JWT] accepted, if any.
func JWTClaimsOf(req *framework.Request) (JWTClaims, bool) { return jwtClaimsKey.Get(req) }

func newJWTGuard(opts JWTOptions, scopes []string) framework.Middleware {
	verifier, err := token.NewVerifier(token.Options{
		Key: opts.Key, Keys: opts.Keys, Method: opts.Method,
		Issuer: opts.Issuer, Audience: opts.Audience, Leeway: opts.Leeway,
	})
	g := &jwtGuard{verifier: verifier, scopes: scopes, optional: opts.Optional && scopes == nil}
	responses := map[int]string{http.StatusUnauthorized: "The bearer token is missing or not valid"}
	if scopes != nil {
		responses[http.StatusForbidden] = "The token lacks a scope of: " + strings.Join(scopes, ", ")
	}
	return &stock{
		info: framework.Info{Name: "jwt", Responses: responses, Security: &framework.Security{
			Name: "bearer", Type: "http", Scheme: "bearer", Format: "JWT", Optional: g.optional,
		}},
		mistake: err,
		resolve: g.resolve,
		withArgs: func(args []string) (framework.Middleware, error) {
			if slices.ContainsFunc(args, jwtBadScope) {
				return nil, stockArgsError(args, "scopes such as books:write, with commas between them")
			}
			return newJWTGuard(opts, args), nil
		},
	}
}

// jwtBadScope follows the grammar of RFC 6749.
func jwtBadScope(scope string) bool {
	return scope == "" || strings.ContainsFunc(scope, func(c rune) bool { return c <= ' ' || c > '~' || c == '"' || c == '\\' })
}

type jwtGuard struct {
	verifier *token.Verifier
	scopes   []string
	optional bool
}

func (g *jwtGuard) resolve(req *framework.Request, next framework.Next) framework.Response {
	raw, given := token.Bearer(req.Header("Authorization"))
	if !given && g.optional {
		return next()
	}
	if !given {
		return framework.Unauthorized("a bearer token is required in the Authorization header").
			WithHeader("WWW-Authenticate", "Bearer")
	}
	all := jwt.MapClaims{}
	if err := g.verifier.Verify(raw, all); err != nil {
		return framework.Unauthorized(err.Error()).WithHeader("WWW-Authenticate", `Bearer error="invalid_token"`)
	}
	claims := JWTClaims{All: all, Scopes: append(jwtScopes(all["scope"]), jwtScopes(all["scp"])...)}
	claims.Subject, _ = all["sub"].(string)
	for _, scope := range g.scopes {
		if !slices.Contains(claims.Scopes, scope) {
			return framework.Forbidden("the token lacks the scope "+scope).WithHeader("WWW-Authenticate",
				fmt.Sprintf(`Bearer error="insufficient_scope", scope=%q`, strings.Join(g.scopes, " ")))
		}
	}
	jwtClaimsKey.Set(req, claims)
	return next()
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
