package middleware

import (
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/gibson/gibson/framework"
)

// CSRF answers 403 when a browser sends anything but GET, HEAD or OPTIONS from
// a page of another origin, unless that origin is trusted. It needs no tokens:
// [http.CrossOriginProtection] goes by Sec-Fetch-Site and Origin, and lets
// through clients that are not browsers.
//
// By name it takes further trusted origins: "csrf(https://app.example)".
func CSRF(trustedOrigins ...string) framework.Middleware {
	protection := http.NewCrossOriginProtection()
	var mistakes []error
	for _, origin := range trustedOrigins {
		err := originMistake(origin)
		if err == nil {
			err = protection.AddTrustedOrigin(strings.ToLower(origin))
		}
		mistakes = append(mistakes, err)
	}
	refusal := framework.Forbidden("this request comes from a page of another origin, which is not trusted")
	return &stock{
		info: framework.Info{Name: "csrf", Outermost: true, Responses: map[int]string{
			http.StatusForbidden: "The request comes from a page of another origin",
		}},
		mistake: errors.Join(mistakes...),
		resolve: func(req *framework.Request, next framework.Next) framework.Response {
			if protection.Check(req.HTTP()) != nil {
				return refusal
			}
			return next()
		},
		withArgs: func(args []string) (framework.Middleware, error) {
			return CSRF(slices.Concat(trustedOrigins, args)...), nil
		},
	}
}
