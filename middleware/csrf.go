package middleware

import (
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/credential"
)

// CSRF answers 403 when a browser sends a write from a page of another origin,
// unless that origin is trusted. It needs no tokens: [http.CrossOriginProtection]
// goes by Sec-Fetch-Site and Origin, and lets through clients that are not browsers.
//
// The stock guards do the same for the cookies and passwords that they admit, and
// trust the origins that a CSRF in their chain names.
//
// By name it takes further trusted origins: "csrf(https://app.example)".
func CSRF(trustedOrigins ...string) framework.Middleware {
	var mistakes []error
	for _, origin := range trustedOrigins {
		mistakes = append(mistakes, originMistake(origin))
	}
	trustedOrigins = slices.Clone(trustedOrigins)
	trusts := func(origin string) bool {
		return slices.ContainsFunc(trustedOrigins, func(trusted string) bool { return strings.EqualFold(trusted, origin) })
	}
	refusal := framework.Forbidden("this request comes from a page of another origin, which is not trusted")
	return &trusting{trusts: trusts, stock: &stock{
		info: framework.Info{Name: "csrf", Outermost: true, Responses: map[int]string{
			http.StatusForbidden: "The request comes from a page of another origin",
		}},
		mistake: errors.Join(mistakes...),
		resolve: func(req *framework.Request, next framework.Next) framework.Response {
			if credential.IsForeignWrite(req) && !trusts(req.Header("Origin")) {
				return refusal
			}
			return next()
		},
		withArgs: func(args []string) (framework.Middleware, error) {
			return CSRF(slices.Concat(trustedOrigins, args)...), nil
		},
	}}
}
